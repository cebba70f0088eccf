"""Paths from a mixture of tilts, weighted by the balance heuristic (Veach and Guibas, 1995).

A path's weight is 1 / Σ αₖLₖ over all the tilts, whichever drew it, with Lₖ a tilt's likelihood ratio and
αₖ its share. The untilted share bounds the weights. Each path picks its tilt at random, so any number of
paths is a fair sample.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fptd_core.engines import (
    DIFFUSED_ACROSS,
    REPLICATES,
    STREAM_DIMENSIONS,
    Crossings,
    Floats,
    Ints,
    Model,
    Net,
    Phase,
    Stream,
    tolerance_for,
    unif_correlated_kernel,
)
from fptd_core.estimation import one_blas_thread

from .esscher import tilted

PhaseKernel = Callable[[Model, Phase, Stream, Net, int, Crossings], None]

_ROUND = 1000  # about so many paths, among which each tilt has its share of turns
_TILTS_APART = 2**40  # paths
_RARE_TOLERANCE = 1e-6  # a rare crossing is more often made on a bridge that hardly ever crosses


class Tilt(NamedTuple):
    """A θ for each distance's diffusion and one for its jumps, from time 0 until its own time."""

    diffusion: Floats
    jumps: Floats
    until: Floats

    @property
    def ends(self) -> Floats:
        """The times at which it changes."""
        return np.asarray(self.until[(self.diffusion != 0) | (self.jumps != 0)])


def correlated_kernel(model: Model, *, independent_bridges: bool = False) -> PhaseKernel:
    """The kernel for any correlation, with exact times."""
    tolerance = (
        1.0 if independent_bridges or not model.correlated else min(tolerance_for(model), _RARE_TOLERANCE)
    )
    return partial(_with_exact_times, tolerance)


def _with_exact_times(tolerance: float, model: Model, *rest: Any) -> None:
    unif_correlated_kernel(model, True, tolerance, *rest)


def trend(model: Model, times: Floats) -> Floats:
    """Each distance without noise or jumps, (m, times)."""
    begins = np.append(0, model.ends[:-1])[:, None]
    return np.asarray(
        model.start[:, None] + model.drift @ (np.clip(times, begins, model.ends[:, None]) - begins)
    )


class TiltMixture:
    """The model itself with the share `untilted`, and the tilts with equal shares of the rest."""

    def __init__(
        self,
        model: Model,
        tilts: Sequence[Tilt],
        untilted: float,
        kernel: PhaseKernel,
        first_path: int = 0,
        *,
        even: bool = False,
    ) -> None:
        ends = np.unique(np.concatenate([model.ends, *(tilt.ends for tilt in tilts)]))
        drift = model.drift.take(np.searchsorted(model.ends, ends), axis=1)
        self.model = model = model._replace(ends=ends, drift=drift)
        self.untilted, self._kernel = untilted if tilts else 1.0, kernel
        self._first_path, self._tilts = first_path, tilts
        self._shares = np.array([self.untilted, *((1 - untilted) / len(tilts) for _ in tilts)])
        self._even = even
        if even:
            turns = np.maximum(np.round(_ROUND * self._shares), 1).astype(int)
            self._turns, self._shares = np.repeat(np.arange(len(turns)), turns), turns / turns.sum()
            self.untilted = float(self._shares[0])
        self._phases: list[list[tuple[Model, int, int]]] = [[(model, 0, len(ends))]]
        # log αₖLₖ is an offset, plus these times each stretch's last distances and its jumps.
        self._of_distances, self._of_jumps = np.zeros((2, len(self._shares), len(ends), len(model.start)))
        self._offsets, expected = np.log(self._shares), trend(model, ends).T
        for k, tilt in enumerate(tilts, 1):
            self._phases.append([])
            for begin, end in pairwise(np.union1d([0, model.horizon], tilt.ends)):
                diffusion, jumps = tilt.diffusion * (tilt.until > begin), tilt.jumps * (tilt.until > begin)
                moved, cumulant = tilted(model, diffusion, jumps)
                first, last = np.searchsorted(ends, [begin, end], side="right").tolist()
                self._phases[k].append((moved, first, last))
                self._of_distances[k, last - 1] = diffusion * (tilt.until == end)
                self._of_jumps[k, first:last] = jumps - diffusion
                self._offsets[k] -= cumulant * (end - begin)
            self._offsets[k] -= (self._of_distances[k] * expected).sum()

    @one_blas_thread()
    def draw(self, seed: int, first: int, paths: int) -> tuple[Crossings, Floats]:
        """So many paths from the one numbered `first`, and their weights."""
        stream, parts, weights, apart = Stream.of(seed), [], [], self._of_jumps.any()
        net = Net.of(STREAM_DIMENSIONS * self._even)
        for phases, (start, count) in zip(self._phases, self._runs(seed, first, paths), strict=True):
            crossings, shape = Crossings.started(self.model, count), (*self._of_jumps.shape[1:], count)
            distances, jumped = np.empty(shape), np.zeros(shape if apart else (0, 0, 0))
            for number, (model, begin, end) in enumerate(phases):
                self._kernel(
                    model, Phase(number, begin, end, distances, jumped, False), stream, net, start, crossings
                )
            logs = np.tensordot(self._of_distances, distances) + self._offsets[:, None]
            if apart:
                logs += np.tensordot(self._of_jumps, jumped)
            if self.model.live.tolist() == [True] and not apart:
                self._stop_at_the_barrier(crossings, logs)
            weights.append(1 / np.exp(logs.clip(max=700)).sum(axis=0))
            parts.append(crossings)
        joined = Crossings(*(np.concatenate(each, axis=1) for each in zip(*parts, strict=True)))
        return joined, np.concatenate(weights)

    def replicates(self, seed: int, first: int, paths: int) -> Ints:
        """That of each path, as `draw` gives them."""
        return (
            np.concatenate([start + np.arange(count) for start, count in self._runs(seed, first, paths)])
            % REPLICATES
        )

    def _runs(self, seed: int, first: int, paths: int) -> list[tuple[int, int]]:
        """For each tilt, the number of its first path, and how many it has."""
        if self._even:  # the tilts take turns in a random order, each along Sobol points of its own
            turns, tilts = np.random.default_rng(seed).permutation(self._turns), len(self._shares)
            before, after = (
                end // len(turns) * np.bincount(turns)
                + np.bincount(turns[: end % len(turns)], minlength=tilts)
                for end in (first, first + paths)
            )
            starts, counts = before + _TILTS_APART * np.arange(tilts), after - before
        else:
            counts = np.random.default_rng([seed, self._first_path + first]).multinomial(paths, self._shares)
            starts = first + np.cumsum(counts) - counts
        return list(zip((self._first_path + starts).tolist(), counts.tolist(), strict=True))

    def _stop_at_the_barrier(self, crossings: Crossings, logs: Floats) -> None:
        """What a lone process does after it has diffused across adds only noise to its likelihood ratios."""
        paths, knots = np.flatnonzero(crossings.outcome[0] == DIFFUSED_ACROSS), np.append(0, self.model.ends)
        times = crossings.time[0, paths]
        expected = np.interp(times, knots, trend(self.model, knots)[0])
        for k, (theta, _, until) in enumerate(self._tilts, 1):
            stopped = np.log(self._shares[k]) - theta * expected - tilted(self.model, theta, theta)[1] * times
            logs[k, paths] = np.where(times < until, stopped, logs[k, paths])
