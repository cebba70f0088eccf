"""The default smoother, for one process. It works on cells of equal width in warped time."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import REPLICATES, Floats
from fptd_core.estimation.grid import SPANS, TimeWarp

from .local_quadratics import ladder_for, smooth_cells

NO_REPLICATES = np.empty((0, REPLICATES))


class Smooth(NamedTuple):
    """A density at `TimeWarp.nodes`."""

    density: Floats
    stderr: Floats
    bandwidth: Floats  # the window's standard deviation, in time


def smooth(
    mass: Floats, variance: Floats, warp: TimeWarp, unseen: float, deviations: Floats = NO_REPLICATES
) -> Smooth:
    """Smooth the probability in each cell of a line, given each cell's variance; see `smooth_cells`."""
    fit, noise, width = smooth_cells(
        mass, variance, unseen, ladder_for(len(mass)), deviations, ladder_for(SPANS)
    )
    if smoothed := fit.sum():
        fit *= mass.sum() / smoothed
    spans = np.diff(warp.edges(len(mass)))
    return Smooth(to_edges(fit / spans), to_edges(np.sqrt(noise) / spans), to_edges(width * spans))


def to_edges(values: Floats) -> Floats:
    """Values at cell centres, carried on for the half cell to each edge."""
    for _ in range(values.ndim):
        first, last = 1.5 * values[:1] - 0.5 * values[1:2], 1.5 * values[-1:] - 0.5 * values[-2:-1]
        values = np.concatenate([first, values, last]).T
    return np.maximum(values, 0)
