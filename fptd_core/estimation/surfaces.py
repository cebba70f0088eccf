"""From a pair's joint table to its density."""

import numpy as np

from fptd_core.engines import SQUARE, WEIGHT, Floats

from .densities import at_nodes, joint_kernel_density, smooth, smooth_joint
from .grid import CELLS, JOINT_CELLS, Grid
from .result import JointDensity


def joint_density(
    table: Floats, both: float, binned: Floats, paths: int, grid: Grid, smoothing: str
) -> JointDensity:
    """From a pair's table, the count of paths in which both crossed, and each one's own bins."""
    weight, square, warp = table[..., WEIGHT], table[..., SQUARE], grid.joint_warp
    scale, edges = both / paths / weight.sum() if both else 0.0, warp.edges(JOINT_CELLS)
    mass, nodes = scale * weight[1:-1, 1:], warp.nodes(JOINT_CELLS)
    if smoothing == "paper":  # which smears simultaneous crossings over the diagonal's neighbourhood
        mass += np.diag(scale * weight[-1, 1:])
        return JointDensity(nodes, joint_kernel_density(nodes, edges, mass, both))
    first, second = (_marginal(sums, grid) for sums in binned)
    fit = smooth_joint(mass, scale**2 * square[1:-1, 1:], first, second, 1 / paths)
    return JointDensity(nodes, at_nodes(fit / np.outer(np.diff(edges), np.diff(edges))))


def _marginal(binned: Floats, grid: Grid) -> Floats:
    """One process's smoothed weight in each row of a joint table."""
    (weight, square), fine = grid.by_cell(binned).T.copy(), grid.warp.edges(CELLS)
    one_path = square.sum() / weight.sum() if weight.any() else 1.0
    cells = smooth(weight, square, grid.warp, one_path).density[1:-1] * np.diff(fine)
    return np.diff(np.interp(grid.joint_warp.edges(JOINT_CELLS), fine, np.append(0, np.cumsum(cells))))
