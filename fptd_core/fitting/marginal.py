"""The marginal law of one series' returns: a diffusion with normal jumps, with time in periods.

Returns are centred and scaled first. The five parameters are then the diffusion's mean, the log of its
standard deviation, the log of the jump rate, the mean jump, and the log of one plus a jump's variance.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from fptd_core.engines import Floats

from .mixture import Bounds, Mixture, Numbers, inverse_information, log_poisson, most_jumps
from .prices import typical_move

# The parameters' positions in an array.
ALL_PARAMETERS = range(5)
MEAN, LOG_STD, LOG_RATE, JUMP_MEAN, LOG1P_JUMP_VARIANCE = ALL_PARAMETERS

# Without a floor, the likelihood is infinite where the diffusion shrinks onto one return and jumps explain
# the rest.
_LEAST_STD = 0.2
MOST_RATE = 1.0  # more jumps than periods cannot be told from diffusion
_STARTING_RATES = (0.03, 0.3)
_BIN_WIDTH = 0.01  # binning loses about a hundred-thousandth of the variance
_POISSON_TAIL = 1e-7  # the chance of the jump counts that the likelihood leaves out
# A single jump leaves the intervals of the jump sizes open. They stop at this multiple of the largest return.
_WIDEST_JUMP = 5


@dataclass(frozen=True, eq=False)
class Marginal:
    """The fitted law of one period's log return.

    `parameters` describe (return − `center`) / `scale`. Without jumps only the first two of them count.
    """

    center: float
    scale: float
    parameters: Floats
    has_jumps: bool

    @property
    def rate(self) -> float:
        """The expected number of jumps in a period."""
        return math.exp(self.parameters[LOG_RATE]) if self.has_jumps else 0.0

    @property
    def free(self) -> range:
        """The positions of the parameters that were fitted: all five, or two if there are no jumps."""
        return ALL_PARAMETERS if self.has_jumps else ALL_PARAMETERS[:LOG_RATE]

    @property
    def has_least_volatility(self) -> bool:
        """Whether the diffusion's standard deviation stopped at its lower bound."""
        return self.has_jumps and self.parameters[LOG_STD] < math.log(_LEAST_STD) + 1e-3

    def standardized(self, returns: Floats) -> Floats:
        """The returns, centred and scaled to the units of the parameters."""
        return (returns - self.center) / self.scale

    def density(self, returns: Floats) -> Floats:
        """The probability density of one period's log return, at each of `returns`."""
        log_densities, _ = self._mixture(np.ravel(returns)).posterior(self.parameters)
        return np.asarray(np.exp(log_densities).reshape(np.shape(returns)) / self.scale)

    def jump_chance(self, returns: Floats) -> Floats:
        """The chance, given each return, that its period held a jump."""
        _, no_jump_chance = self._mixture(returns).posterior(self.parameters)
        return np.asarray(1 - no_jump_chance)

    def uncertainty(self, returns: Floats) -> tuple[Floats, Floats]:
        """Each return's influence on the parameters, (parameter, return), and the parameters' covariance.

        An influence is the amount by which a return moves an estimate. The covariance is the inverse of the
        observed information. Both are 0 for a parameter that was not fitted.
        """
        mixture = self._mixture(returns)
        count = len(self.free)
        scores = mixture.scores(self.parameters, self.free)
        information = mixture.information(self.parameters, self.free)[:, :count]
        covariance = np.zeros((len(ALL_PARAMETERS), len(ALL_PARAMETERS)))
        covariance[:count, :count] = inverse_information(information, scores)
        return covariance[:, :count] @ scores, covariance

    def likelihood(self, returns: Floats) -> tuple[Mixture, Floats]:
        """The binned likelihood that the fit maximized, and the parameters' bounds: (parameter, end)."""
        values = self.standardized(returns)
        return _binned_mixture(values, self.has_jumps), np.array(_bounds(values))

    def _mixture(self, returns: Floats) -> Mixture:
        return _mixture(self.standardized(returns), self.has_jumps)


def jump_variance(parameters: Numbers) -> Numbers:
    """The variance of one jump's size, in standardized units."""
    return np.asarray(np.exp(parameters[LOG1P_JUMP_VARIANCE]) - 1)


