"""Cumulative curves and quantiles. Counts say whether a path crossed; weights say only when."""

import math

import numpy as np
from scipy.special import gammaincinv

from fptd_core.engines import FIRST_MOMENT, SECOND_MOMENT, SQUARE, WEIGHT, Floats

from .estimate import Z95, Estimate

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)

_FEW, _MANY = 30, 100  # paths: between these, the band passes from a Poisson count's to the normal one
_NEXT_PATHS = 10
_SLIGHT = 0.25  # of a standard error


def cumulative(binned: Floats, probability: Estimate, paths: int) -> tuple[Floats, Floats]:
    """The curve at each bin's upper edge, ending on `probability`, and its standard error."""
    weight, square = np.cumsum(binned[:, WEIGHT]), np.cumsum(binned[:, SQUARE])
    if not weight[-1]:
        return weight, np.full(len(weight), probability.high / Z95)
    share = weight / weight[-1]
    # The delta method for a count times a ratio of weights; the two are uncorrelated.
    timing = (square * (1 - share) ** 2 + (square[-1] - square) * share**2) / weight[-1] ** 2
    stderr = np.sqrt((share * probability.stderr) ** 2 + probability.value**2 * timing)
    curve = probability.value * share
    if not probability.stderr:
        return curve, stderr
    crossed, unit = paths * curve, paths * probability.value / weight[-1]
    # A few crossings say little of UNIF's weights, so those of the next ones have a say.
    ahead = np.searchsorted(crossed, 2 * crossed + _NEXT_PATHS).clip(max=len(curve) - 1)
    behind = np.searchsorted(crossed, 2 * crossed - crossed[-1] - _NEXT_PATHS) - 1
    later, later_square = (np.where(behind < 0, x[-1], x[-1] - x[behind]) for x in (weight, square))
    early = _count_error(crossed, paths * stderr, unit * square[ahead] / weight[ahead])
    late = _count_error(paths - crossed, paths * stderr, unit * later_square / np.maximum(later, 1e-100))
    return curve, np.where(curve < 0.5, early, late) / paths


def _count_error(count: Floats, stderr: Floats, weight: Floats) -> Floats:
    """A standard error of which 1.96 reach the upper 95% limit of a weighted count, however small it is.

    A count that comes out low understates its own error. The limit is the gamma quantile of Fay and Feuer
    (1997), which allows for one more event of the given weight; unweighted, it is the exact Poisson limit.
    """
    weight = np.maximum(weight, 1.0)
    mean, variance = count + weight, stderr**2 + weight**2
    shape, widened = mean**2 / variance, stderr.copy()
    few = np.flatnonzero(shape < _MANY)
    if not len(few):
        return stderr
    distinct, places = np.unique(shape[few], return_inverse=True)
    limit = gammaincinv(distinct, 0.975)[places] * variance[few] / mean[few]
    widened[few] += np.interp(shape[few], [_FEW, _MANY], [1, 0]) * ((limit - count[few]) / Z95 - stderr[few])
    return widened


def quantiles(
    binned: Floats, edges: Floats, curve: Floats, stderr: Floats, resolution: float = 0.0
) -> dict[float, Estimate | None]:
    """The times by which the `LEVELS` of all paths have crossed; None where fewer ever do.

    `resolution` is how far the crossing times themselves may be off.
    """

    def time_at(level: float) -> tuple[float, float]:
        """The time, and how far off it may be for want of knowing the bin's inside."""
        k = int(curve.searchsorted(max(level, math.ulp(0))))
        if k == len(curve):
            return float(edges[-1]), 0.0
        # Within a bin, times are taken as even over the stretch that has their mean and variance.
        sums, (begin, end) = binned[k].tolist(), edges[k : k + 2].tolist()
        mean, mean_square = sums[FIRST_MOMENT] / sums[WEIGHT], sums[SECOND_MOMENT] / sums[WEIGHT]
        variance = mean_square - mean**2
        stretch = math.sqrt(12 * variance) if variance > 1e-9 * mean_square else 0.0
        before, width = curve[k - 1] if k else 0.0, end - begin
        share = (max(level, 0) - before) / (curve[k] - before)
        time = begin + mean + stretch * (share - 0.5)
        # That is right if they fill the bin evenly, and never further off than Cantelli's inequality allows.
        uneven = 1.5 * abs(mean - width / 2) + abs(stretch - width) / 2
        tail = max(min(share, 1 - share), 1e-12)
        doubt = min(uneven, stretch * math.sqrt((1 - tail) / (12 * tail)), width)
        return float(min(max(time, begin), end)), float(doubt)

    def quantile(level: float) -> Estimate | None:
        if curve[-1] < level:
            return None
        k = np.searchsorted(curve, level)
        margin = Z95 * stderr[max(k - 1, 0) : k + 1].max()
        (low, _), (value, doubt), (high, _) = (time_at(level + side * margin) for side in (-1, 0, 1))
        # Where the interval is cut off by the horizon, its lower half gives the scale.
        half_width = value - low if level + margin > curve[-1] else (high - low) / 2
        noise, doubt = half_width / Z95 or (high - low) / Z95, doubt + resolution
        if doubt <= _SLIGHT * noise:
            return Estimate(value, noise, low, high)
        return Estimate(
            value, noise + doubt / Z95, max(low - doubt, 0.0), min(high + doubt, float(edges[-1]))
        )

    return {level: quantile(level) for level in LEVELS}
