"""The paths that do not jump: the inverse Gaussian law, carried from kink to kink by the method of images."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, takewhile

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import erfcx, ndtr

from fptd_core.engines import Floats
from fptd_core.estimation import Estimate
from fptd_core.model import checkpoint

from .elements import gauss_rule
from .jump_moments import atoms_of
from .passage import PassageLaw, PassageProblem

SOURCE = "the inverse Gaussian law"

_REACH, _OUT_OF_REACH = 8.5, 7.0  # standard deviations


def brownian_law(passage: PassageProblem, times: Floats, rungs: Sequence[int] = (48, 64, 96)) -> PassageLaw:
    """The part of the law that is made before any jump. It holds for any volatility, 0 included."""
    if len(passage.ends) == 1 or passage.volatility * math.sqrt(passage.horizon) < 1e-11 * passage.start:
        return PassageLaw(SOURCE, *_from_a_point(passage, times), 0 * times, Estimate.exact(0.0))
    (cdf, density), error = _kink_to_kink(passage, times, 32), 0 * times
    for points in rungs:
        coarse, (cdf, density) = cdf, _kink_to_kink(passage, times, points)
        error = 2 * np.abs(cdf - coarse) + 1e-7 * cdf
        if (error <= np.minimum(5e-4 * cdf + 1e-12, 2e-5)).all():
            break
    return PassageLaw(SOURCE, cdf.clip(0, 1), density.clip(0), error, Estimate.exact(0.0))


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


@dataclass(frozen=True)
class Survivors:
    """The paths that have neither crossed nor jumped by a time, as a spline around the mean path."""

    passage: PassageProblem
    points: int  # of the quadrature
    centre: float
    time: float = 0.0
    crossed: float = 0.0
    density: CubicSpline | None = None  # at time 0 they are all at the centre

    def law(self, drift: float, t: Floats) -> Floats:
        """The cdf, and below it the density, so long after now."""
        volatility = self.passage.volatility
        front, reach = max(-drift, 0) * t, _REACH * volatility * np.sqrt(t)
        reach = np.minimum(reach, _REACH**2 * volatility**2 / (4 * drift)) if drift > 0 else reach
        law = partial(_straight, drift=drift, passage=self.passage, t=t[:, None])
        found = self._average(law, front - reach, front + reach)
        if self.time and (front > reach).any():
            found += self._average(law, 0 * t, front - reach)
        found[0] += self.crossed
        return found

    def crossed_after(self, drift: float, length: float) -> float:
        """The cdf at the end of a stretch."""
        return float(self.law(drift, np.array([length]))[0, 0])

    def after(self, drift: float, length: float) -> "Survivors":
        """At the end of a stretch."""
        centre, time, points = self.centre + drift * length, self.time + length, self.points
        spread, reach = self.passage.volatility * np.sqrt([time, length]) * [1, _REACH]
        y = np.linspace(max(centre - _REACH * spread, 0), max(centre + _REACH * spread, spread), 4 * points)
        y = y if y[0] else np.append(0, np.append(np.geomspace(1e-6 * y[8], y[8], points), y[9:]))
        moves = partial(_surviving, end=y[:, None], drift=drift, passage=self.passage, t=length)
        density = CubicSpline(y, self._average(moves, y - drift * length - reach, y - drift * length + reach))
        return Survivors(self.passage, points, centre, time, self.crossed_after(drift, length), density)

    def _average(self, function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
        """Of functions that matter only from `low` to `high`, one to a row."""
        checkpoint()
        if self.density is None:
            return function(np.array([[self.centre]]))[..., 0]
        (nodes, weights), (low, high) = (
            gauss_rule(self.points),
            np.clip([low, high], *self.density.x[[0, -1]]),
        )
        y = low[:, None] + np.outer(high - low, nodes + 1) / 2
        return np.asarray((function(y) * self.density(y)) @ weights * (high - low) / 2)


def _kink_to_kink(passage: PassageProblem, times: Floats, points: int) -> Floats:
    found, survivors = np.zeros((2, len(times))), Survivors(passage, points, passage.start)
    for drift, (begin, end) in zip(passage.drift.tolist(), pairwise([0.0, *passage.ends]), strict=True):
        if (inside := (times > begin) & (times <= end)).any():
            found[:, inside] = survivors.law(drift, times[inside] - begin)
        if end < times.max():
            survivors = survivors.after(drift, end - begin)
    return found


def fatal_jump_law(passage: PassageProblem, times: Floats) -> PassageLaw | None:
    """The law if each jump is either nothing or sure to cross; otherwise None."""
    if not (atoms := atoms_of(passage.table)):
        return None
    highest = passage.start + max(0, *np.cumsum(passage.drift * np.diff(passage.ends, prepend=0)))
    fatal = atoms[0] < -highest - _OUT_OF_REACH * passage.volatility * math.sqrt(passage.horizon)
    if atoms[0][~fatal].any():
        return None
    rate, times = passage.jump_rate * float(atoms[1][fatal].sum()), np.append(times, passage.horizon)
    free, spared = brownian_law(passage._replace(jump_rate=0), times), np.exp(-rate * times)
    cdf = spared * free.cdf - np.expm1(-rate * times)
    density, error = spared * (free.density + rate * (1 - free.cdf)), free.error + 1e-9 * cdf
    diffused = brownian_law(passage._replace(jump_rate=rate), times[-1:], rungs=()).cdf[0]
    share = Estimate.bounded(max(1 - diffused / cdf[-1], 0), 2 * error[-1] / cdf[-1], 1) if cdf[-1] else None
    return PassageLaw(f"{SOURCE} with fatal jumps", cdf[:-1], density[:-1], error[:-1], share)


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
