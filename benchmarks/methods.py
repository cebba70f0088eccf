"""UNIF against CMC on the paper's examples."""

from functools import partial

from fptd_core import simulate
from fptd_core.model import TABLE_1

from .measure import EXAMPLES, race, table

_UNIF_PATHS = 2_000_000
_CMC_PATHS = 50_000


def _row(example: str) -> list[str]:
    run = partial(simulate, EXAMPLES[example], threads=1, sampling="plain")
    run_unif = partial(run, "unif", _UNIF_PATHS)
    run_cmc = partial(run, "cmc", _CMC_PATHS, step=0.0002)
    unif_seconds, cmc_seconds = race(run_unif, run_cmc, rounds=3)
    unif_per_path = unif_seconds / _UNIF_PATHS
    cmc_per_path = cmc_seconds / _CMC_PATHS
    papers_ratio = TABLE_1[example]["cmc"].cpu_time / TABLE_1[example]["unif"].cpu_time
    return [
        example,
        f"{unif_per_path * 1e9:.0f} ns",
        f"{cmc_per_path * 1e9:,.0f} ns",
        f"{cmc_per_path / unif_per_path:.0f}×",
        f"{papers_ratio:.0f}×",
    ]


def report() -> None:
    """Print each method's time per path on one thread, curves included. Both sample plainly."""
    header = ["example", "UNIF", "CMC, Δ = 0.0002", "CMC / UNIF", "in the paper"]
    table("Time per path, one thread", header, map(_row, EXAMPLES))
