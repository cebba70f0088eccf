"""What it costs to get correlated crossings right."""

from functools import partial

from fptd_core import simulate

from .measure import EXAMPLES, race, resized, table
from .plain import plain_unif

_PATHS = 1_000_000  # of a pair
_CORRELATIONS = (0.0, 0.4, 0.9)


def _row(example: str, processes: int) -> list[object]:
    paths = 2 * _PATHS // processes
    scenarios = [resized(EXAMPLES[example], processes, correlation=rho) for rho in _CORRELATIONS]
    runs = [partial(simulate, scenario, paths=paths, threads=1) for scenario in scenarios]
    plain, *ours = race(partial(plain_unif, EXAMPLES[example].to_dict(), _PATHS), *runs, rounds=5)
    plain_path = plain / _PATHS
    return [
        example,
        processes,
        f"{plain_path * 1e9:.0f} ns",
        *(f"{seconds / paths / plain_path:.2f}" for seconds in ours),
    ]


def report() -> None:
    """Print UNIF's time with and without correlation, on copies of the examples' two processes."""
    table(
        "A path on one thread, in paths of the plain loop",
        ["example", "processes", "the plain loop", "ρ = 0", "ρ = 0.4", "ρ = 0.9"],
        (_row(name, processes) for name in ("example-1", "example-3") for processes in (2, 5, 20)),
    )
