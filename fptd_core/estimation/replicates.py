"""How much less a figure varies under Sobol points than it would with independent paths.

That ratio of variances is the figure's design effect. It is read off the spread of the replicates, and scales
the error that counting would give. Under plain sampling every effect is 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fptd_core.engines import EVENTS, REPLICATES, SPECIAL, SQUARE, WEIGHT, Floats, Ints, Sums

from .estimate import correlation_pulls

# Student's t asks for 1.08. The rest makes up for capping the effect at 1, and for stopping at a target.
_CAUTION = 1.15
_SURELY_WORSE = 2.5  # the points hardly ever do harm, so an effect from 1 up to this is taken for noise
_FEW, _MANY = 30, 100  # events: between these, the replicates take over from counting
_DRAWS_PRECISION = 5e-7  # as a share of one path's standard deviation; no number of paths gets below it


def design_effect(
    spread: Any, independent: Any, events: Any, paths: int, caution: float = _CAUTION
) -> Floats:
    """From the sum of the replicates' squared parts in a figure's error, and its variance under counting.

    The unit is one path. `events` is how many paths the figure rests on.
    """
    # One more path, since replicates that happen to agree do not prove an error of 0.
    variance = caution * spread * REPLICATES / (REPLICATES - 1) + 1
    effect = variance / np.maximum(independent, 1) + paths * _DRAWS_PRECISION**2
    effect = np.where(effect < _SURELY_WORSE, np.minimum(effect, 1), effect)
    return np.asarray(effect ** np.interp(events, [_FEW, _MANY], [0, 1]))


def replicate_sizes(paths: int) -> Floats:
    """How many of the first so many paths each replicate has."""
    return np.asarray(float(paths // REPLICATES) + (np.arange(REPLICATES) < paths % REPLICATES))


def effect_on_share(events: Floats, trials: Floats, paths: int) -> Floats:
    """From both counts by replicate."""
    some, of = events.sum(axis=-1), trials.sum(axis=-1)
    share = some / np.maximum(of, 1)
    return design_effect(_spread(events, trials), some * (1 - share), np.minimum(some, of - some), paths)


def effect_on_mean(sums: Floats, sizes: Floats, independent: Any, events: Any) -> Floats:
    """From the sums of values and of weights by replicate, and the whole sum's variance under counting."""
    in_paths = events * np.where(independent > 0, _spread(sums, sizes) / np.maximum(independent, 1e-300), 1.0)
    return design_effect(in_paths, events, events, int(sizes.sum()))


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
        if counts.min() < _FEW:
            return 1.0
        pulls = np.array(correlation_pulls(counts / self.paths))
        pulls /= np.abs(pulls).max()
        return float(design_effect(((pulls @ cells) ** 2).sum(), pulls**2 @ counts, counts.min(), self.paths))

    def of_curve(self, row: int, binned: Floats, crossed: Floats, stderr: Floats) -> Floats:
        """On a cumulative curve, given in paths with the errors that independent ones would have.

        The replicates give the error of a straight line between a span's ends. They say nothing of how the
        paths fall within it, so for the curve's departure from that line those count as independent.
        """
        deviations, ends = self.deviations(row), np.append(0, np.cumsum(self.sums.spans[row].sum(axis=1)))
        ends *= crossed[-1] / ends[-1]
        span = np.searchsorted(ends, crossed).clip(1, len(ends) - 1) - 1
        inside = (crossed - ends[span]) / np.maximum(np.diff(ends)[span], 1e-100)
        inside = inside.clip(0, 1)  # rounding, in an empty span
        at_ends = np.append(0, np.square(np.cumsum(deviations, axis=0)).sum(axis=1))
        line = (
            np.interp(crossed, ends, at_ends)
            - inside * (1 - inside) * np.square(deviations).sum(axis=1)[span]
        )
        squares = np.cumsum(binned[:, SQUARE]) * (crossed[-1] / binned[:, WEIGHT].sum()) ** 2
        by_ends = np.interp(ends, np.append(0, crossed), np.append(0, squares))
        departure = (squares - by_ends[span]) * (1 - inside) ** 2 + (by_ends[span + 1] - squares) * inside**2
        # UNIF's weights are heavy-tailed, so one more path is allowed for, as heavy as the span's usual one.
        usual = np.diff(by_ends) / np.maximum(np.diff(ends), 1e-100)
        departure += np.minimum(usual[span] ** 2, 4 * inside * (1 - inside) * np.diff(by_ends)[span])
        events = np.minimum(crossed, self.paths - crossed)
        return design_effect(np.maximum(line + departure, 0), stderr**2, events, self.paths)

    def deviations(self, row: int) -> Floats:
        """Each replicate's part in the error of a row's paths in each span, (spans + 1, replicates)."""
        spans, events = self.sums.spans[row], self.sums.counts[row, EVENTS]
        total, count = spans.sum(), events.sum()
        shares = spans.sum(axis=1, keepdims=True) / total
        # Counts say whether a path crossed, and weights only when.
        timing = (spans - shares * spans.sum(axis=0)) * (count / total)
        return np.asarray(shares * (events - count / self.paths * self._sizes) + timing)

    @cached_property
    def _sizes(self) -> Floats:
        return replicate_sizes(self.paths)

    def _of_shares(self, kind: int, trials: Floats) -> Floats:
        if not self.exist:
            return np.ones(len(self.sums.totals) + len(self.sums.pair_totals) + 1)
        return effect_on_share(self.sums.counts[:, kind], trials, self.paths)
