"""A cumulative curve and its errors. Counts say whether a path crossed; weights say only when."""

import math

import numpy as np
from scipy.special import gammaincinv

from fptd_core.engines import SQUARE, WEIGHT, Floats
from fptd_core.engines.compiling import kernel, routine

from .errors import Z95

_FEW, _MANY = 30, 100  # paths: between these, the band passes from a Poisson count's to the normal one
_NEXT_PATHS = 10
_STEPS = 128  # to a unit of the shape's square root, in which the gamma law's quantile is nearly straight
_GAMMA_LIMITS = np.append(0, gammaincinv((np.arange(1, _STEPS * math.sqrt(_MANY) + 2) / _STEPS) ** 2, 0.975))


@kernel
def cumulative_curve(binned: Floats, chance: float, error: float, paths: float) -> Floats:
    """The curve at each bin's upper edge, which ends on a chance with that standard error, and its errors.

    Shapes: (bins, columns), with some weight in it, to (2, bins). Cost: two passes.
    Reference: the delta method for a count times a ratio of weights, which are uncorrelated.
    """
    found, sums = np.zeros((2, len(binned))), np.zeros((2, len(binned) + 1))
    curve, stderr, weights, squares = found[0], found[1], sums[0], sums[1]  # the sums before each bin
    for k in range(len(binned)):
        weights[k + 1], squares[k + 1] = weights[k] + binned[k, WEIGHT], squares[k] + binned[k, SQUARE]
    weight, square = weights[-1], squares[-1]
    for k in range(len(binned)):
        share = weights[k + 1] / weight
        timing = (squares[k + 1] * (1 - share) ** 2 + (square - squares[k + 1]) * share**2) / weight**2
        curve[k], stderr[k] = chance * share, math.sqrt((share * error) ** 2 + chance**2 * timing)
    if error:
        _allow_for_few(curve, weights, squares, paths, stderr)
    return found


@routine
def _allow_for_few(curve: Floats, weights: Floats, squares: Floats, paths: float, stderr: Floats) -> None:
    """Widen the errors where few paths have crossed, or few are left."""
    unit, step = paths * curve[-1] / weights[-1], _NEXT_PATHS / paths
    ahead = behind = 0
    for k in range(len(curve)):
        # A few crossings say little of UNIF's weights, so those of the next ones have a say.
        if curve[k] < 0.5:
            while ahead + 1 < len(curve) and curve[ahead] < 2 * curve[k] + step:
                ahead += 1
            count, heavy = curve[k], squares[ahead + 1] / weights[ahead + 1]
        else:
            while behind < len(curve) and curve[behind] < 2 * curve[k] - curve[-1] - step:
                behind += 1
            count = 1 - curve[k]
            heavy = (squares[-1] - squares[behind]) / max(weights[-1] - weights[behind], 1e-100)
        stderr[k] = _count_error(paths * count, paths * stderr[k], max(unit * heavy, 1.0)) / paths


@routine
def _count_error(count: float, stderr: float, weight: float) -> float:
    """A standard error of which 1.96 reach the upper 95% limit of a weighted count, however small it is.

    A count that comes out low understates its own error. The limit is the gamma quantile of Fay and Feuer
    (1997), which allows for one more event of the given weight; unweighted, it is the exact Poisson limit.
    """
    mean, variance = count + weight, stderr**2 + weight**2
    shape = mean**2 / variance
    if not shape < _MANY:
        return stderr
    place = _STEPS * math.sqrt(shape)
    below, above = _GAMMA_LIMITS[int(place)], _GAMMA_LIMITS[int(place) + 1]
    limit = (below + (place - int(place)) * (above - below)) * variance / mean
    return float(stderr + min((_MANY - shape) / (_MANY - _FEW), 1.0) * ((limit - count) / Z95 - stderr))
