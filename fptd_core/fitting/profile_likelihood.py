"""95% intervals by profile likelihood: how far a parameter can go, with the others refitted.

Unlike value ± 1.96 standard errors, they follow a lopsided or flat likelihood, such as a few jumps give.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import stdtrit

from fptd_core.engines import Floats

from .marginal import JUMP_MEAN, LOG1P_JUMP_VARIANCE, LOG_RATE, LOG_STD, MEAN, Marginal
from .mixture import standard_error

# The parameters whose estimates are furthest from normal come first.
_AXIS_ORDER = (JUMP_MEAN, LOG1P_JUMP_VARIANCE, LOG_RATE, LOG_STD, MEAN)
_JUMP_SIZE_PARAMETERS = (JUMP_MEAN, LOG1P_JUMP_VARIANCE)


def critical_deviance(count: float) -> float:
    """The deviance at the ends of Student's 95% interval for the mean of `count` normal values.

    It falls to chi-square's 3.84, which would cover only 75% of the time with two values and 90% with five.
    """
    count = max(count, 2.0)
    t_quantile = float(stdtrit(count - 1, 0.975))
    return count * math.log1p(t_quantile**2 / (count - 1))


def profile(law: Marginal, returns: Floats, influence: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The ends of each parameter's interval, (parameter, end), and the axes of the confidence region.

    An axis is two whole sets of parameters: (axis, end, parameter). Each is a profile with the parameters
    of the earlier axes held fixed, which makes the axes independent, as the Cholesky factor does for a
    normal law. `influence` and `covariance` are those that `Marginal.uncertainty` returns.
    """
    order = tuple(index for index in _AXIS_ORDER if index in law.free)
    mixture, bounds = law.likelihood(returns)
    information = np.linalg.pinv(covariance, hermitian=True)
    scores = information @ influence
    # The chances are squared, since a doubtful jump says little about the sizes of jumps.
    effective_jumps = float(np.sum(law.jump_chance(returns) ** 2))

    @cache
    def limits(index: int, free: Sequence[int]) -> Floats:
        """All parameters at both ends of the profile of `index`, along which only those in `free` move."""
        position = free.index(index)
        covariances = np.linalg.pinv(information[np.ix_(free, free)], hermitian=True)[position]
        variance = float(covariances[position])
        # Where the model is wrong, the likelihood understates the variance. The sandwich shows by how much.
        sandwich_variance = standard_error(covariances @ scores[list(free)], variance) ** 2
        sample_size = effective_jumps if index in _JUMP_SIZE_PARAMETERS else len(returns)
        deviance = sandwich_variance / variance * critical_deviance(sample_size)
        step = math.sqrt(deviance * variance)
        others = [other for other in free if other != index]
        low = mixture.profile_limit(law.parameters, index, -step, others, bounds, deviance)
        high = mixture.profile_limit(law.parameters, index, step, others, bounds, deviance)
        return np.array([low, high])

    intervals = np.array([limits(index, order)[:, index] for index in law.free])
    axes = np.array([limits(index, order[position:]) for position, index in enumerate(order)])
    return intervals, axes
