"""The cost of a portfolio's paths, by its size and the form of its correlation."""

from functools import partial

import numpy as np

from fptd_core import Portfolio, assess
from fptd_core.finance import PORTFOLIO

from .measure import race, table


def _row(size: int) -> list[str]:
    firms = [PORTFOLIO.firm[k % 4].model_dump() | {"name": str(k)} for k in range(size)]
    matrix = np.where(np.eye(size), 1, 0.3)
    matrix[0, 1] = matrix[1, 0] = 0.31
    paths = 400_000 // size**2 * 40
    runs = [
        Portfolio.from_dict(PORTFOLIO.to_dict() | {"firm": firms, "correlation": c}) for c in (0.3, matrix)
    ]
    one, many = race(*(partial(assess, run, paths, threads=1) for run in runs), rounds=2)
    return [str(size), f"{one / paths * 1e6:.3g} µs", f"{many / one:.1f}×"]


def report() -> None:
    """The example's four firms, repeated."""
    table(
        "A path on one thread", ["firms", "one correlation", "a matrix against that"], map(_row, (4, 20, 125))
    )
