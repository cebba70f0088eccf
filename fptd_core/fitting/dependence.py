"""How series move together: the shared jump rate, and the correlations of diffusions and of jump sizes.

The fit goes in stages. Each series keeps its own fitted marginal law, and a pairwise likelihood gives the
rest. The standard errors include those of the earlier stages by way of influence functions: a return's
influence is the amount by which it moves an estimate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import FEW

from .marginal import LOG_RATE, LOG_STD, Marginal, jump_variance, moments
from .mixture import Mixture, Numbers, inverse_information, log_poisson, most_jumps, standard_error

# A pair has 13 parameters: five for each series, and then these. The shared fraction is the shared jump rate
# divided by the lowest jump rate among all the series.
_SHARED_FRACTION, _CORRELATION, _JUMP_CORRELATION = 10, 11, 12
_LEAST_FRACTION = 1e-4
_BOUNDS = {
    _SHARED_FRACTION: (_LEAST_FRACTION, 1 - _LEAST_FRACTION),
    _CORRELATION: (-0.9999, 0.9999),
    _JUMP_CORRELATION: (-0.9999, 0.9999),
}
_POISSON_TAIL = 1e-4  # the chance of the jump counts that the likelihood leaves out
_MOST_RETURNS = 30_000
_MOST_RETURNS_OF_ALL_PAIRS = 500_000


@dataclass(frozen=True, eq=False)
class FittedReturns:
    """One series after the first stage: its marginal law, and the returns to which that was fitted."""

    law: Marginal
    returns: Floats
    influence: Floats  # of each return on each of the law's parameters: (parameter, return)


@dataclass(frozen=True, eq=False)
class Dependence:
    """The fitted shared jump rate and correlation matrices of several series, with their uncertainty."""

    jumping_series: int  # how many of the series have jumps
    shared_rate: float  # jumps a period
    shared_influence: Floats  # of each return on the shared rate
    correlations: Floats  # (2, series, series): of the diffusions, then of the jump sizes
    errors: Floats  # the correlations' standard errors, or 0 where none was fitted
    stride: int  # pairs were fitted to every `stride`-th return


def fit_dependence(series: Sequence[FittedReturns]) -> Dependence:
    """Fit the shared jump rate, and then each pair's correlations with that rate held fixed."""
    count = len(series)
    length = len(series[0].returns)
    pairs = list(combinations(range(count), 2))
    stride = math.ceil(max(length / _MOST_RETURNS, length * len(pairs) / _MOST_RETURNS_OF_ALL_PAIRS))

    jumping = [one for one in series if one.law.has_jumps]
    lowest_rate = min((one.law.rate for one in jumping), default=0.0)
    if jumping:
        fraction, fraction_influence = _fit_shared_fraction(jumping, lowest_rate, stride)
    else:
        fraction = 0.0
        fraction_influence = np.zeros(length)
    shared_rate = fraction * lowest_rate

    correlations = np.array([np.eye(count)] * 2)
    errors = np.zeros((2, count, count))
    for i, j in pairs:
        pair = _Pair(series[i], series[j], lowest_rate, stride)
        free = [_CORRELATION]
        if pair.both_jump and fraction > 0:
            free.append(_JUMP_CORRELATION)
        values, influence, variances = pair.fit(free, fraction, fraction_influence)
        for kind, value in enumerate(values):
            correlations[kind, i, j] = correlations[kind, j, i] = value
            errors[kind, i, j] = errors[kind, j, i] = standard_error(influence[kind], variances[kind])

    # The sizes of a handful of jumps can line up by chance, and the likelihood then understates the error.
    shared_jumps = shared_rate * length / stride
    if shared_jumps < FEW:
        least_error = 1 / math.sqrt(1 + shared_jumps)
        errors[1] = np.where(errors[1] > 0, np.maximum(errors[1], least_error), 0)
    return Dependence(
        jumping_series=len(jumping),
        shared_rate=shared_rate,
        shared_influence=fraction_influence * lowest_rate,
        correlations=np.array([_valid_correlation(matrix) for matrix in correlations]),
        errors=errors,
        stride=stride if pairs else 1,
    )


def _fit_shared_fraction(
    jumping: Sequence[FittedReturns], lowest_rate: float, stride: int
) -> tuple[float, Floats]:
    """The shared jump rate as a fraction of `lowest_rate`, and each return's influence on that fraction.

    It is averaged over a ring of pairs, in which each series is paired with the next. That uses every series
    at a cost proportional to their number.
    """
    if len(jumping) == 1:
        return 1.0, jumping[0].influence[LOG_RATE]
    pair_count = len(jumping) if len(jumping) > 2 else 1
    ring = [_Pair(jumping[i - 1], jumping[i], lowest_rate, stride) for i in range(pair_count)]
    free = [_SHARED_FRACTION, _CORRELATION, _JUMP_CORRELATION]
    no_influence = np.zeros(len(jumping[0].returns))
    fits = [pair.fit(free, 0.5, no_influence) for pair in ring]
    fraction = float(np.mean([fit.values[0] for fit in fits]))
    influence = np.mean([fit.influence[0] for fit in fits], axis=0)
    return (fraction if fraction > 2 * _LEAST_FRACTION else 0.0), influence


class _PairEstimates(NamedTuple):
    """The estimates of a pair's free parameters, in the order in which they were listed."""

    values: Floats
    influence: Floats  # (parameter, return), including the influence through the earlier stages
    variances: Floats  # from the likelihood's curvature alone


