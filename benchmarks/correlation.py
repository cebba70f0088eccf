"""What it costs to get correlated crossings right."""

from functools import partial

from fptd_core import simulate

from .measure import EXAMPLES, race, resized, table

_CORRELATIONS = (0.0, 0.4, 0.9)


def _row(name: str, processes: int) -> list[object]:
    paths = 1_000_000 // processes
    models = [resized(EXAMPLES[name], processes, correlation=rho) for rho in _CORRELATIONS]
    alone, *correlated = race(
        *(partial(simulate, model, paths=paths, threads=1) for model in models), rounds=3
    )
    return [
        name,
        processes,
        f"{alone / paths * 1e9:,.0f} ns",
        *(f"{time / alone:.1f}×" for time in correlated),
    ]


def report() -> None:
    """UNIF with and without correlation, on the examples' two processes repeated."""
    table(
        "The cost of correlation, one thread",
        ["example", "processes", "a path at ρ = 0", "ρ = 0.4", "ρ = 0.9"],
        (_row(name, processes) for name in ("example-1", "example-3") for processes in (2, 5, 20)),
    )
