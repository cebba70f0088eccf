"""From a pair's joint table to its density."""

import numpy as np

from fptd_core.engines import SQUARE, WEIGHT, Floats

from .densities import at_nodes, joint_kernel_density, smooth, smooth_joint
from .grid import CELLS, JOINT_CELLS, Grid
from .result import JointDensity


def joint_density(
    table: Floats, both: float, binned: Floats, paths: int, grid: Grid, smoothing: str
) -> JointDensity:
    """The smoothed joint density of two processes' crossing times.

    `table` is the pair's joint table, `both` the number of paths in which both crossed, and `binned` holds
    each process's own bins.
    """
    weight, square = table[..., WEIGHT], table[..., SQUARE]
    scale = both / paths / weight.sum() if both else 0.0
    mass = scale * weight[1:-1, 1:]  # without time 0, and without the row of simultaneous crossings
    edges = grid.joint_warp.edges(JOINT_CELLS)
    nodes = grid.joint_warp.nodes(JOINT_CELLS)
    if smoothing == "paper":  # which smears simultaneous crossings over the diagonal's neighbourhood
        mass += np.diag(scale * weight[-1, 1:])
        return JointDensity(nodes, joint_kernel_density(nodes, edges, mass, both))
    first, second = (_marginal(sums, grid) for sums in binned)
    fit = smooth_joint(mass, scale**2 * square[1:-1, 1:], first, second, 1 / paths)
    areas = np.outer(np.diff(edges), np.diff(edges))
    return JointDensity(nodes, at_nodes(fit / areas))


def _marginal(binned: Floats, grid: Grid) -> Floats:
    """One process's smoothed weight in each row of a joint table."""
    weight, square = grid.by_cell(binned).T.copy()
    one_path = square.sum() / weight.sum() if weight.any() else 1.0
    fine_edges = grid.warp.edges(CELLS)
    cells = smooth(weight, square, grid.warp, one_path).density[1:-1] * np.diff(fine_edges)
    cumulative = np.append(0, np.cumsum(cells))
    return np.diff(np.interp(grid.joint_warp.edges(JOINT_CELLS), fine_edges, cumulative))
