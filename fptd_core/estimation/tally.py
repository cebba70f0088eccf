"""What a run keeps of its paths: sums of a fixed size, which can be merged."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fptd_core.engines import BOTH, CROSSED, REPLICATES, Floats, Sums

from .errors import Estimate, Weights, counting_error, effective_count
from .grid import JOINT_CELLS, SPANS, Grid
from .replicates import Replicates
from .step_bias import Halvings


@dataclass(eq=False)
class Tally:
    """The sums over some paths, and the time that one thread spent on them."""

    sums: Sums
    halvings: Halvings
    second_exits: Sums | None  # of each corridor, by its second barrier alone
    paths: int = 0
    seconds: float = 0.0

    @classmethod
    def empty(
        cls, processes: int, grid: Grid, tables: int, corridors: int = 0, replicated: bool = False
    ) -> "Tally":
        """A tally of no paths, with so many joint tables."""

        def sums(rows: int, pairs: int, tables: int) -> Sums:
            return Sums(
                totals=np.zeros((rows, 4)),
                binned=np.zeros((rows, len(grid.tops), 4)),
                pair_totals=np.zeros((pairs, 2)),
                later=np.zeros((pairs, len(grid.reported) + 1, 2)),
                joint=np.zeros((tables, JOINT_CELLS + 2, JOINT_CELLS + 1, 2)),
                any_crossed=np.zeros(1),
                counts=np.zeros(((rows + pairs + 1) * replicated, 2, REPLICATES)),
                spans=np.zeros(((rows + pairs) * replicated, SPANS + 1, REPLICATES)),
            )

        second_exits = sums(corridors, 0, 0) if corridors else None
        return cls(sums(processes, math.comb(processes, 2), tables), Halvings.empty(processes), second_exits)

    def absorb(self, other: "Tally") -> None:
        """Add another tally to this one. Rounding depends on the order, so keep to the chunks' own."""
        for mine, theirs in zip(self._arrays, other._arrays, strict=True):
            np.add(mine, theirs, out=mine)
        self.halvings.absorb(other.halvings)
        self.paths += other.paths
        self.seconds += other.seconds

    @property
    def replicates(self) -> Replicates:
        """What the replicates say of the errors."""
        return Replicates(self.sums, self.paths)

    def largest_stderr(self) -> float:
        """Of the chances that a process, or both of a pair, cross by the horizon."""
        counts = np.concatenate([self.sums.totals[:, CROSSED], self.sums.pair_totals[:, BOTH]])
        effects = self.replicates.of_chances[: len(counts)]
        return float(counting_error(counts / effects, self.paths / effects).max())

    @property
    def nbytes(self) -> int:
        """The memory held."""
        return sum(part.nbytes for part in self._arrays) + self.halvings.changes.nbytes

    @property
    def _arrays(self) -> tuple[Floats, ...]:
        return (*self.sums, *(self.second_exits or ()))


class TiltedSample(NamedTuple):
    """Importance sampling of one process's crossing, or of a pair's."""

    tally: Tally  # of those alone, with the counts of the plain run that would be as precise
    paths: int  # that were drawn
    sums: Floats  # (2, 2): w and w² of all the events, and of those by a jump or, for a pair, at one instant

    @property
    def share(self) -> Estimate:
        """Of the events, those by a jump or at one instant."""
        weights = Weights(self.sums[0, 0], self.sums[0, 1], float(effective_count(self.sums[0])))
        return Estimate(*weights.shares(self.sums[1]).tolist())
