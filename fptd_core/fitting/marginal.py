"""One series' returns as a diffusion with normal jumps, in units of one period.

Returns are centred and scaled first. The parameters are then the diffusion's mean, the log of its standard
deviation, the log of the jump rate, the mean jump, and the log of one plus a jump's variance.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from fptd_core.engines import Floats

from .mixture import Bounds, Mixture, Numbers, inverse_information, log_poisson, most_jumps
from .prices import typical_move

MEAN, LOG_SPREAD, LOG_RATE, JUMP_MEAN, LOG_WIDENING = EVERY = range(5)

# The likelihood is infinite where the diffusion shrinks onto one return and jumps explain the rest.
LEAST_SPREAD = 0.2
MOST_RATE = 1.0  # more jumps than periods cannot be told from diffusion
_STARTING_RATES = (0.03, 0.3)
_BIN = 0.01  # loses about a hundred-thousandth of the variance
_TAIL = 1e-7
_WIDEST = 5  # times the largest return: where the intervals stop that a lone jump leaves open


@dataclass(frozen=True, eq=False)
class Marginal:
    """A fitted law. Without jumps only the first two parameters count."""

    center: float
    scale: float
    parameters: Floats
    has_jumps: bool

    @property
    def rate(self) -> float:
        """Jumps a period."""
        return math.exp(self.parameters[LOG_RATE]) if self.has_jumps else 0.0

    @property
    def free(self) -> range:
        """The parameters that count."""
        return EVERY if self.has_jumps else EVERY[:LOG_RATE]

    @property
    def at_least_spread(self) -> bool:
        return self.has_jumps and self.parameters[LOG_SPREAD] < math.log(LEAST_SPREAD) + 1e-3

    def standardized(self, returns: Floats) -> Floats:
        return (returns - self.center) / self.scale

    def density(self, returns: Floats) -> Floats:
        """Of one period's log return."""
        logs = self._mixture(np.ravel(returns)).posterior(self.parameters)[0]
        return np.asarray(np.exp(logs).reshape(np.shape(returns)) / self.scale)

    def jump_chance(self, returns: Floats) -> Floats:
        """The chance, given each return, that its period held a jump."""
        return np.asarray(1 - self._mixture(returns).posterior(self.parameters)[1])

    def uncertainty(self, returns: Floats) -> tuple[Floats, Floats]:
        """Each return's pull on the parameters (parameter, return), and their covariance by curvature."""
        mixture, free = self._mixture(returns), self.free
        scores, size = mixture.scores(self.parameters, free), len(free)
        covariance = np.zeros((len(EVERY), len(EVERY)))
        information = mixture.information(self.parameters, free)[:, :size]
        covariance[:size, :size] = inverse_information(information, scores)
        return covariance[:, :size] @ scores, covariance

    def likelihood(self, returns: Floats) -> tuple[Mixture, Floats]:
        """The likelihood as it was searched, and its bounds: (parameter, end)."""
        values = self.standardized(returns)
        return _merged(values, self.has_jumps), np.array(_bounds(values))

    def _mixture(self, returns: Floats) -> Mixture:
        return _mixture(self.standardized(returns), self.has_jumps)


def jump_variance(parameters: Numbers) -> Numbers:
    return np.asarray(np.exp(parameters[LOG_WIDENING]) - 1)


def moments(parameters: Numbers, jumps: Numbers) -> tuple[Numbers, Numbers]:
    """The mean and variance of a return that holds so many jumps."""
    variance = np.exp(2 * parameters[LOG_SPREAD]) + jumps * jump_variance(parameters)
    return parameters[MEAN] + jumps * parameters[JUMP_MEAN], variance


def fit_marginal(returns: Floats) -> tuple[Marginal, Marginal, float]:
    """The best law with jumps, the best without, and twice the log of their likelihood ratio."""
    center, scale = float(np.median(returns)), typical_move(returns)
    values = (returns - center) / scale
    mixture, bounds = _merged(values, True), _bounds(values)
    peaks = [mixture.maximize(start, EVERY, bounds) for start in _starts(values)]
    height, best = max(peaks, key=lambda peak: peak[0])
    plain = np.array([values.mean(), math.log(values.std()), 0, 0, 0])
    plain_height = _merged(values, False).likelihood(plain, [MEAN])[0]
    statistic = max(2 * (height - plain_height), 0.0)
    return Marginal(center, scale, best, True), Marginal(center, scale, plain, False), statistic


def _merged(values: Floats, has_jumps: bool) -> Mixture:
    """Merging near-equal returns makes a search cost the same for any length of history."""
    _, bins, counts = np.unique(np.round(np.arcsinh(values) / _BIN), return_inverse=True, return_counts=True)
    return _mixture(np.bincount(bins, values) / counts, has_jumps, counts.astype(np.float64))


def _bounds(values: Floats) -> Bounds:
    reach = float(np.abs(values).max()) + 1
    return [
        (-reach, reach),
        (math.log(LEAST_SPREAD), math.log(reach)),
        (math.log(0.01 / len(values)), math.log(MOST_RATE)),
        (-_WIDEST * reach, _WIDEST * reach),
        (0.0, 2 * math.log(_WIDEST * reach)),
    ]


def _starts(values: Floats) -> list[Floats]:
    """Occasional jumps, frequent ones, and just the largest few returns."""
    excess = max(values.var() - 0.8, 0.2)
    starts = [[0, -0.1, math.log(rate), 0, math.log1p(excess / rate)] for rate in _STARTING_RATES]
    largest = values[np.abs(values) >= min(4.0, np.abs(values).max())]
    starts.append([0, 0, math.log(len(largest) / len(values)), largest.mean(), math.log(1.5 + largest.var())])
    return list(np.array(starts))


def _mixture(values: Floats, has_jumps: bool, counts: Floats | float = 1.0) -> Mixture:
    jumps = np.arange(most_jumps(MOST_RATE, _TAIL) + 1 if has_jumps else 1)
    return Mixture(np.array([np.ones_like(values), values, values**2]), partial(_coefficients, jumps), counts)


def _coefficients(jumps: Numbers, parameters: Numbers) -> Numbers:
    mean, variance = moments(parameters, jumps)
    weight = log_poisson(jumps, np.exp(parameters[LOG_RATE])) if len(jumps) > 1 else 0
    constant = weight - (np.log(2 * np.pi * variance) + mean**2 / variance) / 2
    return np.array([constant, mean / variance, -0.5 / variance])
