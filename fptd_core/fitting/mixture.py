"""Maximum likelihood for mixtures of normals, in one dimension or two.

A component's log of weight times density is a quadratic in the data. So the data are a matrix of monomials,
a model is a function from parameters to coefficients, and the likelihood is one matrix product.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, pdtrc

from fptd_core.engines import Floats
from fptd_core.model import checkpoint

Numbers = NDArray[Any]  # real, or complex while being differentiated
Bounds = Sequence[tuple[float, float]]

_COMPLEX_STEP = 1e-30
_FINITE_DIFFERENCE = 1e-6
_MOST_EVALUATIONS = 200
_MOST_PROFILE_STEPS = 12
_LARGEST_SCORE = 10.0  # so that one outlier does not set the units of the search
_BLOCK_SIZE = 200_000  # matrix products of this many multiplications stay in cache
_LEAST_EXPONENT = -300.0  # exp is slow where it underflows


def most_jumps(rate: float, tail: float) -> int:
    """The number of jumps in a period that is exceeded with a chance below `tail`."""
    return int(np.argmax(pdtrc(np.arange(30), rate) < tail))


def log_poisson(count: Numbers, rate: Numbers) -> Numbers:
    """The log of the Poisson probability of `count`. Unlike SciPy's, it takes a complex rate."""
    return np.asarray(count * np.log(rate) - rate - gammaln(count + 1))


