"""Paths from a mixture of tilts, weighted by the balance heuristic (Veach and Guibas, 1995).

A path's weight is 1 / Σ αₖLₖ over all the tilts, whichever drew it, with Lₖ a tilt's likelihood ratio and
αₖ its share. The untilted share bounds the weights. Each path picks its tilt at random, so any number of
paths is a fair sample.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fptd_core.engines import (
    DIFFUSED_ACROSS,
    Crossings,
    Floats,
    Model,
    Phase,
    Stream,
    tolerance_for,
    unif_correlated_kernel,
)
from fptd_core.reference import one_blas_thread

from .esscher import tilted

PhaseKernel = Callable[[Model, Phase, Stream, int, Crossings], None]

_RARE_TOLERANCE = 1e-6  # a rare crossing is more often made on a bridge that hardly ever crosses


class Tilt(NamedTuple):
    """Each distance is tilted by its θ from time 0 until its own time."""

    theta: Floats
    until: Floats


def correlated_kernel(model: Model, *, independent_bridges: bool = False) -> PhaseKernel:
    """The kernel for any correlation, with exact times."""
    tolerance = (
        1.0 if independent_bridges or not model.correlated else min(tolerance_for(model), _RARE_TOLERANCE)
    )
    return lambda moved, *rest: unif_correlated_kernel(moved, True, tolerance, *rest)


def trend(model: Model, times: Floats) -> Floats:
    """Each distance without noise or jumps, (m, times)."""
    begins = np.append(0, model.ends[:-1])[:, None]
    return np.asarray(
        model.start[:, None] + model.drift @ (np.clip(times, begins, model.ends[:, None]) - begins)
    )


class TiltMixture:
    """The model itself with the share `untilted`, and the tilts with equal shares of the rest."""

    def __init__(
        self, model: Model, tilts: Sequence[Tilt], untilted: float, kernel: PhaseKernel, first_path: int = 0
    ) -> None:
        self._first_path, self._tilts = first_path, tilts
        ends = np.unique(np.concatenate([model.ends, *(tilt.until[tilt.theta != 0] for tilt in tilts)]))
        self.model = model = model._replace(
            ends=ends, drift=model.drift.take(np.searchsorted(model.ends, ends), axis=1)
        )
        self.untilted, self._kernel = untilted if tilts else 1.0, kernel
        self._shares = np.array([self.untilted, *((1 - untilted) / len(tilts) for _ in tilts)])
        self._phases: list[list[tuple[Model, int, int]]] = [[(model, 0, len(ends))]]
        self._thetas = np.zeros((len(self._shares), len(ends), len(model.start)))
        self._offsets, expected = np.log(self._shares), trend(model, ends).T
        for k, (theta, until) in enumerate(tilts, 1):
            self._phases.append([])
            for begin, end in pairwise(np.union1d([0, model.horizon], until[theta != 0])):
                moved, cumulant = tilted(model, theta * (until > begin))
                first, last = np.searchsorted(ends, [begin, end], side="right").tolist()
                self._phases[k].append((moved, first, last))
                self._thetas[k, last - 1] = theta * (until == end)
                self._offsets[k] -= cumulant * (end - begin)
            self._offsets[k] -= (self._thetas[k] * expected).sum()

    def draw(self, seed: int, first: int, paths: int) -> tuple[Crossings, Floats]:
        """So many paths from the one numbered `first`, and their weights."""
        first += self._first_path
        counts = np.random.default_rng([seed, first]).multinomial(paths, self._shares).tolist()
        stream, parts, weights = Stream.of(seed), [], []
        for phases, count in zip(self._phases, counts, strict=True):
            crossings, distances = (
                Crossings.started(self.model, count),
                np.empty((*self._thetas.shape[1:], count)),
            )
            for number, (model, *stretches) in enumerate(phases):
                self._kernel(
                    model, Phase(number, stretches[0], stretches[1], distances), stream, first, crossings
                )
            with one_blas_thread():
                logs = np.tensordot(self._thetas, distances) + self._offsets[:, None]
            if self.model.live.tolist() == [True]:
                self._stop_at_the_barrier(crossings, logs)
            weights.append(1 / np.exp(logs.clip(max=700)).sum(axis=0))
            parts.append(crossings)
            first += count
        return Crossings(
            *(np.concatenate(each, axis=1) for each in zip(*parts, strict=True))
        ), np.concatenate(weights)

    def _stop_at_the_barrier(self, crossings: Crossings, logs: Floats) -> None:
        """What a lone process does after it has diffused across adds only noise to its likelihood ratios."""
        paths, knots = np.flatnonzero(crossings.outcome[0] == DIFFUSED_ACROSS), np.append(0, self.model.ends)
        times = crossings.time[0, paths]
        expected = np.interp(times, knots, trend(self.model, knots)[0])
        for k, (theta, until) in enumerate(self._tilts, 1):
            stopped = np.log(self._shares[k]) - theta * expected - tilted(self.model, theta)[1] * times
            logs[k, paths] = np.where(times < until, stopped, logs[k, paths])
