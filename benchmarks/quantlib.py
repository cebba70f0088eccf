"""QuantLib's Monte Carlo barrier engine, as a rival."""

import QuantLib as ql  # noqa: N813

from fptd_core import Option


def monte_carlo(option: Option, paths: int) -> ql.BarrierOption:
    """A one-year down-and-out call, in one step with the bridge's correction: its quickest way."""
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
    priced.setPricingEngine(
        ql.MCBarrierEngine(process, "pseudorandom", timeSteps=1, requiredSamples=paths, seed=1)
    )
    priced.NPV()
    return priced
