"""From the likelihood's own parameters to yearly figures with their intervals."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, Estimate

from .marginal import JUMP_MEAN, LOG_RATE, LOG_SPREAD, MEAN, Marginal, jump_variance


class Merton(NamedTuple):
    """The parameters of one log price, in years."""

    drift: float
    volatility: float
    jump_rate: float = 0.0
    jump_mean: float = 0.0
    jump_std: float = 0.0

    @classmethod
    def of(cls, law: Marginal, parameters: Floats, periods: float) -> "Merton":
        """Each rises with the likelihood's parameter in the same place, so intervals carry over."""
        drift = (law.center + law.scale * float(parameters[MEAN])) * periods
        volatility = law.scale * math.exp(parameters[LOG_SPREAD]) * math.sqrt(periods)
        if not law.has_jumps:
            return cls(drift, volatility)
        mean, std = float(parameters[JUMP_MEAN]), math.sqrt(max(float(jump_variance(parameters)), 0))
        return cls(
            drift, volatility, math.exp(parameters[LOG_RATE]) * periods, law.scale * mean, law.scale * std
        )

    @property
    def total_volatility(self) -> float:
        """Of the diffusion and the jumps together."""
        return math.sqrt(self.volatility**2 + self.jump_rate * (self.jump_mean**2 + self.jump_std**2))


def between(value: float, low: float, high: float) -> Estimate:
    """An estimate known by its interval. The standard error is that of a normal one as wide."""
    low, high = float(min(low, value)), float(max(high, value))
    return Estimate(float(value), (high - low) / (2 * Z95), low, high)


def counted_rate(value: float, stderr: float, years: float) -> Estimate:
    """A rate of events, with the score interval, which holds where few or none were seen in so many years."""
    shift = Z95**2 / (2 * years)
    reach = math.hypot(shift, Z95 * stderr)
    return Estimate(value, stderr, max(value + shift - reach, 0.0), value + shift + reach)


def correlation(value: float, stderr: float) -> Estimate:
    """A normal estimate whose interval stops at ±1."""
    plain = Estimate.normal(float(value), min(float(stderr), 1.0))
    return replace(plain, low=max(plain.low, -1.0), high=min(plain.high, 1.0))


def yearly_estimates(law: Marginal, intervals: Floats, periods: float) -> list[Estimate]:
    """Merton's five, or the first two if there are no jumps."""
    points = (law.parameters, *np.transpose(intervals))
    columns = zip(*(Merton.of(law, point, periods) for point in points), strict=True)
    return [between(*column) for column in columns][: len(intervals)]
