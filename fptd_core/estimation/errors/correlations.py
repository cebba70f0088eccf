"""The correlation of two events, such as two defaults, with its error by the delta method.

Two events sort the paths into four cells: both, the first only, the second only, and neither. Arrays of sums
and of estimates are laid out as in `weighted`.
"""

import math
from typing import Any

import numpy as np

from fptd_core.engines import Floats

from .estimate import Estimate
from .unseen import Z95, unseen_variance
from .weighted import Weights

_ROUNDING = 1e-12
_INDICATORS = ((1, 1), (1, 0), (0, 1), (0, 0))  # of the two events, in each cell


def sample_correlations(
    weights: Weights, first: Floats, second: Floats, both: Floats, effects: Floats | float = 1.0
) -> Floats:
    """Correlations from the sums of one set of paths; NaN if either event always or never happened.

    `effects` are the design effects of Sobol points.
    """
    neither = weights.complement(first + second - both)
    cells = np.array([both, first - both, second - both, neither]).clip(0)
    p, q, together = (sums[..., 0] / weights.total for sums in (first, second, both))
    is_defined = (np.minimum(p, q) > 0) & (np.maximum(p, q) < 1 - _ROUNDING)
    squares = effects * (cells[..., 1] + unseen_variance(weights.unseen_weight(cells)))
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        value = np.clip((together - p * q) / _deviations(p, q), -1, 1)
        influences = cell_influences(cells[..., 0] / weights.total)
        stderr = np.sqrt((squares * influences**2).sum(axis=0)) / weights.total
    value = np.where((p == together) & (q == together), 1.0, value)  # rounding would leave a little less
    estimates = [value, stderr, np.maximum(value - Z95 * stderr, -1), np.minimum(value + Z95 * stderr, 1)]
    return np.where(is_defined, estimates, np.nan)


def cell_influences(chances: Floats) -> Floats:
    """How far one path in each of the four cells moves the correlation, times the number of paths."""
    p = chances[0] + chances[1]
    q = chances[0] + chances[2]
    correlation = (chances[0] - p * q) / _deviations(p, q)
    influences = []
    for x, y in _INDICATORS:
        u = (x - p) / np.sqrt(p * (1 - p))
        v = (y - q) / np.sqrt(q * (1 - q))
        influences.append(u * v - correlation * (u * u + v * v) / 2)
    return np.array(influences)


def correlations_given(first: Floats, second: Floats, both: Floats) -> Floats:
    """Correlations from estimates that both events happen, where each one's own chance is known exactly."""
    with np.errstate(divide="ignore", invalid="ignore"):
        deviations = _deviations(first, second)
        value, low, high = (both[[0, 2, 3]] - first * second) / np.where(deviations > 0, deviations, np.nan)
        stderr = both[1] / deviations
    return np.array([value, stderr, low, high]).clip(-1, 1)


def correlation_of_chances(first: Estimate, second: Estimate, both: Estimate) -> Estimate | None:
    """The correlation from independent estimates of the three chances; None if either event is certain."""
    p, q = first.value, second.value
    if not (0 < p < 1 and 0 < q < 1):
        return None
    deviations = float(_deviations(p, q))
    value = max(-1.0, min(1.0, (both.value - p * q) / deviations))
    by_first, by_second = (y / deviations + value * (0.5 - x) / (x * (1 - x)) for x, y in ((p, q), (q, p)))
    stderr = math.hypot(both.stderr / deviations, by_first * first.stderr, by_second * second.stderr)
    return Estimate(value, stderr, max(value - Z95 * stderr, -1.0), min(value + Z95 * stderr, 1.0))


def _deviations(p: Any, q: Any) -> Any:
    """The product of two events' standard deviations, taken apart since tiny chances would underflow."""
    return np.sqrt(p * (1 - p)) * np.sqrt(q * (1 - q))
