"""From the likelihood's own parameters to yearly figures with their errors."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, Estimate

from .dependence import Dependence, Member
from .marginal import EVERY, JUMP_MEAN, LOG_RATE, LOG_SPREAD, LOG_WIDENING, MEAN, jump_variance
from .mixture import standard_error

_WIDEST = 10.0  # on a log scale


def within(value: float, stderr: float, low: float = 0.0, high: float = math.inf) -> Estimate:
    """A normal estimate whose interval stops where the parameter does."""
    plain = Estimate.normal(float(value), float(stderr))
    return replace(plain, low=max(plain.low, low), high=min(plain.high, high))


def diffusion_estimates(member: Member, covariance: Floats, periods: float) -> tuple[Estimate, Estimate]:
    """The drift and the volatility."""
    law, error = member.law, _errors(member, covariance)
    mean = law.center + law.scale * float(law.parameters[MEAN])
    volatility = law.scale * math.exp(law.parameters[LOG_SPREAD]) * math.sqrt(periods)
    drift = Estimate.normal(mean * periods, error({MEAN: law.scale * periods}))
    return drift, _positive(volatility, error({LOG_SPREAD: 1}))


def jump_estimates(
    member: Member, covariance: Floats, dependence: Dependence, periods: float
) -> tuple[Estimate | None, Estimate | None, Estimate | None, Estimate | None]:
    """The jump rate, its unshared part, and the jumps' mean and standard deviation."""
    if not member.law.has_jumps:
        return None, None, None, None
    law, error = member.law, _errors(member, covariance)
    own_error = standard_error(law.rate * member.influence[LOG_RATE] - dependence.shared_influence)
    variance = law.scale**2 * float(jump_variance(law.parameters))
    diffusion = law.scale**2 * math.exp(2 * law.parameters[LOG_SPREAD])
    spread = error({LOG_SPREAD: 2 * variance, LOG_WIDENING: variance + diffusion})
    # The root's slope is infinite at 0, so its error comes from a chord.
    std, square = math.sqrt(variance), within(variance, spread)
    low, high = math.sqrt(square.low), math.sqrt(square.high)
    return (
        _positive(law.rate * periods, error({LOG_RATE: 1})),
        within((law.rate - dependence.shared_rate) * periods, own_error * periods),
        Estimate.normal(law.scale * float(law.parameters[JUMP_MEAN]), error({JUMP_MEAN: law.scale})),
        Estimate(std, (high - low) / (2 * Z95), low, high),
    )


def _errors(member: Member, covariance: Floats) -> Callable[[dict[int, float]], float]:
    """The delta method: from a quantity's slopes in the parameters to its standard error."""

    def error(slopes: dict[int, float]) -> float:
        gradient = np.array([slopes.get(index, 0.0) for index in EVERY])
        return standard_error(gradient @ member.influence, float(gradient @ covariance @ gradient))

    return error


def _positive(value: float, log_error: float) -> Estimate:
    reach = math.exp(min(Z95 * log_error, _WIDEST))
    return Estimate(value, value * log_error, value / reach, value * reach)
