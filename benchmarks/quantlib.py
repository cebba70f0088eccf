"""QuantLib's engines for barrier options, against which ours are timed."""

from collections.abc import Callable

import QuantLib as ql  # noqa: N813

from fptd_core import Option


def _priced(
    option: Option, engine: Callable[[ql.BlackScholesMertonProcess], ql.PricingEngine]
) -> ql.BarrierOption:
    """Price an option as a one-year down-and-out call without jumps. The result keeps its computed value."""
    today = ql.Settings.instance().evaluationDate
    day_count = ql.Actual365Fixed()
    spot = ql.QuoteHandle(ql.SimpleQuote(option.spot))
    dividend = ql.YieldTermStructureHandle(ql.FlatForward(today, option.dividend, day_count))
    rate = ql.YieldTermStructureHandle(ql.FlatForward(today, option.rate, day_count))
    volatility = ql.BlackVolTermStructureHandle(
        ql.BlackConstantVol(today, ql.NullCalendar(), option.volatility, day_count)
    )
    process = ql.BlackScholesMertonProcess(spot, dividend, rate, volatility)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, option.strike)
    exercise = ql.EuropeanExercise(today + 365)
    priced = ql.BarrierOption(ql.Barrier.DownOut, option.barrier, 0, payoff, exercise)
    priced.setPricingEngine(engine(process))
    priced.NPV()
    return priced


def monte_carlo(option: Option, paths: int) -> ql.BarrierOption:
    """Price an option by QuantLib's Monte Carlo, in its quickest way: one step with a Brownian bridge."""
    settings = {"timeSteps": 1, "requiredSamples": paths, "seed": 1}
    return _priced(option, lambda process: ql.MCBarrierEngine(process, "pseudorandom", **settings))


def finite_differences(option: Option, nodes: int) -> ql.BarrierOption:
    """Price an option by QuantLib's finite differences, with as many time steps as nodes."""
    return _priced(option, lambda process: ql.FdBlackScholesBarrierEngine(process, nodes, nodes))
