"""What a run keeps of its paths: sums of a fixed size, which can be merged."""

from dataclasses import dataclass

import numpy as np

from fptd_core.engines import BOTH, CROSSED, Ints, Sums

from .estimate import proportion
from .grid import JOINT_CELLS, Grid
from .step_bias import Halvings


@dataclass(eq=False)
class Tally:
    """The sums over some paths, and the time that one thread spent on them."""

    sums: Sums
    halvings: Halvings
    paths: int = 0
    seconds: float = 0.0

    @classmethod
    def empty(cls, processes: int, grid: Grid, table_of_pair: Ints) -> "Tally":
        """A tally of no paths."""
        pairs, tables = len(table_of_pair), np.count_nonzero(table_of_pair >= 0)
        return cls(
            Sums(
                totals=np.zeros((processes, 4)),
                binned=np.zeros((processes, len(grid.tops), 4)),
                pair_totals=np.zeros((pairs, 2)),
                later=np.zeros((pairs, len(grid.reported) + 1, 2)),
                joint=np.zeros((tables, JOINT_CELLS + 2, JOINT_CELLS + 1, 2)),
            ),
            Halvings.empty(processes),
        )

    def absorb(self, other: "Tally") -> None:
        """Add another tally to this one. Rounding depends on the order, so keep to the chunks' own."""
        for mine, theirs in zip(self.sums, other.sums, strict=True):
            np.add(mine, theirs, out=mine)
        self.halvings.absorb(other.halvings)
        self.paths += other.paths
        self.seconds += other.seconds

    def largest_stderr(self) -> float:
        """Of the chances that a process, or both of a pair, cross by the horizon."""
        counts = np.concatenate([self.sums.totals[:, CROSSED], self.sums.pair_totals[:, BOTH]])
        return proportion(counts[np.abs(counts - self.paths / 2).argmin()], self.paths).stderr

    @property
    def nbytes(self) -> int:
        """The memory held."""
        return sum(part.nbytes for part in self.sums) + self.halvings.changes.nbytes
