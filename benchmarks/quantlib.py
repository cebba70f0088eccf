"""QuantLib's barrier engines, as rivals."""

from collections.abc import Callable

import QuantLib as ql  # noqa: N813

from fptd_core import Option


def _priced(
    option: Option, engine: Callable[[ql.BlackScholesMertonProcess], ql.PricingEngine]
) -> ql.BarrierOption:
    """A one-year down-and-out call, without its jumps."""
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    dividend, rate = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (option.dividend, option.rate)
    )
    volatility = ql.BlackVolTermStructureHandle(
        ql.BlackConstantVol(today, ql.NullCalendar(), option.volatility, days)
    )
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(option.spot)), dividend, rate, volatility
    )
    payoff, exercise = ql.PlainVanillaPayoff(ql.Option.Call, option.strike), ql.EuropeanExercise(today + 365)
    priced = ql.BarrierOption(ql.Barrier.DownOut, option.barrier, 0, payoff, exercise)
    priced.setPricingEngine(engine(process))
    priced.NPV()
    return priced


def monte_carlo(option: Option, paths: int) -> ql.BarrierOption:
    """In one step with the bridge's correction: its quickest way."""
    settings = {"timeSteps": 1, "requiredSamples": paths, "seed": 1}
    return _priced(option, lambda process: ql.MCBarrierEngine(process, "pseudorandom", **settings))


def finite_differences(option: Option, nodes: int) -> ql.BarrierOption:
    """With as many time steps as nodes."""
    return _priced(option, lambda process: ql.FdBlackScholesBarrierEngine(process, nodes, nodes))
