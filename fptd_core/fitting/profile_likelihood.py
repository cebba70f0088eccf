"""95% intervals by profile likelihood: how far a parameter can go, with the others refitted.

Unlike value ± 1.96 errors, they follow a lopsided or flat likelihood, which is what a few jumps give.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import stdtrit

from fptd_core.engines import Floats

from .marginal import JUMP_MEAN, LOG_RATE, LOG_SPREAD, LOG_WIDENING, MEAN, Marginal
from .mixture import standard_error

_ORDER = (JUMP_MEAN, LOG_WIDENING, LOG_RATE, LOG_SPREAD, MEAN)  # the least normal first


def critical_deviance(count: float) -> float:
    """The deviance at the ends of Student's interval for the mean of so many normal values.

    It falls to chi-square's 3.84, which would cover only 75% of the time with two values and 90% with five.
    """
    count = max(count, 2.0)
    return count * math.log1p(float(stdtrit(count - 1, 0.975)) ** 2 / (count - 1))


def profile(law: Marginal, returns: Floats, influence: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The ends of each parameter's interval (parameter, end), and the axes of the confidence region.

    An axis is two whole sets of parameters: (axis, end, parameter). Each is a profile with the parameters
    of the earlier axes held, which makes the axes independent, as Cholesky's factor does for a normal law.
    """
    order = [index for index in _ORDER if index in law.free]
    mixture, bounds = law.likelihood(returns)
    information = np.linalg.pinv(covariance, hermitian=True)
    scores = information @ influence
    jumps = float(np.sum(law.jump_chance(returns) ** 2))  # one that is in doubt tells little of their sizes

    @cache
    def ends(index: int, free: Sequence[int]) -> Floats:
        slopes = np.linalg.pinv(information[np.ix_(free, free)], hermitian=True)[free.index(index)]
        variance = float(slopes[free.index(index)])
        # Where the model is wrong the likelihood claims too much, by the sandwich's ratio to the curvature.
        misfit = standard_error(slopes @ scores[list(free)], variance) ** 2 / variance
        deviance = misfit * critical_deviance(jumps if index in (JUMP_MEAN, LOG_WIDENING) else len(returns))
        step, others = math.sqrt(deviance * variance), [other for other in free if other != index]
        return np.array(
            [mixture.edge(law.parameters, index, way * step, others, bounds, deviance) for way in (-1, 1)]
        )

    intervals = np.array([ends(index, tuple(order))[:, index] for index in law.free])
    return intervals, np.array([ends(index, tuple(order[place:])) for place, index in enumerate(order)])
