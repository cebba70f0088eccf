"""From a pair's joint table to its density."""

import numpy as np

from fptd_core.engines import SQUARE, WEIGHT, Floats

from .densities import at_nodes, joint_kernel_density, smooth, smooth_joint
from .grid import CELLS, JOINT_CELLS, Grid
from .result import JointDensity

# A wiggle in a marginal would run across the whole surface as a streak, so its variance is overstated.
_CAUTION = 2


def joint_density(
    table: Floats, both: float, binned: Floats, paths: int, grid: Grid, smoothing: str
) -> JointDensity:
    """The smoothed joint density of two processes' crossing times.

    `table` is the pair's joint table, `both` the number of paths in which both crossed, and `binned` holds
    each process's own bins.
    """
    scale = both / table[..., WEIGHT].sum() if both else 0.0  # gives the paths a mean weight of 1
    weight = scale * table[1:-1, 1:, WEIGHT]  # without time 0, and without the row of simultaneous crossings
    edges = grid.joint_warp.edges(JOINT_CELLS)
    nodes = grid.joint_warp.nodes(JOINT_CELLS)
    if smoothing == "paper":  # which smears simultaneous crossings over the diagonal's neighbourhood
        weight += np.diag(scale * table[-1, 1:, WEIGHT])
        return JointDensity(nodes, joint_kernel_density(nodes, edges, weight / paths, both))
    square = scale * (scale * table[1:-1, 1:, SQUARE])
    first, second = (_marginal(sums, grid) for sums in binned)
    widths = np.diff(edges)
    mass = smooth_joint(weight, square, first, second, widths) / paths
    return JointDensity(nodes, at_nodes(mass / np.outer(widths, widths)))


def _marginal(binned: Floats, grid: Grid) -> Floats:
    """One process's smoothed weight in each row of a joint table."""
    weight, square = grid.by_cell(binned).T.copy()
    one_path = square.sum() / weight.sum() if weight.any() else 1.0
    fine_edges = grid.warp.edges(CELLS)
    cells = smooth(weight, _CAUTION * square, grid.warp, one_path).density[1:-1] * np.diff(fine_edges)
    cumulative = np.append(0, np.cumsum(cells))
    return np.diff(np.interp(grid.joint_warp.edges(JOINT_CELLS), fine_edges, cumulative))
