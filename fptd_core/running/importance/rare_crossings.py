"""A scenario's rare crossings, and rare pairs of them, each sampled on a problem of its own.

The run's plain paths say what may be rare, and a few tilted ones, used for nothing else, whether it is.
A count that decided would be kept only when high. Every other figure keeps the plain paths' digits.
"""

from functools import cache
from itertools import combinations

import numpy as np
from scipy.special import gammaincinv

from fptd_core.engines import (
    BOTH,
    CROSSED,
    JUMPED_ACROSS,
    PROPOSALS,
    SQUARED_PROPOSALS,
    Ints,
    Model,
    add_crossings,
)
from fptd_core.estimation import FEW, Grid, Tally, TiltedSample, effective_count
from fptd_core.model import RunSettings

from .aiming import alone
from .mixture import TiltMixture

MOST_PROCESSES_PAIRED = 8

_RARE, _ENOUGH = 1e-3, 400  # a share of the paths, and a count that gives 5%
_UNLIKELY = 1e-4  # the chance of a count so high that a rare event is not tried
_LEAST_PATHS, _MOST_PATHS = 2**12, 2**18
_BATCH, _PILOT_PATHS = 2**15, 2**10


class RareCrossings:
    """Together they get about as many tilted paths as the run has plain ones."""

    def __init__(self, model: Model, settings: RunSettings, grid: Grid, table_of_pair: Ints) -> None:
        self._model, self._settings, self._grid = model, settings, grid
        self._processes = len(model.start) - len(model.jumps.originals)
        self._tables = dict(zip(combinations(range(self._processes), 2), table_of_pair, strict=True))
        self._pilots: dict[tuple[int, ...], float] = {}
        self._known: dict[tuple[int, ...], tuple[int, TiltedSample | None]] = {}

    def samples(self, tally: Tally) -> dict[tuple[int, ...], TiltedSample]:
        """For each process or pair that is too rare for the tally, if tilting sees it better."""
        single = ~np.isin(np.arange(self._processes), self._model.jumps.originals)  # a corridor is not tilted
        live, past = (flags[: self._processes] & single for flags in (self._model.live, self._model.past))
        counts: dict[tuple[int, ...], float] = {
            (i,): tally.sums.totals[i, CROSSED] for i in np.flatnonzero(live).tolist()
        }
        for ((i, j), table), count in zip(self._tables.items(), tally.sums.pair_totals[:, BOTH], strict=True):
            wanted = table >= 0 or len(live) <= MOST_PROCESSES_PAIRED
            if wanted and (live | past)[[i, j]].all() and (live[i] or live[j]):
                counts[i, j] = count
        limit = min(_RARE * tally.paths, _ENOUGH)
        tried = [key for key, count in counts.items() if not count or gammaincinv(count, _UNLIKELY) < limit]
        problem = cache(self._problem)  # too large to keep any longer
        self._pilots |= {key: self._pilot(problem(key)) for key in tried if key not in self._pilots}
        rare = [key for key in tried if self._pilots[key] * tally.paths < limit]
        paths = 2 ** int(np.log2(np.clip(tally.paths / max(len(rare), 1), _LEAST_PATHS, _MOST_PATHS)))
        for members in rare:
            if self._known.get(members, (0,))[0] != paths:
                self._known[members] = paths, self._sample(members, problem(members), paths)
        found = {members: self._known[members][1] for members in rare}
        return {key: sample for key, sample in found.items() if sample and sample.tally.paths > tally.paths}

    def _problem(self, members: tuple[int, ...]) -> TiltMixture | None:
        independent = self._settings.bridges == "independent"
        return alone(self._model, members, self._model.horizon, independent_bridges=independent)

    def _pilot(self, problem: TiltMixture | None) -> float:
        """Roughly its chance, from paths that no sample has."""
        if not problem:
            return 0.0
        crossings, weights = problem.draw(self._settings.seed, _MOST_PATHS, _PILOT_PATHS)
        return float(np.mean(weights * crossings.outcome.all(axis=0)))

    def _sample(
        self, members: tuple[int, ...], problem: TiltMixture | None, paths: int
    ) -> TiltedSample | None:
        if not problem:
            return None
        tables = np.zeros(len(members) - 1, np.int64)
        tally = Tally.empty(len(members), self._grid, len(tables))
        sums, moments = np.zeros((2, 2)), np.zeros(2)
        for first in range(0, paths, _BATCH):
            crossings, weights = problem.draw(self._settings.seed, first, min(paths, _BATCH))
            crossings.weight[:] = weights ** (1 / len(members))  # a pair's weight is the product
            add_crossings(crossings, first, self._grid.bins, tables, tally.sums)
            event = crossings.outcome.all(axis=0)
            weights, times = weights[event], crossings.time[:, event]
            special = times[0] == times[1] if members[1:] else crossings.outcome[0, event] == JUMPED_ACROSS
            sums += [[(part**power).sum() for power in (1, 2)] for part in (weights, weights[special])]
            moments += [(weights * times[0] ** power).sum() for power in (1, 2)]
        if (count := float(effective_count(sums[0]))) < FEW:
            return None
        tally.sums.totals[:] = tally.sums.pair_totals[:] = 0
        tally.paths, tally.sums.totals[:, CROSSED] = round(paths * count / sums[0, 0]), count
        tally.sums.totals[:, [PROPOSALS, SQUARED_PROPOSALS]] = moments * count / sums[0, 0]
        tally.sums.pair_totals[:, BOTH] = count
        return TiltedSample(tally, paths, sums)
