"""The pairs' figures, each from the portfolio's own paths or from the pair's problem, whichever saw more."""

from collections.abc import Mapping
from copy import copy
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Flags, Floats, Ints
from fptd_core.estimation import FEW, Weights, correlations_given, effective_count, sample_correlations
from fptd_core.model import InputError

from .sampling import DefaultCounts, RarePair, pair_row

_ENOUGH = 100  # effective defaults of a firm, for the same paths' own chances to serve its correlations


class PairFigures(NamedTuple):
    """The figures of each pair at one time, or of one pair at each time. Estimates are (4, n)."""

    both: Floats
    correlation: Floats
    too_few: Flags


class JointDefaults:
    """The chances that two firms both default, and their default correlations.

    `paired` are the firms whose pairs were summed, in rising order. `chances`, (firms, times), are the
    default probabilities. A pair's `place` is its index in `pairs`, and `at` is an index into the times.
    """

    def __init__(self, counts: DefaultCounts, weights: Weights, paired: Ints, chances: Floats) -> None:
        low_ranks, high_ranks = np.triu_indices(len(paired), 1)
        self.weights = weights
        self.firsts, self.seconds = paired[low_ranks], paired[high_ranks]
        self.pairs = list(zip(self.firsts.tolist(), self.seconds.tolist(), strict=True))
        self._places = {pair: place for place, pair in enumerate(self.pairs)}
        self._chances = chances
        self._firm_sums = counts.firm.cumsum(axis=1)
        self._pair_sums = counts.both[pair_row(high_ranks, low_ranks)].cumsum(axis=1)
        self._set_rare_pairs({})

    def with_rare_pairs(self, rare_pairs: Mapping[tuple[int, int], RarePair]) -> "JointDefaults":
        """A copy that also has the samples which some pairs got of their own."""
        joint = copy(self)
        joint._set_rare_pairs(rare_pairs)
        return joint

    def place(self, first: int, second: int) -> int:
        """The index in `pairs` of two firms, in either order."""
        firms = range(len(self._chances))  # so that a negative index counts from the end
        low, high = sorted([firms[first], firms[second]])
        if (low, high) not in self._places:
            raise InputError(f"the pair ({first}, {second}) is not among those reported, which `pairs` lists")
        return self._places[low, high]

    def of_all_pairs(self, at: int) -> PairFigures:
        """The figures of every pair at one time."""
        at = range(self._chances.shape[1])[at]
        if at not in self._by_time:
            self._by_time[at] = self._figures(np.arange(len(self.pairs)), at)
        return self._by_time[at]

    def at_all_times(self, place: int) -> PairFigures:
        """The figures of one pair at every time."""
        return self._figures(place, np.arange(self._chances.shape[1]))

    def effective_sample(self, place: Ints | int, at: Ints | int) -> Floats:
        """The effective count of joint defaults, on the portfolio's paths or, if more, on the pair's own."""
        counted = self.weights.effective_sample(self._pair_sums[place, at])
        return np.asarray(np.maximum(counted, self._rare_events[self._rare_row[place], at]))

    def _set_rare_pairs(self, rare_pairs: Mapping[tuple[int, int], RarePair]) -> None:
        # The pairs without a sample of their own share a first row of nothing.
        rows = [RarePair.none(self._chances.shape[1]), *rare_pairs.values()]
        self._rare_row = np.zeros(len(self.pairs), int)
        self._rare_row[[self._places[pair] for pair in rare_pairs]] = range(1, len(rows))
        self._rare_both = np.stack([row.both for row in rows], axis=1)
        self._rare_events = np.stack([row.events for row in rows])
        self._by_time: dict[int, PairFigures] = {}

    def _figures(self, place: Ints | int, at: Ints | int) -> PairFigures:
        i, j = self.firsts[place], self.seconds[place]
        p, q = self._chances[i, at], self._chances[j, at]
        first_sums, second_sums = self._firm_sums[i, at], self._firm_sums[j, at]
        sums = self._pair_sums[place, at]
        rare_row = self._rare_row[place]

        sample = self.effective_sample(place, at)
        too_few = sample < FEW
        use_own_sample = ~too_few & (self._rare_events[rare_row, at] == sample)
        both = np.where(use_own_sample, self._rare_both[:, rare_row, at], self.weights.shares(sums))
        # Where too little was seen, the bound is still no more than the safer firm's own chance.
        safer = np.maximum(np.minimum(p, q) + 1e-12, both[0])
        both[1:] = np.minimum(both[1:], np.where(too_few, safer, 1))

        # With all three chances from the same paths, part of their noise cancels.
        each_is_common = np.minimum(effective_count(first_sums), effective_count(second_sums)) >= _ENOUGH
        correlation = np.where(
            ~use_own_sample & ~too_few & each_is_common,
            sample_correlations(self.weights, first_sums, second_sums, sums),
            correlations_given(p, q, both),
        )
        return PairFigures(both, correlation, too_few)
