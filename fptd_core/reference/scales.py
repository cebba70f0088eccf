"""The lengths and times on which a first-passage law varies, and the elements that follow from them."""

import math
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.model import QuantileTable

from .elements import Elements, Zone, graded_edges
from .jump_moments import atoms_of, mean_and_square
from .passage import PassageProblem

_MOST_CORNERS = 24
_SHARPEST_CUSP = 0.15  # the lowest power of the distance that the elements are graded for


class Resolution(NamedTuple):
    """How finely the backward equation is solved, in distance and in time."""

    order: int  # the number of coefficients of each element's polynomial
    fineness: float  # how many times narrower the elements are than their zones ask

    def elements(self, anchors: list[float], zones: list[Zone]) -> Elements:
        """Elements with an edge at each anchor, and `fineness` times narrower than the zones ask."""
        finer = [zone._replace(width=zone.width / self.fineness) for zone in zones]
        return Elements(graded_edges(anchors, finer, self.fineness**-0.25), self.order)

    @property
    def span_density(self) -> float:
        """A measure of how many spans of time to take where coefficients move but are held constant."""
        return float((self.order * self.fineness) ** 1.5)

    def steps_per_octave(self, share_of_horizon: float) -> int:
        """How many time steps `march` should take in each doubling of time, for a span of this length."""
        return math.ceil(10 * self.fineness * math.sqrt(max(share_of_horizon, 0.1)))

    def octaves(self, length: float, fastest_rate: float) -> int:
        """How often a span's length must be halved to come down to the time of the fastest change in it."""
        return math.ceil(math.log2(length * fastest_rate * self.order / 4))


# The resolutions at which a solution is tried, from coarse to fine.
LADDER = (Resolution(5, 1.0), *(Resolution(7, 1.25 * 2**k) for k in range(7)))


class JumpScales(NamedTuple):
    """The few numbers of a jump law that decide where elements go. All are 0 without jumps."""

    mean: float = 0.0  # E[Z]
    square: float = 0.0  # E[Z²]
    largest: float = 0.0  # the largest |Z| in the law's table
    steps: tuple[float, ...] = ()  # the jump sizes, if the law has only a few, fixed or nearly so
    blur: float = 0.0  # the variance of a jump about those sizes

    @classmethod
    def of(cls, table: QuantileTable) -> "JumpScales":
        """Measure the jump law that has this quantile table."""
        mean, square = mean_and_square(table)
        largest = float(np.abs(table[1]).max())
        if atoms := atoms_of(table):
            sizes, _ = atoms
            if len(sizes) <= _MOST_CORNERS:
                return cls(mean, square, largest, steps=tuple(sizes[sizes != 0].tolist()))
        variance = max(square - mean**2, 0)
        is_nearly_fixed = 64 * variance < mean**2
        return cls(mean, square, largest, steps=(mean,) if is_nearly_fixed else (), blur=variance)

    def corners(self, blur: float, limit: float) -> list[float]:
        """The distances below `limit` from which a few jumps of fixed size land exactly on the barrier.

        The solution has a corner at each, so an element should end there. There are none if `blur`, the
        standard deviation of the diffusion between two jumps, smooths them away.
        """
        if not self.steps or 8 * blur >= max(map(abs, self.steps)):
            return []
        corners: set[float] = set()
        for count in range(1, _MOST_CORNERS):
            # Rounded, so that sums which differ only by rounding are one corner.
            falls = {
                float(f"{-sum(jumps):.12g}") for jumps in combinations_with_replacement(self.steps, count)
            }
            corners |= {fall for fall in falls if 1e-9 * self.largest < fall < limit}
            if len(falls) * len(self.steps) > 4 * _MOST_CORNERS or len(corners) >= _MOST_CORNERS:
                break
        return sorted(corners)[:_MOST_CORNERS]


def boundary_layer(drift: float, variance: float, rate: float, jumps: JumpScales) -> float:
    """The shortest length over which the solution may change at the barrier; infinite if nothing moves.

    It is the length over which diffusion holds its own against drift and the jump rate, or the typical
    size of a jump if that is shorter.
    """
    speed = abs(drift) + math.sqrt(rate * variance)
    diffusion_length = variance / speed if speed else 0.0
    jump_length = math.sqrt(jumps.square)
    return min((length for length in (diffusion_length, jump_length) if length > 0), default=math.inf)


