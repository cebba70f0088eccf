"""The pairs' figures, each from the portfolio's own paths or from the pair's problem, whichever saw more."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Flags, Floats, Ints
from fptd_core.estimation import FEW, Weights, correlations_given, effective_count, with_unseen_path
from fptd_core.model import InputError

from .default_counts import DefaultCounts, pair_row
from .rare_pairs import RarePair

_ENOUGH = 100  # effective defaults of a firm, for the same paths' own chances to serve its correlations
_UNAIMED = 1e100  # no tilt is aimed at these pairs, so an unseen path may be far heavier


class PairFigures(NamedTuple):
    """For each pair at one time, or for one pair at each time. Estimates are (4, n)."""

    both: Floats
    correlation: Floats
    too_few: Flags


class JointDefaults:
    """`paired` are the firms whose pairs were summed, in rising order; `chances` is (firms, times)."""

    def __init__(
        self,
        counts: DefaultCounts,
        weights: Weights,
        paired: Ints,
        chances: Floats,
        alone: Mapping[tuple[int, int], RarePair],
    ) -> None:
        lows, highs = np.triu_indices(len(paired), 1)
        self.weights, self.firsts, self.seconds, self._chances = weights, paired[lows], paired[highs], chances
        self.pairs = list(zip(self.firsts.tolist(), self.seconds.tolist(), strict=True))
        self._places = {pair: place for place, pair in enumerate(self.pairs)}
        self._firm, self._both = counts.firm.cumsum(axis=1), counts.both[pair_row(highs, lows)].cumsum(axis=1)
        self._both = with_unseen_path(self._both, _UNAIMED)
        # The pairs that were not valued alone share a first row of nothing.
        self._alone, nothing = np.zeros(len(lows), int), RarePair.none(chances.shape[1])
        self._alone[[self._places[pair] for pair in alone]] = range(1, len(alone) + 1)
        self._rare = RarePair(
            *(np.stack(each, axis=-2) for each in zip(nothing, *alone.values(), strict=True))
        )
        self._known: dict[int, PairFigures] = {}

    def place(self, first: int, second: int) -> int:
        """Of a pair, in `pairs`."""
        low, high = sorted(range(len(self._chances))[index] for index in (first, second))
        if (low, high) not in self._places:
            raise InputError(f"the pair ({first}, {second}) is not among those reported, which `pairs` lists")
        return self._places[low, high]

    def of_all_pairs(self, at: int) -> PairFigures:
        """At a place in the reported times."""
        at = range(self._chances.shape[1])[at]
        if at not in self._known:
            self._known[at] = self._figures(np.arange(len(self.pairs)), at)
        return self._known[at]

    def at_all_times(self, place: int) -> PairFigures:
        """Of one pair."""
        return self._figures(place, np.arange(self._chances.shape[1]))

    def effective_sample(self, place: Ints | int, at: Ints | int) -> Floats:
        """Of whichever kind of path saw more."""
        tilted = self._rare.events[self._alone[place], at]
        return np.asarray(np.maximum(effective_count(self._both[place, at]), tilted))

    def _figures(self, place: Ints | int, at: Ints | int) -> PairFigures:
        i, j, alone, sums = self.firsts[place], self.seconds[place], self._alone[place], self._both[place, at]
        first, second, p, q = self._firm[i, at], self._firm[j, at], self._chances[i, at], self._chances[j, at]
        tilted = self._rare.events[alone, at] >= np.maximum(effective_count(sums), FEW)
        both = np.where(tilted, self._rare.both[:, alone, at], self.weights.shares(sums, heavier=0))
        few = self.effective_sample(place, at) < FEW
        # Where too little was seen, the bound is still no more than the safer firm's own chance.
        both[1:] = np.minimum(both[1:], np.where(few, np.maximum(np.minimum(p, q) + 1e-12, both[0]), 1))
        counted = ~tilted & ~few & (np.minimum(effective_count(first), effective_count(second)) >= _ENOUGH)
        correlation = np.where(
            counted, self.weights.correlations(first, second, sums), correlations_given(p, q, both)
        )
        return PairFigures(both, correlation, few)
