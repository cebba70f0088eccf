"""A number with its uncertainty, and a curve of such numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats

from .unseen import Z95

_MOST_DIGITS = 6
_FLOAT_DIGITS = 16  # further significant digits are noise
_SMALLEST_DECIMAL = 1e-7  # smaller figures are written with an exponent
_LARGEST_DECIMAL = 1e15  # figures from this size on are written with an exponent too
_NEARLY_SYMMETRIC = 0.6  # an interval's shorter arm over its longer one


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
        """A value from 0 to `most`, whose interval reaches `error` to each side but stays in that range."""
        value, error = float(value), float(error)
        most = max(most, value)  # rounding or noise can take a value just past its limit
        return cls(value, error / Z95, max(value - error, 0.0), min(value + error, most))

    def gap(self, other: "Estimate") -> float | None:
        """How far this lies above an independent estimate, in standard errors; None if both are exact."""
        spread = math.hypot(self.stderr, other.stderr)
        return (self.value - other.value) / spread if spread else None

    def text(self, percent: bool = False, digits: int = _MOST_DIGITS) -> str:
        """The value with no digits past its error. A lopsided interval is spelled out.

        An error too small to show within `digits` significant digits is left out. Any numbers can be
        written, those that are not finite as "nan" and "inf".
        """
        shown = self.scaled(100) if percent else self
        unit = "%" if percent else ""
        if not math.isfinite(shown.value) or shown._is_precise_to(digits):
            return shown._without_error(digits) + unit
        if not math.isfinite(shown.stderr):
            return f"{shown._without_error(digits)}{unit} ± {shown.stderr}{unit}"
        value, stderr, low, high = (
            shown._rounded(number) + unit for number in (shown.value, shown.stderr, shown.low, shown.high)
        )
        shorter_arm, longer_arm = sorted([shown.value - shown.low, shown.high - shown.value])
        if self.stderr and shorter_arm >= _NEARLY_SYMMETRIC * longer_arm:
            return f"{value} ± {stderr}"
        if self.value == self.low == 0:
            return f"< {high}"
        if self.value == self.high == 1:
            return f"> {low}"
        return f"{value} ({low} to {high})"

    def scaled(self, factor: float) -> "Estimate":
        """The estimate multiplied by a positive factor, as for a change of unit."""
        return Estimate(*(factor * x for x in (self.value, self.stderr, self.low, self.high)))

    def to_dict(self) -> dict[str, float]:
        """The estimate as JSON has it."""
        return {"value": self.value, "stderr": self.stderr, "low": self.low, "high": self.high}

    def _is_precise_to(self, digits: int) -> bool:
        last_digit = 10.0 ** (_exponent(self.value) - digits + 1) if self.value else 0.0
        return self.stderr <= last_digit / 4 and self.high - self.low <= 10 * self.stderr

    def _without_error(self, digits: int) -> str:
        """The value alone. Trailing zeros are kept, unless the shorter number is exactly the value."""
        short = f"{self.value:z.{digits}g}"
        if not self.stderr and math.isclose(self.value, float(short), rel_tol=1e-12):
            return short
        return f"{self.value:z#.{digits}g}".removesuffix(".")

    def _rounded(self, number: float) -> str:
        """A number, to the place of the error's first digit, or of its second if the first is 1 or 2."""
        error = self.stderr or (self.high - self.low) / (2 * Z95)  # an interval may come without an error
        if not (math.isfinite(number) and math.isfinite(error)):
            return f"{number:zg}"
        places = -_exponent(error / 3)
        size = max(abs(x) for x in (self.value, self.low, self.high, number) if math.isfinite(x))
        if _SMALLEST_DECIMAL <= size < _LARGEST_DECIMAL:
            places = min(places, _FLOAT_DIGITS - 1 - _exponent(size))
            return f"{number:z.{max(places, 0)}f}"
        if not number:
            return "0"
        mantissa_places = min(places + _exponent(number), _FLOAT_DIGITS - 1)
        return f"{number:.{max(mantissa_places, 0)}e}"


def _exponent(number: float) -> int:
    """The power of ten of a finite number's first digit. Zero counts as the smallest float."""
    return math.floor(math.log10(abs(number) or math.ulp(0)))


def json_of(estimate: Estimate | None) -> dict[str, float] | None:
    """An estimate that may be undefined, as JSON has it."""
    return estimate.to_dict() if estimate else None


def estimate_of(figures: Floats) -> Estimate | None:
    """The estimate in an array of its value, standard error, low and high; None if the value is NaN."""
    return None if np.isnan(figures[0]) else Estimate(*figures.tolist())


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
