"""How series move together: the shared jump rate and the two correlations.

Each series keeps its own fitted law, and each pair's likelihood gives the rest. The errors carry those of
the earlier stages, through each return's pull on each estimate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import FEW

from .marginal import LOG_RATE, LOG_SPREAD, Marginal, jump_variance, moments
from .mixture import Mixture, Numbers, inverse_information, log_poisson, most_jumps, standard_error

# After the two series' five each. The share is of the lowest jump rate among all the series.
_SHARE, _CORRELATION, _JUMP_CORRELATION = 10, 11, 12
_BOUNDS = {_SHARE: (1e-4, 1 - 1e-4), _CORRELATION: (-0.9999, 0.9999), _JUMP_CORRELATION: (-0.9999, 0.9999)}
_TAIL = 1e-4
_MOST_RETURNS = 30_000
_MOST_RETURNS_OF_ALL_PAIRS = 500_000


@dataclass(frozen=True, eq=False)
class Member:
    """A series' law, its returns, and their pull on its parameters."""

    law: Marginal
    returns: Floats
    influence: Floats


@dataclass(frozen=True, eq=False)
class Dependence:
    """The rate is per period. The matrices are stacked: the diffusions' first, then the jump sizes'."""

    shared_rate: float
    shared_influence: Floats
    correlations: Floats
    errors: Floats
    stride: int  # pairs were fitted to one return in so many


def fit_dependence(members: Sequence[Member]) -> Dependence:
    size, length = len(members), len(members[0].returns)
    pairs = list(combinations(range(size), 2))
    stride = math.ceil(max(length / _MOST_RETURNS, length * len(pairs) / _MOST_RETURNS_OF_ALL_PAIRS))
    jumping = [member for member in members if member.law.has_jumps]
    least = min((member.law.rate for member in jumping), default=0.0)
    share, influence = _shared_part(jumping, least, stride) if jumping else (0.0, np.zeros(length))
    correlations, errors = np.array([np.eye(size)] * 2), np.zeros((2, size, size))
    for i, j in pairs:
        pair = _Pair(members[i], members[j], least, stride)
        sharing = pair.both_jump and share > 0
        free = [_CORRELATION, _JUMP_CORRELATION] if sharing else [_CORRELATION]
        values, pulls, variances = pair.fit(free, share, influence)
        for kind, value in enumerate(values):
            correlations[kind, i, j] = correlations[kind, j, i] = value
            errors[kind, i, j] = errors[kind, j, i] = standard_error(pulls[kind], variances[kind])
    # A handful of jumps can line up by chance, and then the curvature claims too much.
    if (seen := share * least * length / stride) < FEW:
        errors[1] = np.where(errors[1] > 0, np.maximum(errors[1], 1 / math.sqrt(1 + seen)), 0)
    valid = np.array([_valid_correlation(matrix) for matrix in correlations])
    return Dependence(share * least, influence * least, valid, errors, stride if pairs else 1)


def _shared_part(jumping: Sequence[Member], least: float, stride: int) -> tuple[float, Floats]:
    """The mean over a ring of pairs, which hears every series at a cost in step with their number."""
    if len(jumping) == 1:
        return 1.0, jumping[0].influence[LOG_RATE]
    ring = range(len(jumping) if len(jumping) > 2 else 1)
    held = np.zeros(len(jumping[0].returns))
    fits = [_Pair(jumping[i - 1], jumping[i], least, stride).fit(list(_BOUNDS), 0.5, held) for i in ring]
    share = float(np.mean([values[0] for values, _, _ in fits]))
    influence = np.mean([pulls[0] for _, pulls, _ in fits], axis=0)
    return (share if share > 2 * _BOUNDS[_SHARE][0] else 0.0), influence


@dataclass(frozen=True)
class _Pair:
    first: Member
    second: Member
    least_rate: float
    stride: int

    @property
    def both_jump(self) -> bool:
        return self.first.law.has_jumps and self.second.law.has_jumps

    @cached_property
    def _jump_counts(self) -> Numbers:
        """For each component, the jumps in either series and how many of them are shared."""
        most = [most_jumps(member.law.rate, _TAIL) for member in (self.first, self.second)]
        counts = np.indices((most[0] + 1, most[1] + 1, min(most) + 1)).reshape(3, -1)
        in_all = most_jumps(self.first.law.rate + self.second.law.rate, _TAIL)
        return counts[
            :, (counts[2] <= counts[:2].min(axis=0)) & (counts[:2].sum(axis=0) - counts[2] <= in_all)
        ]

    def fit(self, free: list[int], share: float, share_influence: Floats) -> tuple[Floats, Floats, Floats]:
        """The free parameters, each return's pull on them, and their variances by curvature."""
        x, y = (m.law.standardized(m.returns[:: self.stride]) for m in (self.first, self.second))
        mixture = Mixture(np.array([np.ones_like(x), x, y, x * x, y * y, x * y]), self._coefficients)
        guess = np.clip(np.sin(np.pi / 2 * np.mean(np.sign(x * y))), -0.95, 0.95)  # Blomqvist's: robust
        joint = [np.clip(share, *_BOUNDS[_SHARE]), guess, guess if _JUMP_CORRELATION in free else 0.0]
        start = np.concatenate([self.first.law.parameters, self.second.law.parameters, joint])
        _, best = mixture.maximize(start, free, [_BOUNDS[index] for index in free])
        scores, information = mixture.scores(best, free), mixture.information(best, free)
        covariance = inverse_information(information[:, free], scores)
        earlier = np.vstack([self.first.influence, self.second.influence, share_influence])
        pulls = -information[:, : len(earlier)] @ earlier
        pulls[:, :: self.stride] += scores
        return best[free], covariance @ pulls, covariance.diagonal()

    def _coefficients(self, parameters: Numbers) -> Numbers:
        one, two = parameters[:5], parameters[5:_SHARE]
        in_one, in_two, in_both = self._jump_counts
        shared = parameters[_SHARE] * self.least_rate if self.both_jump else 0.0
        weight = log_poisson(in_both, np.asarray(shared)) if self.both_jump else np.zeros(1)
        for member, own, jumps in ((self.first, one, in_one), (self.second, two, in_two)):
            if member.law.has_jumps:
                weight = weight + log_poisson(jumps - in_both, np.exp(own[LOG_RATE]) - shared)
        (a, u), (b, v) = moments(one, in_one), moments(two, in_two)
        sizes = np.sqrt((jump_variance(one) + 1e-9) * (jump_variance(two) + 1e-9))  # smooth at a std of 0
        c = parameters[_CORRELATION] * np.exp(one[LOG_SPREAD] + two[LOG_SPREAD])
        c = c + in_both * parameters[_JUMP_CORRELATION] * sizes
        determinant = u * v - c * c
        u, v, c = u / determinant, v / determinant, c / determinant
        constant = weight - (np.log(determinant) + v * a * a + u * b * b) / 2 + c * a * b
        return np.array([constant, v * a - c * b, u * b - c * a, -v / 2, -u / 2, c])


def _valid_correlation(matrix: Floats) -> Floats:
    """Pairs fitted apart can contradict each other slightly; dropping negative eigenvalues mends that."""
    values, vectors = np.linalg.eigh(matrix)
    if values[0] >= 0:
        return matrix
    root = vectors * np.sqrt(np.maximum(values, 0))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    return np.asarray(np.clip(root @ root.T, -1, 1))
