"""UNIF against a plain loop, a second thread, and QuantLib."""

import math
from functools import partial

from fptd_core import Option, Scenario, simulate
from fptd_core.finance import OPTION

from .measure import EXAMPLES, race, table
from .plain import plain_unif
from .quantlib import monte_carlo

_PATHS = 2_000_000
_QUANTLIB_PATHS = 200_000


def _row(name: str) -> list[str]:
    ours = partial(simulate, EXAMPLES[name], paths=_PATHS)
    plain, one, two = race(
        partial(plain_unif, EXAMPLES[name].to_dict(), _PATHS),
        partial(ours, threads=1),
        partial(ours, threads=2),
    )
    return [name, f"{plain / _PATHS * 1e9:.0f} ns", f"{plain / one:.2f}×", f"{one / two:.2f}×"]


def report() -> None:
    """Paths a second, curves included on our side only."""
    header = ["example", "plain loop, a path", "one thread against it", "two threads against one"]
    table(f"UNIF at {_PATHS:,} paths", header, map(_row, EXAMPLES))
    lone = Scenario(
        horizon=1, process=[{"drift": -0.02, "volatility": 0.2, "barrier": {"level": math.log(0.9)}}]
    )
    same = Option.from_dict(OPTION.to_dict() | {"barrier": 90, "rate": 0, "dividend": 0})
    theirs, ours = race(
        partial(monte_carlo, same, _QUANTLIB_PATHS), partial(simulate, lone, paths=_PATHS, threads=1)
    )
    theirs, ours = theirs / _QUANTLIB_PATHS, ours / _PATHS
    table(
        "One process without jumps, a path on one thread",
        ["QuantLib MCBarrierEngine, one step", "UNIF", "ratio"],
        [[f"{theirs * 1e9:.0f} ns", f"{ours * 1e9:.0f} ns", f"{theirs / ours:.1f}×"]],
    )
