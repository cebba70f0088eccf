"""The first-passage problem of one process taken alone, and the forms that its answer takes."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats, Model
from fptd_core.estimation import Estimate
from fptd_core.model import Barrier

from .jump_moments import rising

ACCURACY = 1e-4  # in probability: what a reference must reach to be trusted

Span = tuple[float, float]  # the times at which it begins and ends


class Feedback(NamedTuple):
    """What each unit of an affine process's own value adds to its coefficients."""

    drift: float
    variance: float
    jump_rate: float
    own_jump_rate: float  # the rate of its own clock, below which feedback cannot take the total
    barrier: Barrier  # to turn a distance back into the process's value


class Coefficients(NamedTuple):
    """The coefficients of the distance to the barrier, each with a value for each of some distances."""

    drift: Floats
    variance: Floats
    jump_rate: Floats


class PassageProblem(NamedTuple):
    """A process as its distance to its barrier, which drifts, diffuses and jumps, and crosses at 0."""

    start: float
    ends: Floats  # when each stretch of constant drift ends; the last is the horizon
    drift: Floats  # in each stretch
    volatility: float
    jump_rate: float  # of the shared clock and its own together; 0 if its jumps have no size
    scores: Floats  # the standard normal scores of the jump law's quantile table
    sizes: Floats  # the jump at each score, as a change of distance, in rising order
    feedback: Feedback | None = None
    twin: "PassageProblem | None" = None  # the same process as its distance to a second barrier

    @classmethod
    def of(cls, model: Model, process: int) -> "PassageProblem":
        """The problem of one process of a model, without the kinks that only others' barriers have."""
        jumps = model.jumps
        knots = jumps.knots[process]
        scores, sizes = rising(jumps.scores[process, :knots], jumps.sizes[process, :knots])
        jump_rate = jumps.shared_rate + jumps.own_rate[process] if sizes.any() else 0.0

        # A model lists the twins last. A process has one at most.
        first_twin = len(model.start) - len(jumps.originals)
        twins = first_twin + np.flatnonzero(jumps.originals == process)
        drifts = model.drift[[process, *twins]]
        drift_stays = np.isclose(drifts[:, 1:], drifts[:, :-1], rtol=1e-9, atol=0).all(axis=0)
        ends_a_stretch = np.append(~drift_stays, True)

        passage = cls(
            start=float(model.start[process]),
            ends=model.ends[ends_a_stretch],
            drift=drifts[0, ends_a_stretch],
            volatility=float(model.volatility[process]),
            jump_rate=float(jump_rate),
            scores=scores,
            sizes=sizes,
        )
        if not len(twins):
            return passage
        twin = passage._replace(
            start=float(model.start[twins[0]]),
            drift=drifts[1, ends_a_stretch],
            scores=-scores[::-1],
            sizes=-sizes[::-1],
        )
        return passage._replace(twin=twin)

    def coefficients(self, time: float, distance: Floats) -> Coefficients:
        """The drift, the variance and the jump rate at a time, at each of some distances."""
        drift = self.drift[np.searchsorted(self.ends, time)]
        feedback = self.feedback
        if not feedback:
            zeros = 0 * distance
            return Coefficients(drift + zeros, self.volatility**2 + zeros, self.jump_rate + zeros)
        value = feedback.barrier.level_at(time) + feedback.barrier.sign * distance
        return Coefficients(
            drift + feedback.barrier.sign * feedback.drift * value,
            np.maximum(self.volatility**2 + feedback.variance * value, 0),
            np.maximum(self.jump_rate + feedback.jump_rate * value, feedback.own_jump_rate),
        )

    def coefficients_move(self, begin: float, end: float) -> bool:
        """Whether the coefficients change within a stretch, as they do with feedback and a moving barrier."""
        return bool(self.feedback and np.ptp(self.feedback.barrier.level_at([begin, end])) > 0)

    @property
    def horizon(self) -> float:
        """The time up to which the process is watched."""
        return float(self.ends[-1])

    @property
    def jumps(self) -> bool:
        """Whether the process can jump, at its constant rate or at one that feedback gives it."""
        return bool(self.jump_rate or (self.feedback and self.feedback.jump_rate))

    @property
    def table(self) -> tuple[Floats, Floats]:
        """The jump law's quantile table: normal scores, and the jump size at each."""
        return self.scores, self.sizes

    @property
    def brownian(self) -> bool:
        """Whether this is Brownian motion against a straight barrier."""
        return not (self.jump_rate or self.feedback or self.twin) and len(self.ends) == 1


class Solution(NamedTuple):
    """The curves that one set of elements gives for a first-passage law, before any error is estimated."""

    cdf: Floats
    density: Floats
    cdf_by_jump: Floats  # the part of the cdf that jumps past a barrier make up
    second_cdf: Floats  # the part that exits at a second barrier make up; 0 if there is none
    second_density: Floats

    @property
    def exit_densities(self) -> Floats:
        """The density of the exits at the first barrier, and that at the second."""
        return np.array([self.density - self.second_density, self.second_density])


class Exits(NamedTuple):
    """The exits from a corridor, barrier by barrier."""

    second_share: Estimate | None  # of all exits by the horizon; None if there are hardly any
    densities: Floats  # (2, times): at the first barrier, and at the second
    density_errors: Floats


class PassageLaw(NamedTuple):
    """A first-passage law at the times asked for."""

    source: str  # a phrase that can follow "agrees with"
    cdf: Floats
    density: Floats
    error: Floats  # about the most by which the cdf is off
    jump_share: Estimate | None = None  # the share of the crossings by the horizon that a jump made
    density_error: Floats | float = 0.0
    exits: Exits | None = None  # None with one barrier

    @property
    def hazard(self) -> Floats:
        """The rate of crossing among survivors; NaN where they are too few to stand clear of the error."""
        survival = 1 - self.cdf
        return self.density / np.where(survival > 10 * self.error, survival, np.nan)

    @property
    def hazard_error(self) -> Floats:
        """The error of the hazard rate, from the errors of the density and of the cdf."""
        return (self.density_error + self.hazard * self.error) / np.maximum(1 - self.cdf, 1e-300)


class JointPassageLaw(NamedTuple):
    """The chance that both of two processes have crossed, by each of the times asked for."""

    source: str
    cdf: Floats
    error: Floats
