"""UNIF's throughput: against a plain loop, on two threads against one, and against QuantLib."""

import math
from functools import partial

from fptd_core import Option, Scenario, simulate
from fptd_core.finance import OPTION

from .measure import EXAMPLES, race, table
from .plain import plain_unif
from .quantlib import monte_carlo

_PATHS = 2_000_000
_QUANTLIB_PATHS = 200_000


def _row(example: str) -> list[str]:
    scenario = EXAMPLES[example]
    plain_loop, one_thread, two_threads = race(
        partial(plain_unif, scenario.to_dict(), _PATHS),
        partial(simulate, scenario, paths=_PATHS, threads=1),
        partial(simulate, scenario, paths=_PATHS, threads=2),
    )
    return [
        example,
        f"{plain_loop / _PATHS * 1e9:.0f} ns",
        f"{plain_loop / one_thread:.2f}×",
        f"{one_thread / two_threads:.2f}×",
    ]


def _quantlib_row() -> list[str]:
    """The time per path of QuantLib and of UNIF, for a price without jumps and a barrier 10% below it."""
    process = {"drift": -0.02, "volatility": 0.2, "barrier": {"level": math.log(0.9)}}
    scenario = Scenario(horizon=1, process=[process])
    option = Option.from_dict(OPTION.to_dict() | {"barrier": 90, "rate": 0, "dividend": 0})
    quantlib_seconds, our_seconds = race(
        partial(monte_carlo, option, _QUANTLIB_PATHS), partial(simulate, scenario, paths=_PATHS, threads=1)
    )
    theirs = quantlib_seconds / _QUANTLIB_PATHS
    ours = our_seconds / _PATHS
    return [f"{theirs * 1e9:.0f} ns", f"{ours * 1e9:.0f} ns", f"{theirs / ours:.1f}×"]


def report() -> None:
    """Print the times per path and their ratios. Only our own times include computing the curves."""
    header = ["example", "plain loop, a path", "one thread against it", "two threads against one"]
    table(f"UNIF at {_PATHS:,} paths", header, map(_row, EXAMPLES))
    header = ["QuantLib MCBarrierEngine, one step", "UNIF", "ratio"]
    table("One process without jumps, a path on one thread", header, [_quantlib_row()])
