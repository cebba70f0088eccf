"""How much less a figure varies under Sobol points than it would with independent paths.

That ratio of variances is the figure's design effect. It is read off the spread of the replicates, and scales
the error that counting would give. Under plain sampling every effect is 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fptd_core.engines import EVENTS, REPLICATES, SPECIAL, Floats, Ints, Sums

from .errors import FEW_EVENTS, correlation_pulls, design_effect, effects_on_curve, replicate_deviations


def replicate_sizes(paths: int) -> Floats:
    """How many of the first so many paths each replicate has."""
    return np.asarray(float(paths // REPLICATES) + (np.arange(REPLICATES) < paths % REPLICATES))


def effect_on_share(events: Floats, trials: Floats, paths: int) -> Floats:
    """From both counts by replicate."""
    some, of = events.sum(axis=-1), trials.sum(axis=-1)
    share = some / np.maximum(of, 1)
    fewer = np.minimum(some, of - some)
    return np.asarray(design_effect(_spread(events, trials), some * (1 - share), fewer, paths))


def effect_on_mean(sums: Floats, sizes: Floats, independent: Any, events: Any) -> Floats:
    """From the sums of values and of weights by replicate, and the whole sum's variance under counting."""
    in_paths = events * np.where(independent > 0, _spread(sums, sizes) / np.maximum(independent, 1e-300), 1.0)
    return np.asarray(design_effect(in_paths, events, events, int(sizes.sum())))


def _spread(sums: Floats, sizes: Floats) -> Floats:
    """The squares of what each replicate has beyond its share of the whole, added up."""
    mean = sums.sum(axis=-1, keepdims=True) / np.maximum(sizes.sum(axis=-1, keepdims=True), 1)
    return np.asarray(np.square(sums - mean * sizes).sum(axis=-1))


def by_replicate(values: Floats, replicates: Ints) -> Floats:
    """The sums of each row of values, (rows, replicates)."""
    return np.array([np.bincount(replicates, row, REPLICATES) for row in values], float)


@dataclass(frozen=True, eq=False)
class Replicates:
    """The effects on a tally's figures. A row is a process, then a pair, and last "any process"."""

    sums: Sums
    paths: int

    @property
    def exist(self) -> bool:
        """Whether the paths were Sobol points."""
        return len(self.sums.counts) > 0

    @cached_property
    def of_chances(self) -> Floats:
        """On each row's chance by the horizon."""
        return self._of_shares(EVENTS, self._sizes)

    @cached_property
    def of_special(self) -> Floats:
        """On the chance of a crossing by a jump, or of a pair's at one instant."""
        return self._of_shares(SPECIAL, self._sizes)

    @cached_property
    def of_jump_shares(self) -> Floats:
        """On the share of the crossings that a jump made."""
        return self._of_shares(SPECIAL, self.sums.counts[:, EVENTS])

    def of_part(self, part: Sums, row: int, whole: int) -> float:
        """On the share that a row of other sums has in one of these."""
        if not self.exist:
            return 1.0
        return float(effect_on_share(part.counts[row, EVENTS], self.sums.counts[whole, EVENTS], self.paths))

    def of_correlation(self, i: int, j: int, row: int) -> float:
        """On the correlation of two processes' crossings, by the delta method."""
        if not self.exist:
            return 1.0
        first, second, both = self.sums.counts[[i, j, row], EVENTS]
        cells = np.array([both, first - both, second - both, self._sizes - first - second + both])
        counts = cells.sum(axis=1)
        if counts.min() < FEW_EVENTS:
            return 1.0
        pulls = np.array(correlation_pulls(counts / self.paths))
        pulls /= np.abs(pulls).max()
        return float(design_effect(((pulls @ cells) ** 2).sum(), pulls**2 @ counts, counts.min(), self.paths))

    def of_curve(self, row: int, binned: Floats, crossed: Floats, stderr: Floats) -> Floats:
        """On a cumulative curve, given in paths with the errors that independent ones would have."""
        spans = self.sums.spans[row]
        return effects_on_curve(binned, spans, self.deviations(row), float(self.paths), crossed, stderr)

    def deviations(self, row: int) -> Floats:
        """Each replicate's part in the error of a row's paths in each span, (spans + 1, replicates)."""
        return replicate_deviations(self.sums.spans[row], self.sums.counts[row, EVENTS], self._sizes)

    @cached_property
    def _sizes(self) -> Floats:
        return replicate_sizes(self.paths)

    def _of_shares(self, kind: int, trials: Floats) -> Floats:
        if not self.exist:
            return np.ones(len(self.sums.totals) + len(self.sums.pair_totals) + 1)
        return effect_on_share(self.sums.counts[:, kind], trials, self.paths)
