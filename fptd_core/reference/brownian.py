"""The crossings that come before any jump, in closed form.

Against a straight barrier they follow the inverse Gaussian law. Where the barrier has kinks, the method of
images carries the density of the surviving paths from each kink to the next.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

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

_REACH = 8.5  # in standard deviations: how far from their mean the paths are followed
_OUT_OF_REACH = 7.0  # in standard deviations: a jump that crosses even from this far above the mean is fatal
_POINT_LIKE = 1e-11  # paths whose spread is under this share of their distance are taken to be at one point
_COARSEST_POINTS = 32  # of the quadrature


def brownian_law(
    passage: PassageProblem, times: Floats, refinements: Sequence[int] = (48, 64, 96)
) -> PassageLaw:
    """The law of the crossings that come before any jump. It holds for any volatility, 0 included.

    Kinks in the barrier take a quadrature. `refinements` are the numbers of points that it tries in turn,
    until two answers agree.
    """
    no_jump_share = Estimate.exact(0.0)
    error = 0 * times
    stays_on_mean_path = passage.volatility * math.sqrt(passage.horizon) < _POINT_LIKE * passage.start
    if len(passage.ends) == 1 or stays_on_mean_path:
        cdf, density = _law_from_mean_path(passage, times)
        return PassageLaw(SOURCE, cdf, density, error, no_jump_share)
    cdf, density = _law_from_kink_to_kink(passage, times, _COARSEST_POINTS)
    for points in refinements:
        coarse_cdf = cdf
        cdf, density = _law_from_kink_to_kink(passage, times, points)
        error = 2 * np.abs(cdf - coarse_cdf) + 1e-7 * cdf
        if (error <= np.minimum(5e-4 * cdf + 1e-12, 2e-5)).all():
            break
    return PassageLaw(SOURCE, cdf.clip(0, 1), density.clip(0), error, no_jump_share)


def _law_from_mean_path(passage: PassageProblem, times: Floats) -> tuple[Floats, Floats]:
    """The cdf and the density, if every path begins each stretch on the mean path.

    That holds if there is one stretch, or too little volatility to leave the mean path.
    """
    begins = np.append(0, passage.ends[:-1])
    starts = passage.start + np.append(0, np.cumsum(passage.drift * (passage.ends - begins))[:-1])
    cdf, density = np.zeros((2, len(times)))
    for start, drift, begin, end in zip(starts, passage.drift, begins, passage.ends, strict=True):
        if start <= 0:  # the mean path has crossed
            break
        later = times > begin
        elapsed = np.minimum(times[later], end) - begin
        no_jump_yet = math.exp(-passage.jump_rate * begin)
        stretch_cdf, stretch_density = no_jump_yet * _inverse_gaussian(start, drift, passage, elapsed)
        cdf[later] = np.minimum(cdf[later] + stretch_cdf, 1)
        density[later] = np.where(times[later] <= end, stretch_density, 0.0)
    return cdf, density


@dataclass(frozen=True)
class Survivors:
    """The paths that have neither crossed nor jumped by a time, as the density of their distance."""

    passage: PassageProblem
    points: int  # of the quadrature
    centre: float  # the distance of the mean path at this time
    time: float = 0.0
    crossed: float = 0.0  # the chance of a crossing so far
    density: CubicSpline | None = None  # None if all paths are at the centre, as they are at time 0
    mass: float = 1.0  # the chance of the paths at the centre, where there is no density

    def law(self, drift: float, elapsed: Floats) -> Floats:
        """The cdf and the density of the crossing time, as two rows, at the times `self.time + elapsed`."""
        volatility = self.passage.volatility
        # The drift carries paths across from up to `front` away, and diffusion from `reach` further.
        front = max(-drift, 0) * elapsed
        reach = _REACH * volatility * np.sqrt(elapsed)
        if drift > 0:
            reach = np.minimum(reach, _REACH**2 * volatility**2 / (4 * drift))
        law_from = partial(_inverse_gaussian, drift=drift, passage=self.passage, t=elapsed[:, None])
        law = self._integral(law_from, front - reach, front + reach)
        if self.density is not None and (front > reach).any():  # the paths well behind the front
            law += self._integral(law_from, 0 * elapsed, front - reach)
        law[0] += self.crossed
        return law

    def crossed_after(self, drift: float, length: float) -> float:
        """The chance of having crossed by the end of a further stretch with this drift and length."""
        return float(self.law(drift, np.array([length]))[0, 0])

    def after(self, drift: float, length: float) -> "Survivors":
        """The survivors at the end of a further stretch with this drift and length."""
        centre = self.centre + drift * length
        time = self.time + length
        spread = self.passage.volatility * math.sqrt(time)
        crossed = self.crossed_after(drift, length)
        if spread < _POINT_LIKE * centre:
            return Survivors(self.passage, self.points, centre, time, crossed, mass=self._left(drift, length))
        distances = self._grid(centre, spread)
        transition = partial(
            _transition_density, end=distances[:, None], drift=drift, passage=self.passage, t=length
        )
        origins = distances - drift * length
        reach = self.passage.volatility * math.sqrt(length) * _REACH
        density = CubicSpline(distances, self._integral(transition, origins - reach, origins + reach))
        return Survivors(self.passage, self.points, centre, time, crossed, density)

    def _left(self, drift: float, length: float) -> float:
        """The chance of having neither crossed nor jumped by the end of a further stretch."""
        now = self._integral(np.ones_like, np.zeros(1), np.full(1, math.inf))[0]
        never_jumping = replace(self, passage=self.passage._replace(jump_rate=0.0), crossed=0.0)
        not_crossed = max(float(now) - never_jumping.crossed_after(drift, length), 0.0)
        return not_crossed * math.exp(-self.passage.jump_rate * length)

    def _grid(self, centre: float, spread: float) -> Floats:
        """The knots for a density of this centre and standard deviation. They crowd towards the barrier."""
        low = max(centre - _REACH * spread, 0)
        high = max(centre + _REACH * spread, spread)
        knots = np.linspace(low, high, 4 * self.points)
        if low > 0:
            return knots
        near_barrier = np.geomspace(1e-6 * knots[8], knots[8], self.points)
        return np.concatenate([[0], near_barrier, knots[9:]])

    def _integral(self, functions: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
        """Integrate several functions of the distance against the survivors' density.

        `functions` takes a row of distances for each. The i-th matters only from `low[i]` to `high[i]`.
        """
        checkpoint()
        if self.density is None:
            return self.mass * functions(np.array([[self.centre]]))[..., 0]
        nodes, weights = gauss_rule(self.points)
        low, high = np.clip([low, high], self.density.x[0], self.density.x[-1])
        distances = low[:, None] + np.outer(high - low, nodes + 1) / 2
        return np.asarray((functions(distances) * self.density(distances)) @ weights * (high - low) / 2)


def _law_from_kink_to_kink(passage: PassageProblem, times: Floats, points: int) -> Floats:
    """The cdf and the density, as two rows, by carrying the survivors through each stretch in turn."""
    law = np.zeros((2, len(times)))
    survivors = Survivors(passage, points, passage.start)
    for drift, (begin, end) in zip(passage.drift.tolist(), pairwise([0.0, *passage.ends]), strict=True):
        inside = (times > begin) & (times <= end)
        if inside.any():
            law[:, inside] = survivors.law(drift, times[inside] - begin)
        if end < times.max():
            survivors = survivors.after(drift, end - begin)
    return law


def fatal_jump_law(passage: PassageProblem, times: Floats) -> PassageLaw | None:
    """The whole first-passage law, if every jump either has size 0 or is sure to cross; otherwise None."""
    fatal_rate = _fatal_jump_rate(passage)
    if fatal_rate is None:
        return None
    times = np.append(times, passage.horizon)  # for the jumps' share of the crossings
    without_jumps = brownian_law(passage._replace(jump_rate=0), times)
    no_fatal_jump = np.exp(-fatal_rate * times)
    cdf = no_fatal_jump * without_jumps.cdf - np.expm1(-fatal_rate * times)
    density = no_fatal_jump * (without_jumps.density + fatal_rate * (1 - without_jumps.cdf))
    error = without_jumps.error + 1e-9 * cdf
    jump_share = None
    if cdf[-1]:
        diffused = brownian_law(passage._replace(jump_rate=fatal_rate), times[-1:], refinements=()).cdf[0]
        jump_share = Estimate.bounded(max(1 - diffused / cdf[-1], 0), 2 * error[-1] / cdf[-1], 1)
    return PassageLaw(f"{SOURCE} with fatal jumps", cdf[:-1], density[:-1], error[:-1], jump_share)


def _fatal_jump_rate(passage: PassageProblem) -> float | None:
    """The rate of the jumps that are sure to cross; None unless all the others have size 0."""
    atoms = atoms_of(passage.table)
    if not atoms:
        return None
    sizes, chances = atoms
    highest_mean = passage.start + max(0, *np.cumsum(passage.drift * np.diff(passage.ends, prepend=0)))
    is_fatal = sizes < -highest_mean - _OUT_OF_REACH * passage.volatility * math.sqrt(passage.horizon)
    if sizes[~is_fatal].any():
        return None
    return passage.jump_rate * float(chances[is_fatal].sum())


def _transition_density(
    start: Floats, end: Floats, drift: float, passage: PassageProblem, t: float
) -> Floats:
    """The density of going from one distance to another in the time t, with no crossing and no jump."""
    variance = passage.volatility**2 * t
    gaussian = np.exp(-((end - start - drift * t) ** 2) / (2 * variance) - passage.jump_rate * t)
    bridge_survives = -np.expm1(-2 * start * end / variance)
    return np.asarray(bridge_survives * gaussian / math.sqrt(2 * math.pi * variance))


def _inverse_gaussian(start: Floats, drift: float, passage: PassageProblem, t: Floats) -> Floats:
    """The cdf and the density at t, stacked, of crossing a straight barrier from `start` before any jump."""
    rate = passage.jump_rate
    variance = max(passage.volatility, 1e-60) ** 2
    speed = math.sqrt(drift**2 + 2 * rate * variance)
    spread = np.sqrt(variance * t) + 1e-150
    # The two forms are equal. Each avoids cancellation for its own sign of the drift.
    decay = 2 * rate / (speed - drift) if drift < 0 else (speed + drift) / variance
    with np.errstate(over="ignore", under="ignore"):
        ever_crosses = np.exp(-start * decay)
        if passage.volatility < 1e-60:
            cdf = np.where(start + drift * t <= 0, ever_crosses, 0.0)
            return np.array([cdf, 0 * cdf])
        gaussian = np.exp(-(((start + drift * t) / spread) ** 2) / 2 - rate * t)
        direct = ever_crosses * ndtr((speed * t - start) / spread)
        mirrored = gaussian * erfcx((start + speed * t) / spread / math.sqrt(2)) / 2
        density = start * gaussian / t / (spread * math.sqrt(2 * math.pi))
        return np.array([direct + mirrored, density])
