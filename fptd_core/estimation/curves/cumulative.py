"""A cumulative curve and its errors. Counts say whether a path crossed; weights say only when."""

import math

import numpy as np

from fptd_core.engines import SQUARE, WEIGHT, Floats
from fptd_core.engines.compiling import kernel, routine
from fptd_core.estimation.errors import FEW, unseen_variance_in_kernel


@kernel
def cumulative_curve(binned: Floats, chance: float, is_certain: bool, paths: float) -> Floats:
    """The chance of a crossing by each bin's upper edge, and its standard error with independent paths.

    The curve ends on `chance`, the counted share of the paths that cross at all. If `is_certain`, that is
    known by definition and has no error.

    Shapes: (bins, columns), with some weight in it, to (2, bins). Cost: three passes.
    Reference: the delta method for a count times a ratio of weights, which are uncorrelated.
    """
    bins = len(binned)
    weights = np.zeros(bins + 1)  # the sum before each bin
    squares = np.zeros(bins + 1)
    for k in range(bins):
        weights[k + 1] = weights[k] + binned[k, WEIGHT]
        squares[k + 1] = squares[k] + binned[k, SQUARE]
    curve_and_errors = np.zeros((2, bins))
    curve, stderr = curve_and_errors[0], curve_and_errors[1]
    for k in range(bins):
        curve[k] = chance * (weights[k + 1] / weights[-1])
    unseen = np.zeros(bins)
    if not is_certain:
        _find_unseen_sizes(curve, weights, squares, paths, unseen)
    # Variances are in paths², since the square of a very rare chance would underflow.
    crossed = paths * chance
    for k in range(bins):
        share = weights[k + 1] / weights[-1]
        counting = share**2 * crossed * (1 - chance)
        earlier = squares[k + 1] * (1 - share) ** 2
        later = (squares[-1] - squares[k + 1]) * share**2
        timing = (earlier + later) * (crossed / weights[-1]) ** 2
        stderr[k] = math.sqrt(counting + timing + unseen_variance_in_kernel(unseen[k])) / paths
    return curve_and_errors


@routine
def _find_unseen_sizes(curve: Floats, weights: Floats, squares: Floats, paths: float, sizes: Floats) -> None:
    """Fill `sizes` with how far one unseen path would move each point of the curve, in paths.

    That is UNIF's typical weight on the side of the point that has fewer paths. A few crossings say little
    about it, so the stretch is widened to hold twice as many paths, and `FEW` more.
    """
    paths_per_weight = paths * curve[-1] / weights[-1]
    few = FEW / paths
    ahead = behind = 0
    for k in range(len(curve) - 1):
        if curve[k] < 0.5:
            while ahead + 1 < len(curve) and curve[ahead] < 2 * curve[k] + few:
                ahead += 1
            typical = squares[ahead + 1] / weights[ahead + 1]
        else:
            while behind < len(curve) and curve[behind] < 2 * curve[k] - curve[-1] - few:
                behind += 1
            typical = (squares[-1] - squares[behind]) / max(weights[-1] - weights[behind], 1e-100)
        sizes[k] = max(paths_per_weight * typical, 1.0)
    sizes[-1] = 1.0  # the curve ends on a plain count
