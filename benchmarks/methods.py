"""UNIF against CMC on the paper's examples."""

from functools import partial

from fptd_core import simulate
from fptd_core.model import TABLE_1

from .measure import EXAMPLES, race, table

_UNIF_PATHS, _CMC_PATHS = 2_000_000, 50_000


def _row(name: str) -> list[str]:
    run = partial(simulate, EXAMPLES[name], threads=1, sampling="plain")
    unif, cmc = race(
        partial(run, "unif", _UNIF_PATHS), partial(run, "cmc", _CMC_PATHS, step=0.0002), rounds=3
    )
    unif, cmc = unif / _UNIF_PATHS, cmc / _CMC_PATHS
    printed = TABLE_1[name]["cmc"].cpu_time / TABLE_1[name]["unif"].cpu_time
    return [name, f"{unif * 1e9:.0f} ns", f"{cmc * 1e9:,.0f} ns", f"{cmc / unif:.0f}×", f"{printed:.0f}×"]


def report() -> None:
    """Time per path on one thread, curves included. Both sample plainly."""
    header = ["example", "UNIF", "CMC, Δ = 0.0002", "CMC / UNIF", "in the paper"]
    table("Time per path, one thread", header, map(_row, EXAMPLES))
