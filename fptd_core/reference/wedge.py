"""Two correlated Brownian motions without drift: the chance that both have crossed.

Decorrelated, the pair is one planar motion in a wedge. The Bessel series for staying inside (Iyengar
1985, Zhou 2001) gives "both" as p1 + p2 - 1 + S, which cancels for safe names. Summed in closed form, the
series is a few mirror images plus a wave from the tip. The first two images are p1 and p2 themselves, so
they are cancelled exactly, and what is left keeps its relative accuracy.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc

from fptd_core.engines import Floats

SOURCE = "the wedge formula for two Brownian motions"

_LARGEST_CORRELATION = 1 - 1e-14  # at ±1 the wedge degenerates; this moves the answer by about 1e-7
_STEP = 0.125
# The nodes of the tip's integral, on a log scale, where the trapezoid rule converges geometrically.
_LOG_NODES = np.arange(-36, 36, _STEP)
_NEGLIGIBLE_DEPTH = 40.0  # standard deviations
_MOST_IMAGES = 20_000


def both_crossed(first: float, second: float, correlation: float, times: Floats) -> Floats:
    """The chance that two Brownian motions have both crossed their barriers, by each of the times.

    They have unit volatility and no drift, and start at the distances `first` and `second`. The answer is a
    weighted sum of the chances that one such motion has crossed, from various distances.
    """
    # The wedge's opening angle, and the start in polar coordinates about its tip.
    opening = math.acos(-np.clip(correlation, -_LARGEST_CORRELATION, _LARGEST_CORRELATION))
    across = first * math.sin(opening)
    along = second + first * math.cos(opening)
    radius = math.hypot(across, along) / math.sin(opening)
    angle = math.atan2(across, along)
    if min(map(abs, _tip_strengths(opening, angle))) < 1e-12 / opening:
        angle += 1e-11 * opening  # an image is just appearing: both terms must agree on whether it has

    distances: list[ArrayLike] = []
    weights: list[ArrayLike] = []
    # The mirror images of the start in the two barriers.
    deepest = _NEGLIGIBLE_DEPTH * math.sqrt(times.max()) / (first + second)
    reflections = np.arange(1, min(math.pi / 2 / opening, 2 * deepest, _MOST_IMAGES) + 1)
    for angle_to_barrier, distance in ((angle, first), (opening - angle, second)):
        if angle_to_barrier > math.pi / 2:  # this barrier's own image is hidden by the tip
            distances.append([distance])
            weights.append([1.0])
        visible = reflections[angle_to_barrier + reflections * opening < math.pi / 2]
        distances.append(radius * np.sin(angle_to_barrier + visible * opening))
        weights.append(-((-1.0) ** visible))
    # The wave from the tip.
    for strength in _tip_strengths(opening, angle):
        hyperbolic_angles = opening / math.pi * np.arcsinh(abs(strength) * np.exp(_LOG_NODES))
        distances.append(radius * np.cosh(hyperbolic_angles))
        weights.append(-np.sign(strength) * _STEP / (2 * math.pi * np.cosh(_LOG_NODES)))

    with np.errstate(divide="ignore"):
        crossed = erfc(np.concatenate(distances) / np.sqrt(2 * times[:, None]))
    both: Floats = np.clip(crossed @ np.concatenate(weights), 0, 1)
    return both


def _tip_strengths(opening: float, angle: float) -> list[float]:
    """The strengths of the two terms of the tip's wave. One changes sign where an image comes into view."""
    return [math.cos(math.pi / opening * (math.pi / 2 + side * (angle - opening / 2))) for side in (1, -1)]