class PassageScales:
    """Where a first-passage problem needs narrow elements, and how soon something can happen in it.

    Attributes:
        zones: How narrow the elements must be at the barrier, along the drift, and wherever paths go.
        corners: The distances at which fixed jumps put a corner in the solution.
        shortest_time: The time in which the law may first change noticeably.
    """

    def __init__(self, passage: PassageProblem) -> None:
        self._passage = passage
        self._jumps = JumpScales.of(passage.table) if passage.jumps else JumpScales()
        self._lengths = np.diff(passage.ends, prepend=0)

        # Each coefficient is sampled in every stretch (rows), at the barrier and at the start (columns).
        samples = [passage.coefficients(end, np.array([0, passage.start])) for end in passage.ends]
        self._drifts, self._variances, jump_rates = np.array(samples).swapaxes(0, 1)
        self._jump_rate = float(jump_rates.max())
        self._diffusion_variance = float(self._variances.max())
        self._total_variance = self._diffusion_variance + self._jump_rate * self._jumps.square

        drift = self._drifts.max(axis=1)
        drift_with_jumps = drift + self._jump_rate * self._jumps.mean
        settling_time = self._settling_time(drift_with_jumps)
        spread = math.sqrt(self._total_variance * min(passage.horizon, settling_time))
        top = self._highest_mean(drift_with_jumps) + 3 * spread  # few paths that matter get further away
        self._drift_top = min(self._highest_mean(drift), top)
        self._barrier_width = self._width_at_barrier(spread)
        self._far_edge = 2 * top + self._reach()

        self.zones = [
            Zone(0, 0, self._barrier_width),
            Zone(0, self._drift_top, self._drift_top / 2),
            Zone(0, top, max(2 * spread, top / 6)),
        ]
        self.corners = self._corners_below(top)
        self.shortest_time = self._shortest_time(settling_time)

    def elements(self, resolution: Resolution) -> Elements:
        """The elements at a resolution, from the barrier to a distance that no path is likely to reach."""
        anchors = [0.0, self._passage.start, self._far_edge, *self.corners]
        return resolution.elements(anchors, [*self.zones, *self._cusp_zones(resolution)])

    def staircase_error(self, elements: Elements, times: Floats) -> Floats:
        """The relative error in the cdf from the steps that jumps of a fixed size leave in the solution.

        It is 0 if the elements are narrow enough to follow those steps. Otherwise it is half their height,
        which fades as diffusion and the scatter of the sizes smooth them.
        """
        passage = self._passage
        step = min(map(abs, self._jumps.steps), default=0.0)
        widest = np.diff(elements.edges[elements.edges <= passage.start]).max()
        if not step or 2 * widest < step * elements.order:
            return 0 * times
        smoothing_variance = (passage.volatility**2 + passage.jump_rate * self._jumps.blur) * times
        blur_in_steps = np.minimum(np.sqrt(smoothing_variance), 10 * step) / step
        fading = np.exp(-2 * (np.pi * blur_in_steps) ** 2)
        height = step / np.hypot(np.sqrt(self._total_variance * times), step)
        return np.asarray(fading * height / 2)

    def _settling_time(self, drift_with_jumps: Floats) -> float:
        """The time after which little more happens; infinite if none can be told.

        With feedback on the drift, it is the time scale of that feedback. With one constant drift, the
        outcome is settled once that drift has carried the mean across the barrier, or out of its reach.
        """
        if feedback := self._passage.feedback:
            return 1 / abs(feedback.drift) if feedback.drift else math.inf
        drift = drift_with_jumps[0]
        if len(drift_with_jumps) > 1 or drift == 0:
            return math.inf
        return float(self._passage.start / -drift if drift < 0 else self._total_variance / drift**2)

    def _highest_mean(self, drift: Floats) -> float:
        """The greatest distance at which a stretch begins, on a path that only follows these drifts."""
        moves = np.cumsum(drift * self._lengths)[:-1]
        return float(self._passage.start + max([0, *moves]))

    def _width_at_barrier(self, spread: float) -> float:
        """The width of the element at the barrier: twice the boundary layer, but not vanishingly small."""
        start = self._passage.start
        fastest_drift = np.abs(self._drifts).max()
        layer = boundary_layer(fastest_drift, self._diffusion_variance, self._jump_rate, self._jumps)
        return max(2 * min(layer, start), 1e-7 * min(start, spread or start))

    def _reach(self) -> float:
        """A generous bound on how far drift, diffusion and jumps can carry a path by the horizon."""
        horizon = self._passage.horizon
        reach = np.abs(self._drifts).max(axis=1) @ self._lengths
        reach += self._jump_rate * abs(self._jumps.mean) * horizon
        reach += 9 * math.sqrt(self._total_variance * horizon)
        margin = 3 * self._jumps.largest
        if feedback := self._passage.feedback:  # far away, the coefficients may exceed their samples
            margin += 40 * (reach + abs(feedback.variance) * horizon)
        return float(reach + margin)

    def _corners_below(self, top: float) -> list[float]:
        """The corners that fixed jumps put in the solution, but for one at the start, which has an edge."""
        passage = self._passage
        if passage.feedback:
            return []
        time_between_jumps = min(passage.horizon, 1 / (self._jump_rate or 1))
        corners = self._jumps.corners(math.sqrt(self._diffusion_variance * time_between_jumps), top)
        return [corner for corner in corners if abs(corner - passage.start) > 1e-9 * passage.start]

    def _shortest_time(self, settling_time: float) -> float:
        """The least of the times to spread as far as the barrier, to jump, to settle, and to the horizon."""
        passage = self._passage
        spreading_rate = self._total_variance / max(passage.start, 1e-100) ** 2
        settling_rate = 1 / settling_time if settling_time else 0
        fastest_rate = max(spreading_rate, self._jump_rate, settling_rate, 1 / passage.horizon)
        return max(1 / fastest_rate, 1e-14 * passage.horizon)

    def _cusp_zones(self, resolution: Resolution) -> list[Zone]:
        """A zone of far narrower elements at the barrier, if the variance vanishes there or nearly does.

        Where it vanishes, the solution leaves the barrier as a power of the distance: a cusp, which
        polynomials follow only on elements that shrink towards it.
        """
        feedback = self._passage.feedback
        if not (feedback and feedback.variance):
            return []
        variance_slope = abs(feedback.variance)
        calmest_stretch = self._variances[:, 0].argmin()
        drift = self._drifts[calmest_stretch, 0]
        variance = self._variances[calmest_stretch, 0]
        vanishes = variance <= 1e-6 * self._diffusion_variance
        power = min(1 - 2 * drift / variance_slope, 1) if vanishes else 0
        gap = variance / variance_slope  # how far past the barrier the variance would reach 0
        if not (power > 0 or 0 < gap < self._barrier_width):
            return []
        shrinkage = (3e-6 / resolution.fineness**4) ** (1 / max(power, _SHARPEST_CUSP))
        return [Zone(0, 0, max(self._drift_top * shrinkage, gap))]