@dataclass(frozen=True)
class Mixture:
    """The likelihood of some observations under a mixture of normals.

    `coefficients` is the model. It maps a batch of parameter sets, (parameter, batch, 1), to each
    component's coefficients of the monomials, (monomial, batch, component).
    """

    monomials: Floats  # (monomial, observation), the first being 1
    coefficients: Callable[[Numbers], Numbers]
    counts: Floats | float = 1.0  # how often each observation was made

    def posterior(self, parameters: Floats) -> Floats:
        """Two rows: each observation's log density, and its chance of coming from the first component."""
        blocks = self._blocks(parameters)
        return np.hstack([[log_densities, posteriors[0]] for _, log_densities, posteriors in blocks])

    def log_likelihood(self, parameters: Floats, among: Sequence[int]) -> tuple[float, Floats]:
        """The log-likelihood, and its gradient with respect to the parameters numbered in `among`."""
        derivatives = self._coefficient_derivatives(parameters, among)
        weighted = self.monomials * self.counts
        total = 0.0
        moments = np.zeros_like(derivatives[:, 0])  # (monomial, component)
        for block, log_densities, posteriors in self._blocks(parameters):
            total += float(log_densities @ weighted[0, block])
            moments += weighted[:, block] @ posteriors.T
        return total, np.einsum("mpc,mc->p", derivatives, moments)

    def scores(self, parameters: Floats, among: Sequence[int]) -> Floats:
        """Each observation's score, the gradient of its log density in `among`: (parameter, observation)."""
        derivatives = self._coefficient_derivatives(parameters, among)
        by_block = [
            np.einsum("mpn,mn->pn", derivatives @ posteriors, self.monomials[:, block])
            for block, _, posteriors in self._blocks(parameters)
        ]
        return np.hstack(by_block)

    def maximize(self, start: Floats, free: Sequence[int], bounds: Bounds) -> tuple[float, Floats]:
        """The log-likelihood and the parameters at the local maximum that a search from `start` reaches.

        Only the parameters numbered in `free` move, each within its `bounds`.
        """
        from scipy.optimize import minimize

        parameters = start.copy()
        counts = np.broadcast_to(self.counts, self.monomials.shape[1])
        # In units of about a standard error the problem is well conditioned, and the search takes few steps.
        squared_scores = np.minimum(self.scores(start, free) ** 2, _LARGEST_SCORE**2)
        unit = 1 / np.sqrt(1 + squared_scores @ counts)

        def loss(scaled: Floats) -> tuple[float, Floats]:
            parameters[free] = scaled * unit
            log_likelihood, gradient = self.log_likelihood(parameters, free)
            return -log_likelihood, -gradient * unit

        scaled_bounds = np.array(bounds) / unit[:, None]
        options = {"maxfun": _MOST_EVALUATIONS, "ftol": 1e-11, "gtol": 0.01, "maxcor": 20}
        optimum = minimize(
            loss, start[free] / unit, jac=True, method="L-BFGS-B", bounds=scaled_bounds, options=options
        )
        parameters[free] = optimum.x * unit
        return float(-optimum.fun), parameters

    def profile_limit(
        self, best: Floats, index: int, step: float, others: Sequence[int], bounds: Floats, deviance: float
    ) -> Floats:
        """The parameters at one end of the profile-likelihood interval of parameter `index`.

        That parameter moves from the maximum `best`, with the `others` refitted on the way, until it reaches
        `deviance` or its bound. `step` is a first guess of the move, and its sign picks the end. The root of
        the deviance is nearly linear in the parameter, so Newton's method needs two or three steps.
        """
        maximum, _ = self.log_likelihood(best, [index])
        target = math.sqrt(deviance)
        direction = math.copysign(1, step)
        lowest, highest = bounds.T
        bound = highest[index] if step > 0 else lowest[index]
        distance_to_bound = abs(bound - best[index])

        # The end lies between these two distances from the maximum.
        too_near = 0.0
        too_far = math.inf
        last_inside = best
        distance = min(abs(step), distance_to_bound, 1.0)
        for _ in range(_MOST_PROFILE_STEPS):
            point = last_inside.copy()
            point[index] = best[index] + direction * distance
            if others:
                _, point = self.maximize(point, others, bounds[others].tolist())
            log_likelihood, (slope,) = self.log_likelihood(point, [index])
            root = math.sqrt(max(2 * (maximum - log_likelihood), 1e-12))
            newton_step = (target - root) * root / max(-direction * slope, 1e-12)
            if abs(root - target) < 0.02 * target and abs(newton_step) < 0.1 * distance:
                extrapolated = best + (point - best) * (1 + newton_step / distance)
                return np.asarray(np.clip(extrapolated, lowest, highest))
            if root > target:
                too_far = distance
            elif distance >= distance_to_bound:
                return point
            else:
                too_near = distance
                last_inside = point
            # A long step could land on another ridge of the likelihood.
            distance = min(distance + newton_step, 3 * distance, distance_to_bound)
            if not too_near < distance < too_far:
                distance = (too_near + too_far) / 2
        return point

    def information(self, parameters: Floats, rows: Sequence[int]) -> Floats:
        """The given rows of the observed information, which is minus the log-likelihood's Hessian."""

        def gradient(point: Floats) -> Floats:
            return self.log_likelihood(point, range(len(parameters)))[1]

        here = gradient(parameters)
        nearby = parameters + _FINITE_DIFFERENCE * np.eye(len(parameters))[rows]
        return np.array([here - gradient(point) for point in nearby]) / _FINITE_DIFFERENCE

    def _blocks(self, parameters: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
        """Evaluate the mixture on one block of observations at a time.

        Yields the block, its log densities, and its posterior probabilities: (component, observation).
        """
        coefficients = self.coefficients(parameters[:, None, None])[:, 0].T
        length = _BLOCK_SIZE // coefficients.size
        for start in range(0, self.monomials.shape[1], length):
            checkpoint()
            block = slice(start, start + length)
            # A log-sum-exp over the components, done in place.
            terms = coefficients @ self.monomials[:, block]
            largest = terms.max(axis=0)
            terms -= largest
            np.maximum(terms, _LEAST_EXPONENT, out=terms)
            np.exp(terms, out=terms)
            total = terms.sum(axis=0)
            terms /= total
            yield block, largest + np.log(total), terms

    def _coefficient_derivatives(self, parameters: Floats, among: Sequence[int]) -> Floats:
        """The coefficients' derivatives in the parameters `among`: (monomial, parameter, component).

        They come from complex-step differentiation, which is exact to rounding.
        """
        stepped = parameters[:, None] + 1j * _COMPLEX_STEP * np.eye(len(parameters))[:, among]
        return np.asarray(self.coefficients(stepped[:, :, None]).imag / _COMPLEX_STEP)


def inverse_information(information: Floats, scores: Floats) -> Floats:
    """The parameters' covariance, as the inverse of the observed information.

    On a bound the information may not be positive definite. The outer product of the scores then replaces it.
    """
    symmetric = (information + information.T) / 2
    if np.linalg.eigvalsh(symmetric)[0] <= 0:
        symmetric = scores @ scores.T
    # Parameters are of order one, so this ridge gives an error of that order to one that the data leave open.
    ridge = 0.25 * np.eye(len(symmetric))
    return np.asarray(np.linalg.pinv(symmetric + ridge, hermitian=True))


def standard_error(influence: Floats, least_variance: float = 0.0) -> float:
    """An estimate's sandwich standard error, from each observation's influence on it.

    It holds even if the model is wrong, but runs low with few jumps. So the caller can give the variance from
    the observed information as a floor.
    """
    return float(np.sqrt(max(influence.var() * len(influence), least_variance)))
