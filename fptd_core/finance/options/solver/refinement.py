"""Solving on finer and finer elements until the figures have settled, and the error that is then left."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import one_blas_thread
from fptd_core.finance.options.valuation import Contracts
from fptd_core.reference import LADDER, table_error

from .backward_equation import BackwardEquation
from .mesh import Mesh

MOST_UNKNOWNS = 400  # beyond which the elements are refined no further
CEILING = 800  # on the unknowns of the first two resolutions, which are always solved: about a second


def refine(
    legs: Sequence[Contracts],
    figures_from: Callable[[list[BackwardEquation]], Floats],
    tolerance: Callable[[Floats], Floats],
    most_unknowns: int = MOST_UNKNOWNS,
) -> tuple[Floats, Floats]:
    """Figures, and the most by which each is likely to be off.

    The error is twice the change from the resolution before, plus that of the jump law's table.

    Args:
        legs: The contracts to solve for. Each gets elements and an equation of its own.
        figures_from: Gives the figures from those equations, at one resolution.
        tolerance: Gives the error that is good enough for each of some figures.
        most_unknowns: Refining stops short of the tolerance if an equation would have more than this.
    """
    resolutions = _finer_and_finer(legs)
    with one_blas_thread():
        figures = figures_from(next(resolutions))
        for count, equations in enumerate(resolutions):
            if count > 0 and _unknowns(equations) > most_unknowns:
                break
            coarser = figures
            figures = figures_from(equations)
            error = 2 * np.abs(figures - coarser)
            if (error <= tolerance(figures)).all():
                break
    relative = max(float(table_error(leg.jump_table, leg.expected_jumps)) for leg in legs)
    return figures, error + relative * np.abs(figures)


def _finer_and_finer(legs: Sequence[Contracts]) -> Iterator[list[BackwardEquation]]:
    """The legs' equations at each resolution. All are coarsened if the second would be above the ceiling."""
    meshes = [Mesh(leg) for leg in legs]

    def equations(rung: int, coarsening: float) -> list[BackwardEquation]:
        resolution = LADDER[rung]._replace(fineness=LADDER[rung].fineness / coarsening)
        return [BackwardEquation(leg, mesh, resolution) for leg, mesh in zip(legs, meshes, strict=True)]

    coarsening = 1.0
    second = equations(1, coarsening)
    while _unknowns(second) > CEILING:
        coarsening *= 2
        second = equations(1, coarsening)
    yield equations(0, coarsening)
    yield second
    for rung in range(2, len(LADDER)):
        yield equations(rung, coarsening)


def _unknowns(equations: list[BackwardEquation]) -> int:
    return max(equation.unknowns for equation in equations)
