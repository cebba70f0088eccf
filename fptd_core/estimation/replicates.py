"""The design effects of Sobol points on the figures of a scenario. Under plain sampling each is 1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fptd_core.engines import BY_JUMP_OR_TOGETHER, EVENTS, Floats, Sums

from .curves import effects_on_curve, replicate_deviations
from .errors import FEW_EVENTS, cell_influences, design_effect, effect_on_share, replicate_sizes


@dataclass(frozen=True, eq=False)
class Replicates:
    """Reads the sums that a tally keeps for each replicate.

    Their rows are the processes, then the pairs, and last the event that any process crosses.
    """

    sums: Sums
    paths: int

    @property
    def exist(self) -> bool:
        """Whether the paths were Sobol points."""
        return len(self.sums.counts) > 0

    @cached_property
    def of_chances(self) -> Floats:
        """The design effect on each row's chance by the horizon."""
        return self._of_shares(EVENTS, self._sizes)

    @cached_property
    def of_jumps_or_together(self) -> Floats:
        """The design effect on the chance that a process jumps across, or a pair crosses at once."""
        return self._of_shares(BY_JUMP_OR_TOGETHER, self._sizes)

    @cached_property
    def of_jump_shares(self) -> Floats:
        """The design effect on the share of each process's crossings that a jump made."""
        return self._of_shares(BY_JUMP_OR_TOGETHER, self.sums.counts[:, EVENTS])

    def of_exit_share(self, exits: Sums, row: int, process: int) -> float:
        """The design effect on the share of a process's exits that pass one barrier, which `row` picks."""
        if not self.exist:
            return 1.0
        return float(
            effect_on_share(exits.counts[row, EVENTS], self.sums.counts[process, EVENTS], self.paths)
        )

    def of_correlation(self, i: int, j: int, pair_row: int) -> float:
        """The design effect on the correlation of two processes' crossings, by the delta method."""
        if not self.exist:
            return 1.0
        first, second, both = self.sums.counts[[i, j, pair_row], EVENTS]
        cells = np.array([both, first - both, second - both, self._sizes - first - second + both])
        counts = cells.sum(axis=1)
        if counts.min() < FEW_EVENTS:
            return 1.0
        influences = cell_influences(counts / self.paths)
        influences /= np.abs(influences).max()
        spread = ((influences @ cells) ** 2).sum()
        return float(design_effect(spread, influences**2 @ counts, counts.min(), self.paths))

    def of_curve(self, row: int, binned: Floats, curve: Floats, stderr: Floats) -> Floats:
        """The design effects along a row's cumulative curve, given its errors with independent paths."""
        paths = float(self.paths)
        spans = self.sums.spans[row]
        return effects_on_curve(binned, spans, self.deviations(row), paths, paths * curve, paths * stderr)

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
