"""The time axis: where crossings are binned, and where curves are reported."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fptd_core.engines import Bins, Floats, Ints, Model
from fptd_core.model import InputError, is_number

# Warped time is cut into equal parts at three finenesses.
CELLS = 512  # for one process's density
JOINT_CELLS = 64  # along each axis of a pair's density
SPANS = 64  # in which each replicate is tallied apart
_JOINT_OFFSET = 8  # times one process's offset
_EVEN_BINS = 1000  # late cells are wide; quantiles and the paper's kernel want them cut finer
_SHARP = 0.01  # of the horizon: a law with a smaller standard deviation gets bins of its own
_SHARP_BINS = 256  # for each such law
_MOST_SHARP_BINS = 1024  # for all of them
_EVEN_TIMES = 200
_MANY_PROCESSES = 20  # beyond this, a full set of curves for every pair would be too much to hold
_FEW_TIMES = 40


@dataclass(frozen=True, eq=False)
class TimeWarp:
    """Time as log(t + offset), in which an early spike is as wide as a late tail."""

    horizon: float
    offset: float

    @classmethod
    def suiting(cls, model: Model) -> "TimeWarp":
        """A warp whose offset is well short of the quickest way to any barrier."""
        distance = model.start[model.live]
        with np.errstate(over="ignore"):
            rates = [
                20 * (model.volatility[model.live] / distance) ** 2,
                -10 * model.drift[model.live, 0] / distance,
                10 * (model.jumps.shared_rate + model.jumps.own_rate),
            ]
        quickest = model.horizon * np.concatenate(rates).max()
        return cls(model.horizon, model.horizon / float(np.clip(quickest, 10, 1e9)))

    def time_at(self, share: Floats) -> Floats:
        """The time at which a share of the warped axis has passed."""
        times = self.offset * np.expm1(share * np.log1p(self.horizon / self.offset))
        return np.where(share >= 1, self.horizon, times)

    def edges(self, cells: int) -> Floats:
        """The edges of a number of cells that have equal widths in warped time."""
        return self.time_at(np.arange(cells + 1) / cells)

    def nodes(self, cells: int) -> Floats:
        """Time 0, the centre of each cell, and the horizon."""
        return self.time_at(np.concatenate([[0.0], (np.arange(cells) + 0.5) / cells, [1.0]]))


@dataclass(frozen=True, eq=False)
class Grid:
    """Bins whose edges include every reported time, so that cumulative curves need no interpolation."""

    warp: TimeWarp
    times: Floats  # as they were asked for, in any order
    sharp: Floats  # further edges, across any law that is too sharp for the others

    @classmethod
    def of(cls, model: Model, times: ArrayLike | None) -> "Grid":
        """The grid for a model, reporting at the given times or at ones that suit it."""
        warp = TimeWarp.suiting(model)
        if times is None:
            reported = _default_times(warp, len(model.start))
        else:
            reported = checked_times(times, model.horizon)
        return cls(warp, reported, _sharp_edges(model))

    @cached_property
    def reported(self) -> Floats:
        """The distinct reported times, in order."""
        return np.unique(self.times)

    @cached_property
    def joint_warp(self) -> TimeWarp:
        """A milder warp for pairs. A corner cell is small twice over, and one path in it would be a spike."""
        return TimeWarp(self.warp.horizon, _JOINT_OFFSET * self.warp.offset)

    @cached_property
    def bins(self) -> Bins:
        """The bins as the kernel wants them."""
        even = _even(self.warp.horizon, _EVEN_BINS)
        joint = self.joint_warp.edges(JOINT_CELLS)
        tops = np.unique(np.concatenate([self.warp.edges(CELLS), joint, even, self.times, self.sharp]))
        report = np.searchsorted(self.reported, tops)
        span = np.searchsorted(self.warp.edges(SPANS), tops)
        return Bins.of(tops, self.warp.offset, report, np.searchsorted(joint, tops), span)

    @cached_property
    def tops(self) -> Floats:
        """Each bin's upper edge."""
        return self.bins.edges[1:]

    def by_cell(self, binned: Floats) -> Floats:
        """Sums over bins gathered into the warped cells, leaving out time 0."""
        return np.add.reduceat(binned, self._first_bins)

    @cached_property
    def _first_bins(self) -> Ints:
        return np.searchsorted(self.tops, self.warp.edges(CELLS)[:-1]) + 1


def _even(horizon: float, steps: int) -> Floats:
    """Evenly spaced times. Unlike linspace, this gives the very same number wherever two such grids meet."""
    return horizon * (np.arange(steps + 1) / steps)


def _sharp_edges(model: Model) -> Floats:
    """Edges around each time at which the drift alone takes a process of little volatility across."""
    times = np.append(0.0, model.ends)
    laws = []
    for i in np.flatnonzero(model.live & (model.volatility > 0)):
        distance = model.start[i] + np.append(0.0, np.cumsum(model.drift[i] * np.diff(times)))
        k = int(np.argmax(distance <= 0)) - 1  # the stretch in which it arrives, if it does
        if k >= 0:
            arrival = times[k] - distance[k] / model.drift[i, k]
            spread = model.volatility[i] * np.sqrt(arrival) / -model.drift[i, k]
            if spread < min(_SHARP * model.horizon, arrival / 4):
                laws.append((arrival, spread))
    if not laws:
        return np.empty(0)
    deviations = np.linspace(-4, 4, min(_SHARP_BINS, _MOST_SHARP_BINS // len(laws)))
    edges = [arrival + spread * deviations for arrival, spread in laws]
    return np.concatenate(edges).clip(max=model.horizon)


def _default_times(warp: TimeWarp, processes: int) -> Floats:
    """Round, even steps, made finer at the start where they would step over a spike."""
    if processes > _MANY_PROCESSES:
        return _even(warp.horizon, _FEW_TIMES)
    even = _even(warp.horizon, _EVEN_TIMES)
    warped = warp.edges(CELLS // 2)
    finer = warped[:-1][np.diff(warped) < even[1]]
    return np.concatenate([finer, even[even > finer[-1] + even[1] / 2]])


def checked_times(times: ArrayLike, horizon: float, name: str = "times") -> Floats:
    """The times as an array, or an error that says what is wrong with them."""
    wanted = f"{name} must be one or more numbers from 0 to the horizon, {horizon:g}"
    entries = np.array(times, dtype=object).ravel()
    try:
        checked = np.array(times, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        culprit = next((entry for entry in entries if not is_number(entry)), times)
        raise InputError(f"{wanted}, got {culprit!r:.60}", ("times",)) from None
    if any(isinstance(entry, bool | np.bool_) for entry in entries):
        raise InputError(f"{wanted}, got true or false", ("times",))
    if checked.ndim > 1 or not checked.size:
        raise InputError(f"{wanted}, got an array of shape {checked.shape}", ("times",))
    outside = checked[~((checked >= 0) & (checked <= horizon * (1 + 1e-12)))]
    if outside.size:
        raise InputError(f"{wanted}, got {outside[0]:g}", ("times",))
    within: Floats = np.minimum(np.abs(checked), horizon)
    return within
