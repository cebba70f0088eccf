"""A number with its uncertainty, and the ways to get one from counts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv

from fptd_core.engines import Floats

from .unseen import Z95

FEW = 10  # with fewer events than this, "± a standard error" misleads
_MOST_DIGITS = 6
_MINUTE = 1e-7
_POISSON = 1e9  # trials an event, beyond which the count's interval no longer depends on their number


@dataclass(frozen=True, slots=True)
class Estimate:
    """A value, its standard error, and a 95% interval from `low` to `high`."""

    value: float
    stderr: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        """A value known without simulation."""
        return cls(value, 0.0, value, value)

    @classmethod
    def normal(cls, value: float, stderr: float) -> "Estimate":
        """A value whose error is close to normal."""
        return cls(value, stderr, value - Z95 * stderr, value + Z95 * stderr)

    @classmethod
    def bounded(cls, value: float, error: float, most: float) -> "Estimate":
        """A computed value from 0 to `most`, whose numerical error stands in for the interval."""
        value, error = float(value), float(error)
        return cls(value, error / Z95, max(value - error, 0.0), min(value + error, most))

    def gap(self, other: "Estimate") -> float | None:
        """How far this lies above an independent estimate, in standard errors; None if both are exact."""
        spread = math.hypot(self.stderr, other.stderr)
        return (self.value - other.value) / spread if spread else None

    def text(self, percent: bool = False, digits: int = _MOST_DIGITS) -> str:
        """The value with no digits past its error; a lopsided interval is spelled out.

        An error that would not show in so many digits is left out.
        """
        scale, unit = (100, "%") if percent else (1, "")
        value, stderr, low, high = (scale * x for x in (self.value, self.stderr, self.low, self.high))
        last_digit = 10.0 ** (math.floor(math.log10(abs(value))) - digits + 1) if value else 0.0
        if stderr <= last_digit / 4 and high - low <= 10 * stderr:
            whole_story = not stderr and math.isclose(value, float(f"{value:.{digits}g}"), rel_tol=1e-12)
            return f"{value:z{'' if whole_story else '#'}.{digits}g}".removesuffix(".") + unit
        # Two digits of an error that starts with 1 or 2, otherwise one.
        places = max(0, -math.floor(math.log10(stderr / 3)))

        def show(x: float) -> str:
            if max(-low, high) >= _MINUTE or not x:
                return f"{x:z.{places}f}{unit}"
            return f"{x:z.{max(places + math.floor(math.log10(abs(x))), 0)}e}{unit}"  # not a row of zeros

        below, above = value - low, high - value
        if min(below, above) >= 0.6 * max(below, above):
            return f"{show(value)} ± {show(stderr)}"
        if value == low == 0:
            return f"< {show(high)}"
        return (
            f"> {show(low)}"
            if self.value == self.high == 1
            else f"{show(value)} ({show(low)} to {show(high)})"
        )

    def scaled(self, factor: float) -> "Estimate":
        """The same in another unit."""
        return Estimate(*(factor * x for x in (self.value, self.stderr, self.low, self.high)))

    def to_dict(self) -> dict[str, float]:
        """The estimate as JSON has it."""
        return {"value": self.value, "stderr": self.stderr, "low": self.low, "high": self.high}


def json_of(estimate: Estimate | None) -> dict[str, float] | None:
    """An estimate that may be undefined, as JSON has it."""
    return estimate.to_dict() if estimate else None


def proportion(events: float, trials: float, effect: float = 1.0) -> Estimate:
    """A counted share, whose variance is `effect` times that of independent trials."""
    errors = proportions(np.float64(events / effect), np.float64(trials / effect))[1:]
    return Estimate(float(events / trials), *errors.tolist())


def counting_error(events: Any, trials: Any) -> Floats:
    """The standard errors of counted shares."""
    hedged = (events + 1) / (trials + 2)  # so that a count of 0 does not claim an error of 0
    vast = trials > _POISSON * (events + 1)
    return np.asarray(np.where(vast, np.sqrt(events + 1) / trials, np.sqrt(hedged * (1 - hedged) / trials)))


def proportions(events: Any, trials: Any) -> Floats:
    """Counted shares, (4, ...), with the interval of Clopper and Pearson, which holds at any count."""
    size = np.minimum(trials, _POISSON * (events + 1))  # beyond, the beta function fails, and is not needed
    low, high = (
        betaincinv(k, size - k + 1, p) * (size / trials) for k, p in ((events, 0.025), (events + 1, 0.975))
    )
    stderr = counting_error(events, trials)
    return np.array(
        [events / trials, stderr, np.where(events > 0, low, 0), np.where(events < trials, high, 1)]
    )


def indicator_correlation(
    first: float, second: float, both: float, trials: float, effect: float = 1.0
) -> Estimate | None:
    """The correlation of two events from their counts; None if either always or never happened."""
    if not (0 < first < trials and 0 < second < trials):
        return None
    cells = (both, first - both, second - both, trials - first - second + both)
    spread = math.sqrt(first * (trials - first) * second * (trials - second))
    value = max(-1.0, min(1.0, (both * trials - first * second) / spread))
    hedged = [(cell + 0.5) / (trials + 2) for cell in cells]
    stderr = math.sqrt(effect * correlation_variance(hedged, hedged) / trials)
    low, high = value - Z95 * stderr, value + Z95 * stderr
    if both < FEW:  # the error is then that of one small, skewed count
        high = max(high, value + (proportion(both, trials).high * trials - both) * trials / spread)
    return Estimate(value, stderr, max(low, -1.0), min(high, 1.0))


def correlation_of_chances(first: Estimate, second: Estimate, both: Estimate) -> Estimate | None:
    """The same from independent estimates of the three chances."""
    p, q = first.value, second.value
    if not (0 < p < 1 and 0 < q < 1):
        return None
    spread = math.sqrt(p * (1 - p)) * math.sqrt(q * (1 - q))
    value = max(-1.0, min(1.0, (both.value - p * q) / spread))
    slopes = [y / spread + value * (0.5 - x) / (x * (1 - x)) for x, y in ((p, q), (q, p))]
    stderr = math.hypot(both.stderr / spread, slopes[0] * first.stderr, slopes[1] * second.stderr)
    return Estimate(value, stderr, max(value - Z95 * stderr, -1.0), min(value + Z95 * stderr, 1.0))


def correlation_pulls(chances: Any) -> list[Any]:
    """How a trial moves a correlation, in the cells "both", "first only", "second only" and "neither"."""
    p, q = chances[0] + chances[1], chances[0] + chances[2]
    p_spread, q_spread = np.sqrt(p * (1 - p)), np.sqrt(q * (1 - q))
    correlation = (chances[0] - p * q) / (p_spread * q_spread)
    scores = (((x - p) / p_spread, (y - q) / q_spread) for x, y in ((1, 1), (1, 0), (0, 1), (0, 0)))
    return [u * v - correlation * (u * u + v * v) / 2 for u, v in scores]


def correlation_variance(chances: Any, squares: Any) -> Any:
    """By the delta method, from those cells.

    `squares` are the cells' sums of squared weights. With their chances there, it is one trial's variance.
    """
    return sum(square * pull**2 for square, pull in zip(squares, correlation_pulls(chances), strict=True))


class Curve(NamedTuple):
    """Values and their standard errors, at points."""

    at: Floats
    value: Floats
    stderr: Floats

    @classmethod
    def of(cls, at: Floats, estimates: Sequence[Estimate]) -> "Curve":
        """A curve through estimates."""
        return cls(at, np.array([e.value for e in estimates]), np.array([e.stderr for e in estimates]))

    def to_dict(self) -> dict[str, list[float]]:
        """The curve as JSON has it."""
        return {name: values.tolist() for name, values in self._asdict().items()}
