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
    """The paper's: a drift K₀ + K₁X, a covariance H₀ + H₁·X and a jump rate l₀ + l₁·X."""

    k0: Floats
    k1: Floats
    h0: Floats
    h1: Floats  # (m, m, m), or empty if the covariance is constant
    l0: float
    l1: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> "Coefficients":
        """A scenario's, with zeros for those that it leaves out."""
        count, affine, volatility = len(scenario.process), scenario.affine, scenario.volatilities()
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
        """Those with which one Euler step has the model's own mean and covariance, jumps aside."""
        if not (self.k1.any() or self.h1.any()):
            return self
        size = step * np.abs(self.k1).sum(axis=1).max()
        doublings = math.ceil(math.log2(max(size / _FINEST_REVERSION, 1)))
        piece = step / 2**doublings
        # terms[0] + terms[1:]·X is the covariance gained: over a piece, that of its midpoint.
        terms = np.array([self.h0, *np.moveaxis(self.h1, 2, 0)])
        with np.errstate(all="ignore"):  # the kernel reports an explosion
            flow, shift = self._flow(piece / 2)
            terms = piece * flow @ _after(terms, flow, shift) @ flow.T
            for _ in range(doublings):
                flow, shift = flow @ flow, flow @ shift + shift
                terms = flow @ terms @ flow.T + _after(terms, flow, shift)
            mean = mean_exponential(self.k1 * step)
            h1 = np.moveaxis(terms[1:] / step, 0, 2).copy() if self.h1.size else self.h1
            return self._replace(k0=mean @ self.k0, k1=mean @ self.k1, h0=terms[0] / step, h1=h1)

    def _flow(self, time: float) -> tuple[Floats, Floats]:
        """The mean after so long is flow·X + shift."""
        mean = time * mean_exponential(self.k1 * time)
        return np.eye(len(mean)) + mean @ self.k1, mean @ self.k0


def mean_exponential(matrix: Floats) -> Floats:
    """The mean of exp(s·matrix) over s from 0 to 1."""
    count = len(matrix)
    block = np.eye(2 * count, k=count)
    block[:count, :count] = matrix
    return np.array(expm(block)[:count, count:])


def _after(terms: Floats, flow: Floats, shift: Floats) -> Floats:
    """The same affine function, of the state before it moved to flow·X + shift."""
    if len(terms) == 1:
        return terms
    return np.array([terms[0] + np.tensordot(shift, terms[1:], 1), *np.tensordot(flow.T, terms[1:], 1)])


class Dynamics(NamedTuple):
    """What the stepping kernel needs, for the processes themselves rather than their distances."""

    start: Floats  # (m,)
    sign: Floats  # (m,) of the distance to the barrier
    barrier: Floats  # (m, steps + 1)
    stepped: Coefficients
    reversion: Floats  # (m,) each process's own rate, times the step
    decay: Floats  # (m,) what that leaves of a displacement
    late: Floats  # (m,) the weight of the second half of a step in its noise
    v0: Floats  # each variance at an instant is v0 + v1·X
    v1: Floats  # (m, m); an entry on the diagonal makes a square-root process

    @classmethod
    def of(cls, scenario: Scenario, steps: int) -> "Dynamics":
        """A scenario, cut into so many steps."""
        model, step = Coefficients.of(scenario), scenario.horizon / steps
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
