"""The affine model over one time step: its exact mean and covariance, which are affine in the state too."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from fptd_core.engines.arrays import barrier_levels, signs
from fptd_core.engines.compiling import Floats
from fptd_core.model import Scenario

_FINEST_REVERSION = 1e-3  # rate × time of the piece from which a step's covariance is doubled up
_LARGEST_EXPONENT = 30.0


class Coefficients(NamedTuple):
    """The paper's affine coefficients: a drift K₀ + K₁X, a covariance H₀ + H₁·X and a jump rate l₀ + l₁·X."""

    k0: Floats
    k1: Floats
    h0: Floats
    h1: Floats  # (m, m, m), or empty if the covariance is constant
    l0: float
    l1: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> "Coefficients":
        """Read a scenario's coefficients, with zeros for those that it leaves out."""
        count = len(scenario.process)
        affine = scenario.affine
        volatility = scenario.volatilities()
        k1, h1, l1 = (affine.drift, affine.covariance, affine.jump_rate) if affine else (None, None, None)
        return cls(
            k0=np.array([process.drift for process in scenario.process], float),
            k1=np.array(k1 or np.zeros((count, count)), float),
            h0=scenario.correlation_matrix() * np.outer(volatility, volatility),
            h1=np.array(h1 or np.empty((0, 0, 0)), float),
            l0=float(scenario.jump_rate),
            l1=np.array(l1 or np.zeros(count), float),
        )

    def over(self, step: float) -> "Coefficients":
        """Return the coefficients that give one Euler step the model's exact mean and covariance.

        Jumps are left aside. The covariance is found for a tiny piece of the step, and then doubled up.
        """
        if not (self.k1.any() or self.h1.any()):
            return self
        size = step * np.abs(self.k1).sum(axis=1).max()
        doublings = math.ceil(math.log2(max(size / _FINEST_REVERSION, 1)))
        piece = step / 2**doublings
        # The covariance gained is terms[0] + terms[1:]·X. Over one piece, it is taken at the midpoint.
        terms = np.array([self.h0, *np.moveaxis(self.h1, 2, 0)])
        with np.errstate(all="ignore"):  # the kernel reports an explosion
            flow, shift = self._flow(piece / 2)
            terms = piece * flow @ _before_move(terms, flow, shift) @ flow.T
            for _ in range(doublings):
                flow, shift = flow @ flow, flow @ shift + shift
                terms = flow @ terms @ flow.T + _before_move(terms, flow, shift)
            mean = mean_exponential(self.k1 * step)
            h1 = np.moveaxis(terms[1:] / step, 0, 2).copy() if self.h1.size else self.h1
            return self._replace(k0=mean @ self.k0, k1=mean @ self.k1, h0=terms[0] / step, h1=h1)

    def _flow(self, time: float) -> tuple[Floats, Floats]:
        """Return `flow` and `shift` such that the state's mean, `time` after it was X, is flow·X + shift."""
        mean = time * mean_exponential(self.k1 * time)
        return np.eye(len(mean)) + mean @ self.k1, mean @ self.k0


def mean_exponential(matrix: Floats) -> Floats:
    """Return the mean of exp(s·matrix) over s from 0 to 1."""
    count = len(matrix)
    block = np.eye(2 * count, k=count)
    block[:count, :count] = matrix
    return np.array(expm(block)[:count, count:])


def _before_move(terms: Floats, flow: Floats, shift: Floats) -> Floats:
    """Rewrite terms[0] + terms[1:]·Y, where Y = flow·X + shift, as an affine function of X."""
    if len(terms) == 1:
        return terms
    return np.array([terms[0] + np.tensordot(shift, terms[1:], 1), *np.tensordot(flow.T, terms[1:], 1)])


class Dynamics(NamedTuple):
    """An affine model as `euler_kernel` takes it, in terms of the processes rather than their distances."""

    start: Floats  # (m,)
    sign: Floats  # (m,) +1 if the barrier is below the process, -1 if above
    barrier: Floats  # (m, steps + 1)
    stepped: Coefficients  # adjusted so that a step's mean and covariance are exact
    reversion: Floats  # (m,) each process's own rate of mean reversion, times the step
    decay: Floats  # (m,) the share of a displacement that a step of reversion leaves
    late: Floats  # (m,) the weight of the second half of a step in its noise
    v0: Floats  # each variance at an instant is v0 + v1·X
    v1: Floats  # (m, m); an entry on the diagonal makes a square-root process

    @classmethod
    def of(cls, scenario: Scenario, steps: int) -> "Dynamics":
        """Prepare a scenario for a run that cuts its horizon into `steps` equal steps."""
        model = Coefficients.of(scenario)
        step = scenario.horizon / steps
        reversion = np.clip(-step * model.k1.diagonal(), -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
        return cls(
            start=np.array([process.start for process in scenario.process], float),
            sign=signs(scenario),
            barrier=barrier_levels(scenario, np.linspace(0, scenario.horizon, steps + 1)),
            stepped=model.over(step),
            reversion=reversion,
            decay=np.exp(-reversion),
            late=1 / np.sqrt(1 + np.exp(-reversion)),
            v0=model.h0.diagonal().copy(),
            v1=model.h1.diagonal().T.copy() if model.h1.size else np.zeros_like(model.k1),
        )
