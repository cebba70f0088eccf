"""One process taken alone, and its first-passage law."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats, Model
from fptd_core.estimation import Estimate
from fptd_core.model import Barrier

from .jump_moments import rising

ACCURACY = 1e-4  # in probability: what a reference must reach to be trusted


class Feedback(NamedTuple):
    """What each unit of an affine process's own value adds to its coefficients."""

    drift: float
    variance: float
    jump_rate: float
    own_jump_rate: float  # which no feedback can take away
    barrier: Barrier


class PassageProblem(NamedTuple):
    """A distance to a barrier that drifts, diffuses and jumps."""

    start: float
    ends: Floats  # when each stretch of constant drift ends; the last is the horizon
    drift: Floats
    volatility: float
    jump_rate: float  # of both clocks together; 0 if its jumps have no size
    scores: Floats  # the jump law: its size, as a change of distance, against a normal score
    sizes: Floats  # in rising order
    feedback: Feedback | None = None
    twin: "PassageProblem | None" = None  # the same process as its distance to a second barrier

    @classmethod
    def of(cls, model: Model, process: int) -> "PassageProblem":
        """A model's process, without the kinks that belong to others."""
        jumps, drift = model.jumps, model.drift[process]
        scores, sizes = rising(
            *(table[process, : jumps.knots[process]] for table in (jumps.scores, jumps.sizes))
        )
        rate = jumps.shared_rate + jumps.own_rate[process] if sizes.any() else 0.0
        twins = len(model.start) - len(jumps.originals) + np.flatnonzero(jumps.originals == process)
        drifts = model.drift[[process, *twins]]
        own = np.append(~np.isclose(drifts[:, 1:], drifts[:, :-1], rtol=1e-9, atol=0).all(axis=0), True)
        start, volatility = float(model.start[process]), float(model.volatility[process])
        found = cls(start, model.ends[own], drift[own], volatility, float(rate), scores, sizes)
        if not len(twins):
            return found
        mirrored = float(model.start[twins[0]]), found.ends, drifts[1, own], volatility, float(rate)
        return found._replace(twin=cls(*mirrored, -scores[::-1], -sizes[::-1]))

    def coefficients(self, time: float, distance: Floats) -> tuple[Floats, Floats, Floats]:
        """The drift, the variance and the jump rate at some distances."""
        drift, value = self.drift[np.searchsorted(self.ends, time)], 0 * distance
        if not (fed := self.feedback):
            return drift + value, self.volatility**2 + value, self.jump_rate + value
        value = fed.barrier.level_at(time) + fed.barrier.sign * distance
        return (
            drift + fed.barrier.sign * fed.drift * value,
            np.maximum(self.volatility**2 + fed.variance * value, 0),
            np.maximum(self.jump_rate + fed.jump_rate * value, fed.own_jump_rate),
        )

    @property
    def horizon(self) -> float:
        """The end of the last stretch."""
        return float(self.ends[-1])

    @property
    def jumps(self) -> bool:
        """Whether there can be any."""
        return bool(self.jump_rate or (self.feedback and self.feedback.jump_rate))

    @property
    def table(self) -> tuple[Floats, Floats]:
        """The jump law."""
        return self.scores, self.sizes

    @property
    def brownian(self) -> bool:
        """Whether this is Brownian motion against a straight barrier."""
        return not (self.jump_rate or self.feedback or self.twin) and len(self.ends) == 1


class PassageLaw(NamedTuple):
    """A first-passage law at the times asked for."""

    source: str  # a phrase that can follow "agrees with"
    cdf: Floats
    density: Floats
    error: Floats  # about the most by which the cdf is off
    jump_share: Estimate | None = None
    density_error: Floats | float = 0.0
    second: tuple[Estimate, Floats] | None = (
        None  # of a second barrier: its share of the exits, and its density
    )

    @property
    def hazard(self) -> Floats:
        """The rate of crossing among survivors; NaN where they are too few to stand clear of the error."""
        return self.density / np.where(1 - self.cdf > 10 * self.error, 1 - self.cdf, np.nan)

    @property
    def hazard_error(self) -> Floats:
        """That of the density and of the survivors together."""
        return (self.density_error + self.hazard * self.error) / np.maximum(1 - self.cdf, 1e-300)


class JointPassageLaw(NamedTuple):
    """The chance that both of two processes have crossed, by each of the times asked for."""

    source: str
    cdf: Floats
    error: Floats
