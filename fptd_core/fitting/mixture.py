"""Maximum likelihood for mixtures of normals, in one dimension or two.

A component's log of weight times density is a quadratic in the data. So the data are a matrix of monomials,
a model is a function from parameters to coefficients, and the likelihood is one matrix product.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import gammaln, pdtrc

Floats = NDArray[np.float64]
Numbers = NDArray[Any]  # real, or complex while being differentiated
Bounds = Sequence[tuple[float, float]]

_COMPLEX_STEP = 1e-30
_DIFFERENCE = 1e-6
_MOST_EVALUATIONS = 200
_NEGLIGIBLE = -300.0  # exp is slow where it underflows


def most_jumps(rate: float, tail: float) -> int:
    """The number of jumps in a period that is exceeded with a chance below `tail`."""
    return int(np.argmax(pdtrc(np.arange(30), rate) < tail))


def log_poisson(count: Numbers, rate: Numbers) -> Numbers:
    """Unlike SciPy's, this takes a complex rate."""
    return np.asarray(count * np.log(rate) - rate - gammaln(count + 1))


@dataclass(frozen=True)
class Mixture:
    """`coefficients` maps parameters (P, batch, 1) to an array (monomial, batch, component)."""

    monomials: Floats  # (monomial, observation)
    coefficients: Callable[[Numbers], Numbers]
    counts: Floats | float = 1.0  # how often each observation was made

    def posterior(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Each observation's log density, and its chance of each component (component, observation)."""
        terms = self.coefficients(parameters[:, None, None])[:, 0].T @ self.monomials
        peak = terms.max(axis=0)
        terms -= peak
        np.exp(np.maximum(terms, _NEGLIGIBLE, out=terms), out=terms)
        total = terms.sum(axis=0)
        terms /= total
        return peak + np.log(total), terms

    def likelihood(self, parameters: Floats, among: Sequence[int]) -> tuple[float, Floats]:
        """The log-likelihood, and its gradient in the parameters numbered `among`."""
        logs, chances = self.posterior(parameters)
        moments = (self.monomials * self.counts) @ chances.T
        gradient = np.einsum("mpc,mc->p", self._slopes(parameters, among), moments)
        return float(np.sum(logs * self.counts)), gradient

    def scores(self, parameters: Floats, among: Sequence[int]) -> Floats:
        """Each observation's gradient: (parameter, observation)."""
        slopes = self._slopes(parameters, among) @ self.posterior(parameters)[1]
        return np.asarray(np.einsum("mpn,mn->pn", slopes, self.monomials))

    def maximize(self, start: Floats, free: Sequence[int], bounds: Bounds) -> tuple[float, Floats]:
        """The nearest peak's height and place, with the parameters that are not `free` held."""
        parameters = start.copy()
        size = float(np.broadcast_to(self.counts, self.monomials.shape[1]).sum())

        def loss(values: Floats) -> tuple[float, Floats]:
            parameters[free] = values
            height, gradient = self.likelihood(parameters, free)
            return -height / size, -gradient / size

        options = {"maxfun": _MOST_EVALUATIONS, "ftol": 1e-5 / size, "gtol": 1e-7, "maxcor": 20}
        found = minimize(loss, start[free], jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        parameters[free] = found.x
        return float(-found.fun * size), parameters

    def information(self, parameters: Floats, rows: Sequence[int]) -> Floats:
        """Some rows of minus the log-likelihood's second derivative."""
        every = range(len(parameters))
        here = self.likelihood(parameters, every)[1]
        nearby = parameters + _DIFFERENCE * np.eye(len(parameters))[rows]
        return np.array([here - self.likelihood(point, every)[1] for point in nearby]) / _DIFFERENCE

    def _slopes(self, parameters: Floats, among: Sequence[int]) -> Floats:
        """By a complex step, which is exact to rounding."""
        nudged = parameters[:, None] + 1j * _COMPLEX_STEP * np.eye(len(parameters))[:, among]
        return np.asarray(self.coefficients(nudged[:, :, None]).imag / _COMPLEX_STEP)


def inverse_information(information: Floats, scores: Floats) -> Floats:
    """The covariance that the curvature implies. On a bound, where that may fail, the scores give it."""
    symmetric = (information + information.T) / 2
    if np.linalg.eigvalsh(symmetric)[0] <= 0:
        symmetric = scores @ scores.T
    # Parameters are of order one, so one that the data leave open gets an error of that order.
    return np.asarray(np.linalg.pinv(symmetric + 0.25 * np.eye(len(symmetric)), hermitian=True))


def standard_error(influence: Floats, least_variance: float = 0.0) -> float:
    """From each observation's pull on an estimate, which holds even if the model is wrong.

    With few jumps that runs low, so the curvature's variance is its floor.
    """
    return float(np.sqrt(max(influence.var() * len(influence), least_variance)))
