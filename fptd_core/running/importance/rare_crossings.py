"""A scenario's rare crossings, and rare pairs of them, each sampled on a problem of its own.

The run's plain paths say what is rare, and every other figure keeps their digits.
"""

from itertools import combinations

import numpy as np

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

MOST_PROCESSES_PAIRED = 8

_RARE, _ENOUGH = 1e-3, 400  # a share of the paths, and a count that gives 5%
_LEAST_PATHS, _MOST_PATHS = 2**12, 2**18
_BATCH = 2**15


class RareCrossings:
    """Together they get about as many tilted paths as the run has plain ones."""

    def __init__(self, model: Model, settings: RunSettings, grid: Grid, table_of_pair: Ints) -> None:
        self._model, self._settings, self._grid = model, settings, grid
        self._processes = len(model.start) - len(model.jumps.originals)
        self._tables = dict(zip(combinations(range(self._processes), 2), table_of_pair, strict=True))
        self._known: dict[tuple[int, ...], tuple[int, TiltedSample | None]] = {}

    def samples(self, tally: Tally) -> dict[tuple[int, ...], TiltedSample]:
        """For each process or pair that the tally saw too seldom, if tilting sees it better."""
        single = ~np.isin(np.arange(self._processes), self._model.jumps.originals)  # a corridor is not tilted
        live, past = (flags[: self._processes] & single for flags in (self._model.live, self._model.past))
        counts: dict[tuple[int, ...], float] = {
            (i,): tally.sums.totals[i, CROSSED] for i in np.flatnonzero(live).tolist()
        }
        for ((i, j), table), count in zip(self._tables.items(), tally.sums.pair_totals[:, BOTH], strict=True):
            wanted = table >= 0 or len(live) <= MOST_PROCESSES_PAIRED
            if wanted and (live | past)[[i, j]].all() and (live[i] or live[j]):
                counts[i, j] = count
        rare = [members for members, count in counts.items() if count < min(_RARE * tally.paths, _ENOUGH)]
        paths = 2 ** int(np.log2(np.clip(tally.paths / max(len(rare), 1), _LEAST_PATHS, _MOST_PATHS)))
        for members in rare:
            if self._known.get(members, (0,))[0] != paths:
                self._known[members] = paths, self._sample(members, paths)
        found = {members: self._known[members][1] for members in rare}
        return {key: sample for key, sample in found.items() if sample and sample.tally.paths > tally.paths}

    def _sample(self, members: tuple[int, ...], paths: int) -> TiltedSample | None:
        model, independent = self._model, self._settings.bridges == "independent"
        if not (problem := alone(model, members, model.horizon, independent_bridges=independent)):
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
