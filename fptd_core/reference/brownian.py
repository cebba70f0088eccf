"""The paths that do not jump: the inverse Gaussian law, carried from kink to kink by the method of images."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise, takewhile

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import erfcx, ndtr

from fptd_core.engines import Floats
from fptd_core.estimation import Estimate

from .elements import gauss_rule
from .passage import PassageLaw, PassageProblem

SOURCE = "the inverse Gaussian law"

_REACH = 8.5  # standard deviations


def brownian_law(passage: PassageProblem, times: Floats) -> PassageLaw:
    """The part of the law that is made before any jump. It holds for any volatility, 0 included."""
    if len(passage.ends) == 1 or passage.volatility * math.sqrt(passage.horizon) < 1e-11 * passage.start:
        return PassageLaw(SOURCE, *_from_a_point(passage, times), 0 * times, Estimate.exact(0.0))
    (cdf, density), (coarse, _) = (_kink_to_kink(passage, times, points) for points in (96, 64))
    return PassageLaw(
        SOURCE, cdf.clip(0, 1), density.clip(0), 2 * np.abs(cdf - coarse) + 1e-7 * cdf, Estimate.exact(0.0)
    )


def _from_a_point(passage: PassageProblem, times: Floats) -> tuple[Floats, Floats]:
    """With one stretch, or with too little volatility to leave the mean path."""
    begins = np.append(0, passage.ends[:-1])
    starts = passage.start + np.append(0, np.cumsum(passage.drift * (passage.ends - begins))[:-1])
    cdf, density = np.zeros((2, len(times)))
    for start, drift, begin, end in takewhile(
        lambda at: at[0] > 0, zip(starts, passage.drift, begins, passage.ends, strict=True)
    ):
        later = times > begin
        law = math.exp(-passage.jump_rate * begin) * _straight(
            start, drift, passage, np.minimum(times[later], end) - begin
        )
        cdf[later], density[later] = np.minimum(cdf[later] + law[0], 1), law[1] * (times[later] <= end)
    return cdf, density


def _kink_to_kink(passage: PassageProblem, times: Floats, points: int) -> tuple[Floats, Floats]:
    """At each kink the survivors' density is a spline around the mean path."""
    cdf, density = np.zeros((2, len(times)))
    survivors, centre, crossed = None, passage.start, 0.0

    def average(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
        """Over the survivors, of functions that matter only from `low` to `high`, one to a row."""
        if survivors is None:
            return function(np.array([[passage.start]]))[..., 0]
        (nodes, weights), (low, high) = gauss_rule(points), np.clip([low, high], *survivors.x[[0, -1]])
        y = low[:, None] + np.outer(high - low, nodes + 1) / 2
        return np.asarray((function(y) * survivors(y)) @ weights * (high - low) / 2)

    for drift, (begin, end) in zip(passage.drift.tolist(), pairwise([0.0, *passage.ends]), strict=True):
        inside, length = (times > begin) & (times <= end), end - begin
        t = np.append(times[inside], end) - begin
        front, reach = max(-drift, 0) * t, _REACH * passage.volatility * np.sqrt(t)
        reach = np.minimum(reach, _REACH**2 * passage.volatility**2 / (4 * drift)) if drift > 0 else reach
        law = partial(_straight, drift=drift, passage=passage, t=t[:, None])
        found = average(law, front - reach, front + reach) + (
            average(law, 0 * t, front - reach) if begin else 0
        )
        cdf[inside], density[inside], crossed = crossed + found[0, :-1], found[1, :-1], crossed + found[0, -1]
        centre, spread = centre + drift * length, passage.volatility * math.sqrt(end)
        y = np.linspace(max(centre - _REACH * spread, 0), max(centre + _REACH * spread, spread), 4 * points)
        y = y if y[0] else np.append(0, np.append(np.geomspace(1e-6 * y[8], y[8], points), y[9:]))
        origin, reach = y - drift * length, _REACH * passage.volatility * math.sqrt(length)
        moves = partial(_surviving, end=y[:, None], drift=drift, passage=passage, t=length)
        survivors = CubicSpline(y, average(moves, origin - reach, origin + reach))
    return cdf, density


def _surviving(start: Floats, end: Floats, drift: float, passage: PassageProblem, t: float) -> Floats:
    """The density of going from one distance to another with no crossing and no jump."""
    variance = passage.volatility**2 * t
    bell = np.exp(-((end - start - drift * t) ** 2) / (2 * variance) - passage.jump_rate * t)
    return np.asarray(-np.expm1(-2 * start * end / variance) * bell / math.sqrt(2 * math.pi * variance))


def _straight(start: Floats, drift: float, passage: PassageProblem, t: Floats) -> Floats:
    """The chance of a crossing by t and before any jump, and below it the density."""
    rate, variance = passage.jump_rate, max(passage.volatility, 1e-60) ** 2
    speed, spread = math.sqrt(drift**2 + 2 * rate * variance), np.sqrt(variance * t) + 1e-150
    decay = (
        2 * rate / (speed - drift) if drift < 0 else (speed + drift) / variance
    )  # two forms, lest it cancel
    with np.errstate(over="ignore", under="ignore"):
        bell = np.exp(-(((start + drift * t) / spread) ** 2) / 2 - rate * t)
        direct = np.exp(-start * decay) * ndtr((speed * t - start) / spread)
        mirrored = bell * erfcx((start + speed * t) / spread / math.sqrt(2)) / 2
        if passage.volatility < 1e-60:
            return np.array([np.exp(-start * decay) * (start + drift * t <= 0), 0 * bell])
        return np.array([direct + mirrored, start * bell / t / (spread * math.sqrt(2 * math.pi))])
