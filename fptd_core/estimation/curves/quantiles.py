"""The times by which given shares of the paths have crossed."""

import math

import numpy as np

from fptd_core.engines import FIRST_MOMENT, SECOND_MOMENT, WEIGHT, Floats
from fptd_core.estimation.errors import Z95, Estimate

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)

_SLIGHT = 0.25  # of a standard error: a smaller doubt about the inside of a bin is left out


def quantiles_of(
    binned: Floats, edges: Floats, curve: Floats, stderr: Floats, resolution: float = 0.0
) -> dict[float, Estimate | None]:
    """The times by which the `LEVELS` of all paths have crossed; None where fewer ever do.

    Each interval is the cumulative curve's band, read sideways. `resolution` is how far the crossing times
    themselves may be off.
    """

    def quantile(level: float) -> Estimate | None:
        if curve[-1] < level:
            return None
        k = np.searchsorted(curve, level)
        margin = Z95 * stderr[max(k - 1, 0) : k + 1].max()
        value, doubt = _time_at(level, binned, edges, curve)
        low, _ = _time_at(level - margin, binned, edges, curve)
        high, _ = _time_at(level + margin, binned, edges, curve)
        if level <= Z95 * stderr[0]:  # so few paths might all have missed that share, however early it is
            low = 0.0
        # Where the horizon cuts the interval off, its lower half gives the scale.
        half_width = value - low if level + margin > curve[-1] else (high - low) / 2
        noise = (half_width or high - low) / Z95
        doubt += resolution
        if doubt <= _SLIGHT * noise:
            return Estimate(value, noise, low, high)
        horizon = float(edges[-1])
        return Estimate(value, noise + doubt / Z95, max(low - doubt, 0.0), min(high + doubt, horizon))

    return {level: quantile(level) for level in LEVELS}


def _time_at(level: float, binned: Floats, edges: Floats, curve: Floats) -> tuple[float, float]:
    """When the curve reaches a level, and how far off that may be for want of knowing the bin's inside."""
    k = int(curve.searchsorted(max(level, math.ulp(0))))
    if k == len(curve):
        return float(edges[-1]), 0.0
    begin, end = edges[k : k + 2].tolist()
    width = end - begin
    # Within a bin, the times are taken as uniform over the stretch that has their mean and variance.
    sums = binned[k].tolist()
    mean = sums[FIRST_MOMENT] / sums[WEIGHT]
    mean_square = sums[SECOND_MOMENT] / sums[WEIGHT]
    variance = mean_square - mean**2
    stretch = math.sqrt(12 * variance) if variance > 1e-9 * mean_square else 0.0
    before = curve[k - 1] if k else 0.0
    share = (max(level, 0) - before) / (curve[k] - before)
    time = begin + mean + stretch * (share - 0.5)
    # That is right if they fill the bin evenly, and never further off than Cantelli's inequality allows.
    unevenness = 1.5 * abs(mean - width / 2) + abs(stretch - width) / 2
    tail = max(min(share, 1 - share), 1e-12)
    cantelli = stretch * math.sqrt((1 - tail) / (12 * tail))
    return float(min(max(time, begin), end)), float(min(unevenness, cantelli, width))
