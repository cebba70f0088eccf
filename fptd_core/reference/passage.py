"""One process taken alone, and its first-passage law."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats, Model
from fptd_core.estimation import Estimate

ACCURACY = 1e-4  # in probability: what a reference must reach to be trusted


class PassageProblem(NamedTuple):
    """A distance to a barrier that drifts, diffuses and jumps."""

    start: float
    ends: Floats  # when each stretch of constant drift ends; the last is the horizon
    drift: Floats
    volatility: float
    jump_rate: float  # of both clocks together; 0 if its jumps have no size
    scores: Floats  # the jump law: its size, as a change of distance, against a normal score
    sizes: Floats  # in rising order

    @classmethod
    def of(cls, model: Model, process: int) -> "PassageProblem":
        """A model's process, without the kinks that belong to others."""
        jumps, drift = model.jumps, model.drift[process]
        scores, sizes = (table[process, : jumps.knots[process]] for table in (jumps.scores, jumps.sizes))
        if len(sizes) and sizes[0] > sizes[-1]:
            scores, sizes = -scores[::-1], sizes[::-1]
        rate = jumps.shared_rate + jumps.own_rate[process] if sizes.any() else 0.0
        own = np.append(~np.isclose(drift[1:], drift[:-1], rtol=1e-9, atol=0), True)
        start, volatility = float(model.start[process]), float(model.volatility[process])
        return cls(start, model.ends[own], drift[own], volatility, float(rate), scores, sizes)

    @property
    def horizon(self) -> float:
        """The end of the last stretch."""
        return float(self.ends[-1])

    @property
    def table(self) -> tuple[Floats, Floats]:
        """The jump law."""
        return self.scores, self.sizes

    @property
    def brownian(self) -> bool:
        """Whether this is Brownian motion against a straight barrier."""
        return not self.jump_rate and len(self.ends) == 1


class PassageLaw(NamedTuple):
    """A first-passage law at the times asked for."""

    source: str  # a phrase that can follow "agrees with"
    cdf: Floats
    density: Floats
    error: Floats  # about the most by which the cdf is off
    jump_share: Estimate | None = None

    @property
    def hazard(self) -> Floats:
        """The rate of crossing among survivors; NaN where they are too few to stand clear of the error."""
        return self.density / np.where(1 - self.cdf > 10 * self.error, 1 - self.cdf, np.nan)


class JointPassageLaw(NamedTuple):
    """The chance that both of two processes have crossed, by each of the times asked for."""

    source: str
    cdf: Floats
    error: Floats