@dataclass(frozen=True)
class _Pair:
    """The joint likelihood of two series' returns, as a mixture of bivariate normals."""

    first: FittedReturns
    second: FittedReturns
    lowest_rate: float
    stride: int

    @property
    def both_jump(self) -> bool:
        return self.first.law.has_jumps and self.second.law.has_jumps

    @cached_property
    def _jump_counts(self) -> Numbers:
        """Each component's jumps in the first series, in the second, and shared by both: (3, component)."""
        most_first = most_jumps(self.first.law.rate, _POISSON_TAIL)
        most_second = most_jumps(self.second.law.rate, _POISSON_TAIL)
        most_shared = min(most_first, most_second)
        most_in_all = most_jumps(self.first.law.rate + self.second.law.rate, _POISSON_TAIL)
        counts = np.indices((most_first + 1, most_second + 1, most_shared + 1)).reshape(3, -1)
        in_first, in_second, shared = counts
        possible = shared <= np.minimum(in_first, in_second)
        likely = in_first + in_second - shared <= most_in_all
        return counts[:, possible & likely]

    def fit(self, free: list[int], fraction: float, fraction_influence: Floats) -> _PairEstimates:
        """Estimate the parameters numbered in `free`, with both marginal laws held fixed.

        The shared fraction starts at `fraction`, and stays there unless it is free.
        """
        x = self.first.law.standardized(self.first.returns[:: self.stride])
        y = self.second.law.standardized(self.second.returns[:: self.stride])
        mixture = Mixture(np.array([np.ones_like(x), x, y, x * x, y * y, x * y]), self._coefficients)

        # Blomqvist's correlation uses only the signs, so outliers do not sway the starting point.
        correlation = np.clip(np.sin(np.pi / 2 * np.mean(np.sign(x * y))), -0.95, 0.95)
        jump_correlation = correlation if _JUMP_CORRELATION in free else 0.0
        joint = [np.clip(fraction, *_BOUNDS[_SHARED_FRACTION]), correlation, jump_correlation]
        start = np.concatenate([self.first.law.parameters, self.second.law.parameters, joint])
        _, best = mixture.maximize(start, free, [_BOUNDS[index] for index in free])

        scores = mixture.scores(best, free)
        information = mixture.information(best, free)
        covariance = inverse_information(information[:, free], scores)
        # A return moves the gradient through the parameters of the earlier stages, and also directly.
        earlier_influence = np.vstack([self.first.influence, self.second.influence, fraction_influence])
        total_scores = -information[:, : len(earlier_influence)] @ earlier_influence
        total_scores[:, :: self.stride] += scores
        return _PairEstimates(best[free], covariance @ total_scores, covariance.diagonal())

    def _log_weights(self, parameters: Numbers) -> Numbers:
        """The log of each component's chance: that of its shared jumps and of each series' own jumps."""
        in_first, in_second, shared = self._jump_counts
        if self.both_jump:
            shared_rate = parameters[_SHARED_FRACTION] * self.lowest_rate
            log_weights = log_poisson(shared, np.asarray(shared_rate))
        else:
            shared_rate = 0.0
            log_weights = np.zeros(1)
        first, second = _marginal_parameters(parameters)
        for series, marginal, jumps in ((self.first, first, in_first), (self.second, second, in_second)):
            if series.law.has_jumps:
                own_rate = np.exp(marginal[LOG_RATE]) - shared_rate
                log_weights = log_weights + log_poisson(jumps - shared, own_rate)
        return log_weights

    def _coefficients(self, parameters: Numbers) -> Numbers:
        """Each component's log of weight times density, as coefficients of 1, x, y, x², y² and xy."""
        first, second = _marginal_parameters(parameters)
        in_first, in_second, shared = self._jump_counts
        mean_x, variance_x = moments(first, in_first)
        mean_y, variance_y = moments(second, in_second)

        # The 1e-9 keeps the root differentiable where the jumps have no variance.
        jump_stds = np.sqrt((jump_variance(first) + 1e-9) * (jump_variance(second) + 1e-9))
        diffusion_covariance = parameters[_CORRELATION] * np.exp(first[LOG_STD] + second[LOG_STD])
        covariance = diffusion_covariance + shared * parameters[_JUMP_CORRELATION] * jump_stds

        # The inverse of the covariance matrix is [[xx, -xy], [-xy, yy]].
        determinant = variance_x * variance_y - covariance * covariance
        xx = variance_y / determinant
        yy = variance_x / determinant
        xy = covariance / determinant
        constant = (
            self._log_weights(parameters)
            - (np.log(determinant) + xx * mean_x * mean_x + yy * mean_y * mean_y) / 2
            + xy * mean_x * mean_y
        )
        linear_x = xx * mean_x - xy * mean_y
        linear_y = yy * mean_y - xy * mean_x
        return np.array([constant, linear_x, linear_y, -xx / 2, -yy / 2, xy])


def _marginal_parameters(parameters: Numbers) -> tuple[Numbers, Numbers]:
    """The five parameters of the first series and the five of the second, out of a pair's thirteen."""
    return parameters[:5], parameters[5:10]


def _valid_correlation(matrix: Floats) -> Floats:
    """The correlation matrix, made positive semidefinite by dropping any negative eigenvalues.

    Pairs that are fitted separately can contradict each other slightly.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    if eigenvalues[0] >= 0:
        return matrix
    root = eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    return np.asarray(np.clip(root @ root.T, -1, 1))
