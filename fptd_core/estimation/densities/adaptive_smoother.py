"""The default smoother of one process's density. It works on cells of equal width in warped time."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import REPLICATES, Floats
from fptd_core.estimation.grid import SPANS, TimeWarp

from .ladder import ladder_for
from .local_quadratics import smooth_cells

NO_REPLICATES = np.empty((0, REPLICATES))


class Smooth(NamedTuple):
    """A smoothed density with its error and bandwidth, each at `TimeWarp.nodes`."""

    density: Floats
    stderr: Floats
    bandwidth: Floats  # the window's standard deviation, in time


def smooth(
    mass: Floats, variance: Floats, warp: TimeWarp, unseen: float, deviations: Floats = NO_REPLICATES
) -> Smooth:
    """Turn the probability in each cell of the time axis into a density with the same total.

    `variance` is each cell's with independent paths, and `unseen` is the probability of one path. Under Sobol
    points, `deviations` has each replicate's part in the error of each span of time, in paths.
    """
    fit, square_error, width = smooth_cells(
        mass, variance, unseen, ladder_for(len(mass)), deviations, ladder_for(SPANS)
    )
    if fitted_total := fit.sum():
        fit *= mass.sum() / fitted_total
    durations = np.diff(warp.edges(len(mass)))
    return Smooth(
        density=_to_edges(fit / durations),
        stderr=_to_edges(np.sqrt(square_error) / durations),
        bandwidth=_to_edges(width * durations),
    )


def _to_edges(values: Floats) -> Floats:
    """Extend values at the cells' centres linearly to both ends of the axis, and cut them off at 0."""
    first = 1.5 * values[0] - 0.5 * values[1]
    last = 1.5 * values[-1] - 0.5 * values[-2]
    return np.asarray(np.maximum(np.concatenate([[first], values, [last]]), 0))
