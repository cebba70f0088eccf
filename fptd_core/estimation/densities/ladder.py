"""Local quadratic fits at a ladder of bandwidths, each rung twice as wide as the one before.

A local fit needs no data beyond the edge, so it is right at time 0 and at the horizon.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fptd_core.engines import Floats
from fptd_core.engines.compiling import inline, routine

REACH = 4.0  # bandwidths, beyond which a window is cut off
_NARROWEST = 0.8  # cells
_WIDEST = 0.1  # of the axis


class Ladder(NamedTuple):
    """The bandwidths, and the weights of the least-squares fits that have them.

    A fit weighs the cell x bandwidths away by a Gaussian window times a quadratic in x.
    """

    widths: Floats  # (rungs,) in cells, from the narrowest
    quadratics: Floats  # (rungs, 3, cells): that quadratic's coefficients, for the fit at each cell


@cache
def ladder_for(cells: int) -> Ladder:
    """Build the ladder for an axis that has this number of cells."""
    rungs = 1 + math.floor(math.log2(_WIDEST * cells * 1.01 / _NARROWEST))
    widths = np.array([_NARROWEST * 2**rung for rung in range(rungs)])
    return Ladder(widths, np.array([_quadratics(cells, width) for width in widths], order="C"))


def _quadratics(cells: int, width: float) -> Floats:
    """Solve the normal equations of the fit at each cell, whose window the axis's ends may cut short."""
    x = np.arange(1 - cells, cells) / width
    window = np.exp(-x * x / 2) * (np.abs(x) <= REACH)
    weighted_powers = window * x ** np.arange(5)[:, None]
    moments = sliding_window_view(weighted_powers, cells, axis=1).sum(axis=2).T[::-1]
    normal_matrices = moments[:, np.add.outer(range(3), range(3))]
    return np.asarray(np.linalg.inv(normal_matrices)[:, 0].T)


@inline
def quadratic_at(quadratics: Floats, cell: int | np.uint64, x: float) -> float:
    """The factor on the Gaussian window, x bandwidths away from the cell that is fitted."""
    return float(quadratics[0, cell] + x * (quadratics[1, cell] + x * quadratics[2, cell]))


@routine
def fit_rung(
    width: float, quadratics: Floats, mass: Floats, variance: Floats, fit: Floats, noise: Floats
) -> None:
    """Add one rung's fit of `mass` to `fit`, and its variance with independent paths to `noise`."""
    reach = int(REACH * width)
    for offset in range(-reach, reach + 1):  # the outer loop, so that the one over cells vectorises
        x = offset / width
        window = math.exp(-x * x / 2)
        first = max(-offset, 0)
        for k in range(len(mass) - abs(offset)):
            cell = np.uint64(first + k)
            neighbour = np.uint64(first + k + offset)
            weight = window * quadratic_at(quadratics, cell, x)
            fit[cell] += weight * mass[neighbour]
            noise[cell] += weight * weight * variance[neighbour]
