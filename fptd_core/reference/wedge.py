"""Two correlated Brownian motions without drift: the chance that both have crossed.

Decorrelated, the pair is one planar motion in a wedge. The Bessel series for staying inside (Iyengar
1985, Zhou 2001) gives "both" as p1 + p2 - 1 + S, which cancels for safe names. Summed in closed form, the
series is a few mirror images plus a wave from the tip. The first two images are p1 and p2 themselves, so
they are struck out by hand, and what is left keeps its relative accuracy.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc

from fptd_core.engines import Floats

SOURCE = "the wedge formula for two Brownian motions"

_LARGEST_CORRELATION = 1 - 1e-14  # at ±1 the wedge degenerates; this moves the answer by about 1e-7
_STEP = 0.125
_LOGS = np.arange(-36, 36, _STEP)  # the trapezoid rule converges geometrically here
_NEGLIGIBLE_DEPTH = 40.0  # standard deviations
_MOST_IMAGES = 20_000


def both_crossed(first: float, second: float, correlation: float, times: Floats) -> Floats:
    """For unit volatilities, and starts at the distances `first` and `second` from the barriers."""
    opening = math.acos(-np.clip(correlation, -_LARGEST_CORRELATION, _LARGEST_CORRELATION))
    across, along = first * math.sin(opening), second + first * math.cos(opening)
    radius, angle = math.hypot(across, along) / math.sin(opening), math.atan2(across, along)
    if min(map(abs, _tip_strengths(opening, angle))) < 1e-12 / opening:
        angle += 1e-11 * opening  # an image is just appearing: both terms must agree on whether it has
    distances: list[ArrayLike] = []
    weights: list[ArrayLike] = []
    deepest = _NEGLIGIBLE_DEPTH * math.sqrt(times.max()) / (first + second)
    reflections = np.arange(1, min(math.pi / 2 / opening, 2 * deepest, _MOST_IMAGES) + 1)
    for side, distance in ((angle, first), (opening - angle, second)):
        if side > math.pi / 2:  # this barrier's own image is hidden by the tip
            distances.append([distance])
            weights.append([1.0])
        visible = reflections[side + reflections * opening < math.pi / 2]
        distances.append(radius * np.sin(side + visible * opening))
        weights.append(-((-1.0) ** visible))
    for strength in _tip_strengths(opening, angle):
        distances.append(radius * np.cosh(opening / math.pi * np.arcsinh(abs(strength) * np.exp(_LOGS))))
        weights.append(-np.sign(strength) * _STEP / (2 * math.pi * np.cosh(_LOGS)))
    with np.errstate(divide="ignore"):
        crossed = erfc(np.concatenate(distances) / np.sqrt(2 * times[:, None]))
    both: Floats = np.clip(crossed @ np.concatenate(weights), 0, 1)
    return both


def _tip_strengths(opening: float, angle: float) -> list[float]:
    return [math.cos(math.pi / opening * (math.pi / 2 + side * (angle - opening / 2))) for side in (1, -1)]
