"""Converting the likelihood's parameters to yearly figures with confidence intervals."""

import math
from dataclasses import replace
from typing import NamedTuple

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, Estimate

from .marginal import JUMP_MEAN, LOG_RATE, LOG_STD, MEAN, Marginal, jump_variance


class Merton(NamedTuple):
    """The parameters of Merton's jump-diffusion for one log price, with time in years."""

    drift: float
    volatility: float
    jump_rate: float = 0.0
    jump_mean: float = 0.0
    jump_std: float = 0.0

    @classmethod
    def of(cls, law: Marginal, parameters: Floats, periods_per_year: float) -> "Merton":
        """Convert the likelihood's `parameters`, which are per period and in the units of `law`.

        Each field rises with the parameter in the same position, so an interval's ends convert too.
        """
        drift = (law.center + law.scale * float(parameters[MEAN])) * periods_per_year
        volatility = law.scale * math.exp(parameters[LOG_STD]) * math.sqrt(periods_per_year)
        if not law.has_jumps:
            return cls(drift, volatility)
        jump_rate = math.exp(parameters[LOG_RATE]) * periods_per_year
        jump_mean = law.scale * float(parameters[JUMP_MEAN])
        jump_std = law.scale * math.sqrt(max(float(jump_variance(parameters)), 0))
        return cls(drift, volatility, jump_rate, jump_mean, jump_std)

    @property
    def total_volatility(self) -> float:
        """The yearly volatility of the diffusion and the jumps together."""
        return math.sqrt(self.volatility**2 + self.jump_rate * (self.jump_mean**2 + self.jump_std**2))


def estimate_from_interval(value: float, low: float, high: float) -> Estimate:
    """An estimate with a given 95% interval. Its standard error is that of a normal interval as wide."""
    low = float(min(low, value))
    high = float(max(high, value))
    return Estimate(float(value), (high - low) / (2 * Z95), low, high)


def rate_estimate(value: float, stderr: float, years: float) -> Estimate:
    """A rate of events observed over `years`, with the score interval, which holds even if none were seen."""
    shift = Z95**2 / (2 * years)
    center = value + shift
    half_width = math.hypot(shift, Z95 * stderr)
    return Estimate(value, stderr, max(center - half_width, 0.0), center + half_width)


def correlation_estimate(value: float, stderr: float) -> Estimate:
    """A correlation with a normal interval that is cut off at ±1."""
    normal = Estimate.normal(float(value), min(float(stderr), 1.0))
    return replace(normal, low=max(normal.low, -1.0), high=min(normal.high, 1.0))


def yearly_estimates(law: Marginal, intervals: Floats, periods_per_year: float) -> list[Estimate]:
    """The estimates of `Merton`'s five fields, or only of drift and volatility if there are no jumps.

    `intervals` holds the two ends for each of the law's free parameters: (parameter, end).
    """
    values = Merton.of(law, law.parameters, periods_per_year)
    lows = Merton.of(law, intervals[:, 0], periods_per_year)
    highs = Merton.of(law, intervals[:, 1], periods_per_year)
    return [estimate_from_interval(values[index], lows[index], highs[index]) for index in law.free]
