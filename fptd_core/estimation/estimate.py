"""A number with its uncertainty, and the ways to get one from counts."""

import math
from dataclasses import dataclass

from scipy.special import betaincinv, ndtri

Z95 = float(ndtri(0.975))
FEW = 10  # with fewer events than this, "± a standard error" misleads
_MOST_DIGITS = 6
_MINUTE = 1e-7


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

        minute = max(-low, high) < _MINUTE and stderr > high / 100  # a row of zeros, then a digit or two

        def show(x: float) -> str:
            return f"{x:z.2g}{unit}" if minute else f"{x:z.{places}f}{unit}"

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


def proportion(events: float, trials: float) -> Estimate:
    """A counted share, with the interval of Clopper and Pearson, which holds at any count."""
    hedged = (events + 1) / (trials + 2)  # so that a count of 0 does not claim an error of 0
    return Estimate(
        value=events / trials,
        stderr=math.sqrt(hedged * (1 - hedged) / trials),
        low=float(betaincinv(events, trials - events + 1, 0.025)) if events else 0.0,
        high=float(betaincinv(events + 1, trials - events, 0.975)) if events < trials else 1.0,
    )


def indicator_correlation(first: float, second: float, both: float, trials: float) -> Estimate | None:
    """The correlation of two events from their counts; None if either always or never happened."""
    if not (0 < first < trials and 0 < second < trials):
        return None
    cells = (both, first - both, second - both, trials - first - second + both)
    spread = math.sqrt(first * (trials - first) * second * (trials - second))
    value = max(-1.0, min(1.0, (both * trials - first * second) / spread))
    stderr = math.sqrt(_correlation_variance(*((cell + 0.5) / (trials + 2) for cell in cells)) / trials)
    low, high = value - Z95 * stderr, value + Z95 * stderr
    if both < FEW:  # the error is then that of one small, skewed count
        high = max(high, value + (proportion(both, trials).high * trials - both) * trials / spread)
    return Estimate(value, stderr, max(low, -1.0), min(high, 1.0))


def _correlation_variance(both: float, first_only: float, second_only: float, neither: float) -> float:
    """One trial's share of the variance, by the delta method."""
    p, q = both + first_only, both + second_only
    p_spread, q_spread = math.sqrt(p * (1 - p)), math.sqrt(q * (1 - q))
    correlation = (both - p * q) / (p_spread * q_spread)
    variance = 0.0
    for chance, x, y in ((both, 1, 1), (first_only, 1, 0), (second_only, 0, 1), (neither, 0, 0)):
        u, v = (x - p) / p_spread, (y - q) / q_spread
        variance += chance * (u * v - correlation * (u * u + v * v) / 2) ** 2
    return variance
