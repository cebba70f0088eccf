"""Paths from a mixture of tilts, weighted by the balance heuristic (Veach and Guibas, 1995).

A path's weight is 1 / Σ αₖLₖ over all the tilts, whichever drew it, with Lₖ a tilt's likelihood ratio and
αₖ its share. The untilted share bounds the weights. Each path picks its tilt at random, so any number of
paths is a fair sample.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fptd_core.engines import (
    DIFFUSED_ACROSS,
    REPLICATES,
    Crossings,
    Floats,
    Ints,
    Model,
    Phase,
    run_correlated,
    tolerance_for,
)
from fptd_core.estimation import one_blas_thread
from fptd_core.model import checkpoint

from .esscher import tilted

# Takes a model, a phase, the seed, whether to use Sobol points, the first path and the crossings to fill.
PhaseKernel = Callable[[Model, Phase, int, bool, int, Crossings], None]
# The models that a component's paths go through, each with its range of stretches.
Phases = list[tuple[Model, int, int]]

FEWEST_AT_ONCE = 64  # paths in a call: they advance side by side, so fewer would take hardly less time

_MOVES_AT_ONCE = 1e7  # of one process over one interval; they take about a tenth of a second
_ROUND = 1000  # with Sobol points, the tilts take turns in a cycle of about this many paths
_TILTS_APART = 2**40  # with Sobol points, the tilts' path numbers lie this far apart
_RARE_TOLERANCE = 1e-6  # a rare crossing is more often made on a bridge that hardly ever crosses


class Tilt(NamedTuple):
    """An Esscher tilt. Each distance has a θ for its diffusion and one for its jumps, from 0 to `until`."""

    diffusion: Floats
    jumps: Floats
    until: Floats

    @property
    def ends(self) -> Floats:
        """The times at which the tilt of some process stops."""
        return np.asarray(self.until[(self.diffusion != 0) | (self.jumps != 0)])


def correlated_kernel(model: Model, *, independent_bridges: bool = False) -> PhaseKernel:
    """Return the kernel that serves any correlation, with exact crossing times. It can be pickled."""
    if independent_bridges or not model.correlated:
        return partial(run_correlated, True, 1.0)
    return partial(run_correlated, True, min(tolerance_for(model), _RARE_TOLERANCE))


def trend(model: Model, times: Floats) -> Floats:
    """Return what each distance would be at the given times without noise or jumps, (m, times)."""
    begins = np.append(0, model.ends[:-1])[:, None]
    time_in_stretch = np.clip(times, begins, model.ends[:, None]) - begins
    return np.asarray(model.start[:, None] + model.drift @ time_in_stretch)


class TiltMixture:
    """An importance sampler that draws weighted paths from a mixture of a model and its tilts.

    The model itself has the share `untilted` of the paths, and the tilts have equal shares of the rest. Path
    numbers start at `first_path`. With `sobol`, the paths take Sobol points.
    """

    def __init__(
        self,
        model: Model,
        tilts: Sequence[Tilt],
        untilted: float,
        kernel: PhaseKernel,
        first_path: int = 0,
        *,
        sobol: bool = False,
    ) -> None:
        ends = np.unique(np.concatenate([model.ends, *(tilt.ends for tilt in tilts)]))
        drift = model.drift.take(np.searchsorted(model.ends, ends), axis=1)
        self.model = model._replace(ends=ends, drift=drift)
        self.untilted = untilted if tilts else 1.0
        self._kernel = kernel
        self._first_path = first_path
        self._tilts = tilts
        self._sobol = sobol
        # Component 0 of the mixture is the model itself, and the tilts follow.
        self._shares = np.array([self.untilted, *((1 - untilted) / len(tilts) for _ in tilts)])
        if self._sobol:
            turns = np.maximum(np.round(_ROUND * self._shares), 1).astype(int)
            self._turns = np.repeat(np.arange(len(turns)), turns)
            self._shares = turns / turns.sum()
            self.untilted = float(self._shares[0])
        self._phases: list[Phases] = [[(self.model, 0, len(ends))]]
        # What a stretch adds to log Lₖ is linear in its moves and jumps: an offset, plus slopes times those.
        shape = (len(self._shares), len(ends), len(model.start))
        self._offsets = np.zeros(shape[:2])
        self._move_slopes = np.zeros(shape)
        self._jump_slopes = np.zeros(shape)
        for component, tilt in enumerate(tilts, 1):
            self._add_tilt(component, tilt)

    def _add_tilt(self, component: int, tilt: Tilt) -> None:
        """Work out a tilt's phases and likelihood ratio."""
        phases = []
        lengths = np.diff(self.model.ends, prepend=0.0)
        for begin, end in pairwise(np.union1d([0, self.model.horizon], tilt.ends)):
            acts = tilt.until > begin
            diffusion = np.where(acts, tilt.diffusion, 0.0)
            jumps = np.where(acts, tilt.jumps, 0.0)
            tilted_model, cumulant = tilted(self.model, diffusion, jumps)
            first, last = np.searchsorted(self.model.ends, [begin, end], side="right").tolist()
            phases.append((tilted_model, first, last))
            stretches = slice(first, last)
            self._move_slopes[component, stretches] = diffusion
            self._jump_slopes[component, stretches] = jumps - diffusion
            rates = cumulant + diffusion @ self.model.drift[:, stretches]
            self._offsets[component, stretches] = -rates * lengths[stretches]
        self._phases.append(phases)

    @one_blas_thread()
    def draw(self, seed: int, first: int, paths: int) -> tuple[Crossings, Floats]:
        """Simulate `paths` paths from the one numbered `first`, and return their crossings and weights."""
        needs_jumps = self._jump_slopes.any()  # some tilt treats the jumps and the diffusion differently
        parts = []
        weights = []
        for phases, start, count in self._pieces(seed, first, paths):
            checkpoint()
            crossings = Crossings.started(self.model, count)
            crossings = crossings._replace(proposal=crossings.time)  # exact times are their own proposals
            shape = (*self._jump_slopes.shape[1:], count)
            distances = np.empty(shape)
            jumped = np.zeros(shape if needs_jumps else (0, 0, 0))
            for number, (model, begin, end) in enumerate(phases):
                phase = Phase(number, begin, end, distances, jumped)
                self._kernel(model, phase, seed, self._sobol, start, crossings)
            logs = self._log_ratios(crossings, distances, jumped)
            if not needs_jumps and self.model.live.tolist() == [True]:
                self._stop_at_the_barrier(crossings, logs)
            weights.append(1 / np.exp(logs.clip(max=700)).sum(axis=0))
            parts.append(crossings)
        outcome, time, weight = (np.concatenate([part[k] for part in parts], axis=1) for k in range(3))
        return Crossings(outcome, time, weight, proposal=time), np.concatenate(weights)

    def replicates(self, seed: int, first: int, paths: int) -> Ints:
        """Return the Sobol replicate of each path, in the order in which `draw` gives the paths."""
        numbers = [start + np.arange(count) for start, count in self._ranges(seed, first, paths)]
        return np.concatenate(numbers) % REPLICATES

    def _pieces(self, seed: int, first: int, paths: int) -> Iterator[tuple[Phases, int, int]]:
        """Cut each component's paths into short pieces, since a kernel cannot be interrupted.

        Yields the component's phases, and the piece's first path number and count.
        """
        for phases, (start, count) in zip(self._phases, self._ranges(seed, first, paths), strict=True):
            jump_rate = max(model.jumps.total_rate for model, _, _ in phases)
            moves = len(self.model.start) * (len(self.model.ends) + jump_rate * self.model.horizon)
            most = max(math.ceil(_MOVES_AT_ONCE / moves), FEWEST_AT_ONCE)
            for done in range(0, max(count, 1), most):  # an empty piece still compiles the kernel
                yield phases, start + done, min(most, count - done)

    def _ranges(self, seed: int, first: int, paths: int) -> list[tuple[int, int]]:
        """Share out a range of paths, and return each component's first path number and count."""
        if self._sobol:  # the components take turns in a random order, each along Sobol points of its own
            cycle = np.random.default_rng(seed).permutation(self._turns)
            before = self._turns_taken(cycle, first)
            counts = self._turns_taken(cycle, first + paths) - before
            starts = before + _TILTS_APART * np.arange(len(self._shares))
        else:
            counts = np.random.default_rng([seed, self._first_path + first]).multinomial(paths, self._shares)
            starts = first + np.cumsum(counts) - counts
        return list(zip((self._first_path + starts).tolist(), counts.tolist(), strict=True))

    def _turns_taken(self, cycle: Ints, paths: int) -> Ints:
        """Count each component's turns among the first `paths` paths, as `cycle` repeats."""
        whole_cycles, rest = divmod(paths, len(cycle))
        return whole_cycles * np.bincount(cycle) + np.bincount(cycle[:rest], minlength=len(self._shares))

    def _log_ratios(self, crossings: Crossings, distances: Floats, jumped: Floats) -> Floats:
        """Return log αₖLₖ, (components, paths), up to the end of the stretch of each path's last crossing.

        What a path does once all its processes have crossed adds only noise to its likelihood ratios. So
        from there on it is held still, in `distances` and `jumped` themselves.
        """
        begins = np.append(0, self.model.ends[:-1])
        is_over = crossings.outcome.all(axis=0) & (crossings.time.max(axis=0) < begins[:, None])
        for stretch in np.flatnonzero(is_over.any(axis=1)):
            np.copyto(distances[stretch], distances[stretch - 1], where=is_over[stretch])
            if len(jumped):
                np.copyto(jumped[stretch], 0.0, where=is_over[stretch])
        # A distance ends one stretch's move, and begins the next one's.
        distance_slopes = -np.diff(self._move_slopes, axis=1, append=0.0)
        constants = np.log(self._shares) - self._move_slopes[:, 0] @ self.model.start
        logs = np.tensordot(distance_slopes, distances) + constants[:, None]
        logs += self._offsets @ (1.0 - is_over)
        if len(jumped):
            logs += np.tensordot(self._jump_slopes, jumped)
        return np.asarray(logs)

    def _stop_at_the_barrier(self, crossings: Crossings, logs: Floats) -> None:
        """Replace a lone process's log αₖLₖ by its value at the crossing, on paths that diffused across.

        What the process does after that adds only noise to its likelihood ratios.
        """
        paths = np.flatnonzero(crossings.outcome[0] == DIFFUSED_ACROSS)
        knots = np.append(0, self.model.ends)
        times = crossings.time[0, paths]
        expected = np.interp(times, knots, trend(self.model, knots)[0])
        for k, (theta, _, until) in enumerate(self._tilts, 1):
            _, cumulant = tilted(self.model, theta, theta)
            stopped = np.log(self._shares[k]) - theta * expected - cumulant * times
            logs[k, paths] = np.where(times < until, stopped, logs[k, paths])