def moments(parameters: Numbers, jumps: Numbers) -> tuple[Numbers, Numbers]:
    """The mean and variance of a standardized return, given the number of jumps in its period."""
    mean = parameters[MEAN] + jumps * parameters[JUMP_MEAN]
    variance = np.exp(2 * parameters[LOG_STD]) + jumps * jump_variance(parameters)
    return mean, variance


def fit_marginal(returns: Floats) -> tuple[Marginal, Marginal, float]:
    """Fit returns by maximum likelihood, with jumps and without.

    Returns the best law with jumps, the best without, and twice the log of their likelihood ratio.
    """
    center = float(np.median(returns))
    scale = typical_move(returns)
    values = (returns - center) / scale

    mixture = _binned_mixture(values, has_jumps=True)
    bounds = _bounds(values)
    maxima = [mixture.maximize(start, ALL_PARAMETERS, bounds) for start in _starting_points(values)]
    jump_log_likelihood, jump_parameters = max(maxima, key=lambda maximum: maximum[0])

    normal_parameters = np.array([values.mean(), math.log(values.std()), 0, 0, 0])
    normal_mixture = _binned_mixture(values, has_jumps=False)
    normal_log_likelihood, _ = normal_mixture.log_likelihood(normal_parameters, [MEAN])

    jump_law = Marginal(center, scale, jump_parameters, has_jumps=True)
    normal_law = Marginal(center, scale, normal_parameters, has_jumps=False)
    statistic = max(2 * (jump_log_likelihood - normal_log_likelihood), 0.0)
    return jump_law, normal_law, statistic


def _binned_mixture(values: Floats, has_jumps: bool) -> Mixture:
    """The likelihood with nearly equal returns binned, so that a search costs the same for any history."""
    rounded = np.round(np.arcsinh(values) / _BIN_WIDTH)
    _, bins, counts = np.unique(rounded, return_inverse=True, return_counts=True)
    bin_means = np.bincount(bins, values) / counts
    return _mixture(bin_means, has_jumps, counts.astype(np.float64))


def _bounds(values: Floats) -> Bounds:
    """The lowest and the highest value of each parameter, for these standardized returns."""
    largest = float(np.abs(values).max()) + 1
    widest_jump = _WIDEST_JUMP * largest
    return [
        (-largest, largest),
        (math.log(_LEAST_STD), math.log(largest)),
        (math.log(0.01 / len(values)), math.log(MOST_RATE)),
        (-widest_jump, widest_jump),
        (0.0, 2 * math.log(widest_jump)),
    ]


def _starting_points(values: Floats) -> list[Floats]:
    """Parameters to search from: occasional jumps, frequent jumps, and jumps at the largest returns only."""
    excess_variance = max(values.var() - 0.8, 0.2)
    starts = [[0, -0.1, math.log(rate), 0, math.log1p(excess_variance / rate)] for rate in _STARTING_RATES]
    sizes = np.abs(values)
    outliers = values[sizes >= min(4.0, sizes.max())]
    outlier_rate = len(outliers) / len(values)
    starts.append([0, 0, math.log(outlier_rate), outliers.mean(), math.log(1.5 + outliers.var())])
    return list(np.array(starts))


def _mixture(values: Floats, has_jumps: bool, counts: Floats | float = 1.0) -> Mixture:
    """The likelihood of standardized returns, with a normal component for each number of jumps."""
    most = most_jumps(MOST_RATE, _POISSON_TAIL) if has_jumps else 0
    jumps = np.arange(most + 1)
    monomials = np.array([np.ones_like(values), values, values**2])
    return Mixture(monomials, partial(_coefficients, jumps), counts)


def _coefficients(jumps: Numbers, parameters: Numbers) -> Numbers:
    """Each component's log of weight times density, as coefficients of 1, x and x²."""
    mean, variance = moments(parameters, jumps)
    log_weight = log_poisson(jumps, np.exp(parameters[LOG_RATE])) if len(jumps) > 1 else 0
    constant = log_weight - (np.log(2 * np.pi * variance) + mean**2 / variance) / 2
    return np.array([constant, mean / variance, -0.5 / variance])
