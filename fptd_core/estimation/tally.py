"""What a run of a scenario keeps of its paths: sums of a fixed size, which a job adds up."""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines import BOTH, CROSSED, REPLICATES, Floats, Sums

from .errors import Estimate, Weights, counting_error, effective_count
from .grid import JOINT_CELLS, SPANS, Grid
from .replicates import Replicates
from .step_bias import Halvings


class Tally(NamedTuple):
    """The sums over some paths of a scenario."""

    paths: int
    sums: Sums
    exits: Sums | None = None  # two rows for each corridor: its exits upward, and its exits downward
    halvings: Halvings | None = None  # kept by the stepping methods
    seconds: float = 0.0  # that one thread spent on these paths

    @property
    def replicates(self) -> Replicates:
        """The design effects of Sobol points on this tally's figures."""
        return Replicates(self.sums, self.paths)

    def largest_stderr(self) -> float:
        """The largest standard error of any process's or pair's chance of crossing by the horizon."""
        counts = np.concatenate([self.sums.totals[:, CROSSED], self.sums.pair_totals[:, BOTH]])
        effects = self.replicates.of_chances[: len(counts)]
        return float(counting_error(counts / effects, self.paths / effects).max())


def empty_sums(
    grid: Grid, processes: int, *, paired: bool, joint_tables: int = 0, sobol: bool = False
) -> Sums:
    """The sums of no paths, for `add_crossings` to fill. Sobol points need rows for their replicates too."""
    pairs = math.comb(processes, 2) if paired else 0
    span_rows = processes + pairs if sobol else 0
    count_rows = span_rows + 1 if sobol else 0
    return Sums(
        totals=np.zeros((processes, 4)),
        binned=np.zeros((processes, len(grid.tops), 4)),
        pair_totals=np.zeros((pairs, 2)),
        later=np.zeros((pairs, len(grid.reported) + 1, 2)),
        joint=np.zeros((joint_tables, JOINT_CELLS + 2, JOINT_CELLS + 1, 2)),
        any_crossed=np.zeros(1),
        counts=np.zeros((count_rows, 2, REPLICATES)),
        spans=np.zeros((span_rows, SPANS + 1, REPLICATES)),
    )


class TiltedSample(NamedTuple):
    """What importance sampling found for one process's crossing, or for a pair's."""

    tally: Tally  # of those processes alone, with the counts of a plain run that would be as precise
    paths: int  # that were drawn
    events: Floats  # the sum of the weights of the paths that crossed, and of their squares
    by_jump_or_together: Floats  # the same sums for a crossing by a jump or, for a pair, at one instant

    @property
    def share_by_jump_or_together(self) -> Estimate:
        """The share of the crossings that a jump made or, for a pair, that came at one instant."""
        total, squares = self.events.tolist()
        weights = Weights(total, squares, float(effective_count(self.events)))
        return Estimate(*weights.shares(self.by_jump_or_together).tolist())
