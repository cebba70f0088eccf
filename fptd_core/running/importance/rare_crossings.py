"""A scenario's rare crossings, and rare pairs of them, each sampled on a problem of its own.

The run's plain paths say which events may be rare. Choosing the estimator from its own sample would bias it
upwards, so a separate pilot run of tilted paths decides whether each one is. Every other figure keeps the
plain paths' digits.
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
    Floats,
    Ints,
    Model,
    add_crossings,
)
from fptd_core.estimation import FEW, Grid, Tally, TiltedSample, effective_count, empty_sums
from fptd_core.model import RunSettings

from .aiming import rare_event_sampler
from .mixture import TiltMixture

MOST_PROCESSES_PAIRED = 8

Members = tuple[int, ...]  # the index of a process, or those of a pair

_RARE = 1e-3  # a share of the paths
_ENOUGH = 400  # a count that has an error of 5%
_UNLIKELY = 1e-4  # the chance of a count so high that a rare event is not tried
_LEAST_PATHS, _MOST_PATHS = 2**12, 2**18
_BATCH = 2**15
_PILOT_PATHS = 2**10


class RareCrossings:
    """Finds a run's rare events, and samples them. Together they get about as many paths as the run has."""

    def __init__(self, model: Model, settings: RunSettings, grid: Grid, table_of_pair: Ints) -> None:
        self._model = model
        self._settings = settings
        self._grid = grid
        self._processes = len(model.start) - len(model.jumps.originals)
        self._tables = dict(zip(combinations(range(self._processes), 2), table_of_pair, strict=True))
        self._pilot_chances: dict[Members, float] = {}
        self._samples: dict[Members, TiltedSample | None] = {}
        self._sample_paths: dict[Members, int] = {}

    def samples(self, tally: Tally) -> dict[Members, TiltedSample]:
        """A tilted sample of each process or pair that is too rare for the tally, if it is more precise."""
        limit = min(_RARE * tally.paths, _ENOUGH)
        problem_of = cache(self._problem)  # problems are too large to keep any longer
        rare = []
        for members, count in self._counts(tally).items():
            if count and gammaincinv(count, _UNLIKELY) >= limit:
                continue
            if members not in self._pilot_chances:
                self._pilot_chances[members] = self._pilot(problem_of(members))
            if self._pilot_chances[members] * tally.paths < limit:
                rare.append(members)
        fair_share = np.clip(tally.paths / max(len(rare), 1), _LEAST_PATHS, _MOST_PATHS)
        paths = 2 ** int(np.log2(fair_share))  # so that a sample serves until the run has doubled
        better = {}
        for members in rare:
            if self._sample_paths.get(members) != paths:
                self._samples[members] = self._sample(members, problem_of(members), paths)
                self._sample_paths[members] = paths
            sample = self._samples[members]
            if sample and sample.tally.paths > tally.paths:
                better[members] = sample
        return better

    def _counts(self, tally: Tally) -> dict[Members, float]:
        """How often the plain paths saw each event that can be tilted. A corridor cannot."""
        has_one_barrier = ~np.isin(np.arange(self._processes), self._model.jumps.originals)
        live = self._model.live[: self._processes] & has_one_barrier
        past = self._model.past[: self._processes] & has_one_barrier
        counts: dict[Members, float] = {}
        for i in np.flatnonzero(live).tolist():
            counts[i,] = tally.sums.totals[i, CROSSED]
        for ((i, j), table), count in zip(self._tables.items(), tally.sums.pair_totals[:, BOTH], strict=True):
            is_wanted = table >= 0 or self._processes <= MOST_PROCESSES_PAIRED
            if is_wanted and (live | past)[[i, j]].all() and (live[i] or live[j]):
                counts[i, j] = count
        return counts

    def _problem(self, members: Members) -> TiltMixture | None:
        independent = self._settings.bridges == "independent"
        return rare_event_sampler(self._model, members, self._model.horizon, independent_bridges=independent)

    def _pilot(self, problem: TiltMixture | None) -> float:
        """An event's rough chance, from paths that no sample has."""
        if not problem:
            return 0.0
        crossings, weights = problem.draw(self._settings.seed, _MOST_PATHS, _PILOT_PATHS)
        return float(np.mean(weights * crossings.outcome.all(axis=0)))

    def _sample(self, members: Members, problem: TiltMixture | None, paths: int) -> TiltedSample | None:
        """An event's tilted sample; None if no tilt reaches it, or if too few paths carry it."""
        if not problem:
            return None
        is_pair = len(members) == 2
        tables = np.zeros(len(members) - 1, np.int64)
        sums = empty_sums(self._grid, len(members), paired=True, joint_tables=len(tables))
        events, by_jump_or_together, time_moments = np.zeros((3, 2))
        for first in range(0, paths, _BATCH):
            crossings, weights = problem.draw(self._settings.seed, first, min(paths, _BATCH))
            crossings.weight[:] = weights ** (1 / len(members))  # a pair's weight is the product
            add_crossings(crossings, first, self._grid.bins, tables, sums)
            crossed = crossings.outcome.all(axis=0)
            weights = weights[crossed]
            times = crossings.time[:, crossed]
            is_by_jump_or_together = (
                times[0] == times[1] if is_pair else crossings.outcome[0, crossed] == JUMPED_ACROSS
            )
            events += _sum_and_squares(weights)
            by_jump_or_together += _sum_and_squares(weights[is_by_jump_or_together])
            time_moments += [(weights * times[0] ** power).sum() for power in (1, 2)]
        count = float(effective_count(events))
        if count < FEW:
            return None
        # The counts become those of a plain run that would be as precise.
        sums.totals[:] = sums.pair_totals[:] = 0
        sums.totals[:, CROSSED] = sums.pair_totals[:, BOTH] = count
        sums.totals[:, [PROPOSALS, SQUARED_PROPOSALS]] = time_moments * count / events[0]
        return TiltedSample(Tally(round(paths * count / events[0]), sums), paths, events, by_jump_or_together)


def _sum_and_squares(weights: Floats) -> Floats:
    return np.array([weights.sum(), (weights**2).sum()])
