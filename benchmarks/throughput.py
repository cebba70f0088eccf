"""UNIF against a plain loop, a second thread, and QuantLib."""

import math
from functools import partial

import QuantLib as ql  # noqa: N813

from fptd_core import Scenario, simulate

from .measure import EXAMPLES, race, table
from .plain import plain_unif

_PATHS = 2_000_000
_QUANTLIB_PATHS = 200_000


def _row(name: str) -> list[str]:
    ours = partial(simulate, EXAMPLES[name], paths=_PATHS)
    plain, one, two = race(
        partial(plain_unif, EXAMPLES[name], _PATHS), partial(ours, threads=1), partial(ours, threads=2)
    )
    return [name, f"{plain / _PATHS * 1e9:.0f} ns", f"{plain / one:.2f}×", f"{one / two:.2f}×"]


def _quantlib() -> float:
    """A down-and-out call on the same process, in one step with the bridge's correction."""
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    flat = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, days))
    volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.2, days))
    process = ql.BlackScholesProcess(ql.QuoteHandle(ql.SimpleQuote(100)), flat, volatility)
    payoff, exercise = ql.PlainVanillaPayoff(ql.Option.Call, 100), ql.EuropeanExercise(today + 365)
    option = ql.BarrierOption(ql.Barrier.DownOut, 90, 0, payoff, exercise)
    option.setPricingEngine(
        ql.MCBarrierEngine(process, "pseudorandom", timeSteps=1, requiredSamples=_QUANTLIB_PATHS, seed=1)
    )
    return float(option.NPV())


def report() -> None:
    """Paths a second, curves included on our side only."""
    header = ["example", "plain loop, a path", "one thread against it", "two threads against one"]
    table(f"UNIF at {_PATHS:,} paths", header, map(_row, EXAMPLES))
    lone = Scenario(
        horizon=1, process=[{"drift": -0.02, "volatility": 0.2, "barrier": {"level": math.log(0.9)}}]
    )
    theirs, ours = race(_quantlib, partial(simulate, lone, paths=_PATHS, threads=1))
    theirs, ours = theirs / _QUANTLIB_PATHS, ours / _PATHS
    table(
        "One process without jumps, a path on one thread",
        ["QuantLib MCBarrierEngine, one step", "UNIF", "ratio"],
        [[f"{theirs * 1e9:.0f} ns", f"{ours * 1e9:.0f} ns", f"{theirs / ours:.1f}×"]],
    )
