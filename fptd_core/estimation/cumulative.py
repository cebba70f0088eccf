"""Cumulative curves and quantiles. Counts say whether a path crossed; weights say only when."""

import numpy as np

from fptd_core.engines import FIRST_MOMENT, SECOND_MOMENT, SQUARE, WEIGHT, Floats

from .estimate import Z95, Estimate

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


def cumulative(binned: Floats, probability: Estimate, paths: int) -> tuple[Floats, Floats]:
    """The curve at each bin's upper edge, ending on `probability`, and its standard error."""
    weight, square = np.cumsum(binned[:, WEIGHT]), np.cumsum(binned[:, SQUARE])
    if not weight[-1]:
        return weight, np.full(len(weight), probability.stderr)
    share = weight / weight[-1]
    # The delta method for a count times a ratio of weights; the two are uncorrelated.
    timing = (square * (1 - share) ** 2 + (square[-1] - square) * share**2) / weight[-1] ** 2
    stderr = np.sqrt((share * probability.stderr) ** 2 + probability.value**2 * timing)
    return probability.value * share, np.maximum(stderr, min(1 / paths, probability.stderr))


def quantiles(binned: Floats, edges: Floats, curve: Floats, stderr: Floats) -> dict[float, Estimate | None]:
    """The times by which the `LEVELS` of all paths have crossed; None where fewer ever do."""

    def time_at(level: float) -> float:
        k = int(np.searchsorted(curve, max(level, np.finfo(float).tiny)))
        if k == len(curve):
            return float(edges[-1])
        # Within a bin, times are taken as even over the stretch that has their mean and variance.
        mean, mean_square = binned[k, [FIRST_MOMENT, SECOND_MOMENT]] / binned[k, WEIGHT]
        variance = mean_square - mean**2
        stretch = np.sqrt(12 * variance) if variance > 1e-9 * mean_square else 0.0
        before = curve[k - 1] if k else 0.0
        time = edges[k] + mean + stretch * ((max(level, 0) - before) / (curve[k] - before) - 0.5)
        return float(np.clip(time, edges[k], edges[k + 1]))

    def quantile(level: float) -> Estimate | None:
        if curve[-1] < level:
            return None
        k = np.searchsorted(curve, level)
        margin = Z95 * stderr[max(k - 1, 0) : k + 1].max()
        low, value, high = (time_at(level + side * margin) for side in (-1, 0, 1))
        # Where the interval is cut off by the horizon, its lower half gives the scale.
        half_width = value - low if level + margin > curve[-1] else (high - low) / 2
        return Estimate(value, half_width / Z95 or (high - low) / Z95, low, high)

    return {level: quantile(level) for level in LEVELS}
