"""The default smoother of a pair's joint density.

It starts from the product of the two marginals, which are known far better than the table of pairs. The
logarithm of the table's ratio to that product is fitted by a regression on the shapes that dependence can
take. Unless the table speaks clearly for that fit, the product stands.
"""

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.special import expit

from fptd_core.engines import Floats
from fptd_core.estimation.blas import one_blas_thread

from .dependence_terms import dependence_terms
from .poisson_regression import poisson_regression

_NEIGHBOURS = 7.0  # cells: the standard deviation of the window in which paths are taken to weigh alike
_LOG_ODDS_OF_INDEPENDENCE = 5.0  # before the table is seen
_LEAST_SHARE = 1e-9  # of a marginal in any cell, so that its logarithm exists


@one_blas_thread()
def smooth_joint(weight: Floats, square: Floats, first: Floats, second: Floats, widths: Floats) -> Floats:
    """Smooth the paths' weight in each cell of a square, given the sum of their squared weights.

    A typical path weighs 1. `first` and `second` are the marginals in the rows and the columns, which have
    these `widths`.
    """
    total = weight.sum()
    if not total:
        return weight
    first, second = (marginal / (marginal.sum() or 1) + _LEAST_SHARE for marginal in (first, second))
    product = np.outer(first, second) * total

    # A sum of weights is as noisy as a count of paths that all have the weight E[w²] / E[w].
    nearby_weight, nearby_square = gaussian_filter([weight, square], _NEIGHBOURS, axes=(1, 2))
    usual_weight = np.maximum(nearby_square / np.maximum(nearby_weight, 1e-9), 1)
    counts = weight / usual_weight

    terms = dependence_terms(first, second, widths, counts.sum())
    regression = poisson_regression(counts.ravel(), (product / usual_weight).ravel(), terms)
    dependent = regression.expected.reshape(weight.shape) * usual_weight
    belief = expit(regression.log_bayes_factor - _LOG_ODDS_OF_INDEPENDENCE)
    return np.asarray(belief * dependent * total / dependent.sum() + (1 - belief) * product)


def at_nodes(density: Floats) -> Floats:
    """Turn each cell's mean density into values at the cells' centres and on the square's edges.

    The values are sharpened, so that a surface drawn through them keeps about each cell's mean.
    """
    for _ in range(2):
        curvature = np.diff(np.pad(density, ((1, 1), (0, 0)), "edge"), 2, axis=0)
        density = np.vstack([_edge(density), density - curvature / 6, _edge(density[::-1])]).T
    return np.maximum(density, 0)


def _edge(rows: Floats) -> Floats:
    """Extend rows of cells by half a cell, to the edge before the first.

    Of the two nearest slopes this takes the gentler, and none if they disagree. A ridge that meets the edge
    would otherwise have a notch on either side.
    """
    near, far = rows[0] - rows[1], rows[1] - rows[2]
    slope = np.median([near, far, np.zeros_like(near)], axis=0)
    return np.asarray(rows[0] + slope / 2)
