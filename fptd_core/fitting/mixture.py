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
_DIFFERENCE = 1e-6
_MOST_EVALUATIONS = 200
_MOST_STEPS = 12  # along a profile
_LARGEST_SCORE = 10.0  # so that one outlier does not set the units
_BLOCK = 200_000  # products this small stay in cache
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

    monomials: Floats  # (monomial, observation), the first being 1
    coefficients: Callable[[Numbers], Numbers]
    counts: Floats | float = 1.0  # how often each observation was made

    def posterior(self, parameters: Floats) -> Floats:
        """Each observation's log density, and below it its chance of the first component."""
        return np.hstack([[logs, chances[0]] for _, logs, chances in self._blocks(parameters)])

    def likelihood(self, parameters: Floats, among: Sequence[int]) -> tuple[float, Floats]:
        """The log-likelihood, and its gradient in the parameters numbered `among`."""
        slopes, weighted = self._slopes(parameters, among), self.monomials * self.counts
        height, moments = 0.0, np.zeros_like(slopes[:, 0])
        for block, logs, chances in self._blocks(parameters):
            height += float(logs @ weighted[0, block])
            moments += weighted[:, block] @ chances.T
        return height, np.einsum("mpc,mc->p", slopes, moments)

    def scores(self, parameters: Floats, among: Sequence[int]) -> Floats:
        """Each observation's gradient: (parameter, observation)."""
        slopes, blocks = self._slopes(parameters, among), self._blocks(parameters)
        return np.hstack([np.einsum("mpn,mn->pn", slopes @ c, self.monomials[:, b]) for b, _, c in blocks])

    def maximize(self, start: Floats, free: Sequence[int], bounds: Bounds) -> tuple[float, Floats]:
        """The nearest peak's height and place, with the parameters that are not `free` held."""
        from scipy.optimize import minimize

        parameters, counts = start.copy(), np.broadcast_to(self.counts, self.monomials.shape[1])
        # In units of about a standard error the peak is round, and the search takes few steps.
        unit = 1 / np.sqrt(1 + np.minimum(self.scores(start, free) ** 2, _LARGEST_SCORE**2) @ counts)

        def loss(values: Floats) -> tuple[float, Floats]:
            parameters[free] = values * unit
            height, gradient = self.likelihood(parameters, free)
            return -height, -gradient * unit

        limits = np.array(bounds) / unit[:, None]
        options = {"maxfun": _MOST_EVALUATIONS, "ftol": 1e-11, "gtol": 0.01, "maxcor": 20}
        found = minimize(
            loss, start[free] / unit, jac=True, method="L-BFGS-B", bounds=limits, options=options
        )
        parameters[free] = found.x * unit
        return float(-found.fun), parameters

    def edge(
        self, peak: Floats, index: int, step: float, others: Sequence[int], bounds: Floats, deviance: float
    ) -> Floats:
        """Where one parameter's profile reaches a deviance, or else its bound. `step` is a first guess.

        The `others` are refitted on the way. The deviance's root is nearly straight, so Newton's method
        needs two or three steps.
        """
        top, target, way = self.likelihood(peak, [index])[0], math.sqrt(deviance), math.copysign(1, step)
        room = abs(bounds[index, int(step > 0)] - peak[index])
        inside, near, far, distance = peak, 0.0, math.inf, min(abs(step), room, 1.0)
        for _ in range(_MOST_STEPS):
            point = inside.copy()
            point[index] = peak[index] + way * distance
            if others:
                point = self.maximize(point, others, bounds[others].tolist())[1]
            height, (slope,) = self.likelihood(point, [index])
            root = math.sqrt(max(2 * (top - height), 1e-12))
            newton = (target - root) * root / max(-way * slope, 1e-12)
            if abs(root - target) < 0.02 * target and abs(newton) < 0.1 * distance:
                return np.asarray(np.clip(peak + (point - peak) * (1 + newton / distance), *bounds.T))
            if root > target:
                far = distance
            elif distance >= room:
                return point
            else:
                inside, near = point, distance
            # Long strides could land on another ridge.
            distance = min(distance + newton, 3 * distance, room)
            distance = distance if near < distance < far else (near + far) / 2
        return point

    def information(self, parameters: Floats, rows: Sequence[int]) -> Floats:
        """Some rows of minus the log-likelihood's second derivative."""
        every = range(len(parameters))
        here = self.likelihood(parameters, every)[1]
        nearby = parameters + _DIFFERENCE * np.eye(len(parameters))[rows]
        return np.array([here - self.likelihood(point, every)[1] for point in nearby]) / _DIFFERENCE

    def _blocks(self, parameters: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
        """Some observations at a time: which, their log densities, and their chances of each component."""
        coefficients = self.coefficients(parameters[:, None, None])[:, 0].T
        length = _BLOCK // coefficients.size
        for start in range(0, self.monomials.shape[1], length):
            checkpoint()
            block = slice(start, start + length)
            terms = coefficients @ self.monomials[:, block]
            peak = terms.max(axis=0)
            terms -= peak
            np.exp(np.maximum(terms, _NEGLIGIBLE, out=terms), out=terms)
            total = terms.sum(axis=0)
            terms /= total
            yield block, peak + np.log(total), terms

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
