"""What it costs to get correlated crossings right."""

from functools import partial

from fptd_core import simulate

from .measure import EXAMPLES, race, resized, table

_CORRELATIONS = (0.0, 0.4, 0.9)


def _row(example: str, processes: int) -> list[object]:
    paths = 1_000_000 // processes
    scenarios = [resized(EXAMPLES[example], processes, correlation=rho) for rho in _CORRELATIONS]
    runs = [partial(simulate, scenario, paths=paths, threads=1) for scenario in scenarios]
    uncorrelated, *correlated = race(*runs, rounds=3)
    ratios = [f"{seconds / uncorrelated:.1f}×" for seconds in correlated]
    return [example, processes, f"{uncorrelated / paths * 1e9:,.0f} ns", *ratios]


def report() -> None:
    """Print UNIF's time with and without correlation, on copies of the examples' two processes."""
    table(
        "The cost of correlation, one thread",
        ["example", "processes", "a path at ρ = 0", "ρ = 0.4", "ρ = 0.9"],
        (_row(name, processes) for name in ("example-1", "example-3") for processes in (2, 5, 20)),
    )
