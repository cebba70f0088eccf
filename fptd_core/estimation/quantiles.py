"""The times by which given shares of the paths have crossed."""

import math

import numpy as np

from fptd_core.engines import FIRST_MOMENT, SECOND_MOMENT, WEIGHT, Floats

from .errors import Z95, Estimate

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)

_SLIGHT = 0.25  # of a standard error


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
        if level <= Z95 * stderr[0]:  # so few paths might all have missed that share, however early it is
            low = 0.0
        # Where the interval is cut off by the horizon, its lower half gives the scale.
        half_width = value - low if level + margin > curve[-1] else (high - low) / 2
        noise, doubt = half_width / Z95 or (high - low) / Z95, doubt + resolution
        if doubt <= _SLIGHT * noise:
            return Estimate(value, noise, low, high)
        return Estimate(
            value, noise + doubt / Z95, max(low - doubt, 0.0), min(high + doubt, float(edges[-1]))
        )

    return {level: quantile(level) for level in LEVELS}
