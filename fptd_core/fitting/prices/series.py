"""Series of dated prices: aligning several on their common dates, and inferring their frequency."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from fptd_core.engines import Floats
from fptd_core.model import InputError, printable

Dates = NDArray[np.datetime64]

MOST_SERIES = 20
MOST_PRICES = 600_000
FEWEST_PRICES = 30

_DAY = np.timedelta64(1, "D")
_USUAL_PERIODS = np.array([1, 2, 4, 12, 26, 52, 252, 365, 365 * 6, 365 * 24])  # in a year
_LONGEST_HOLIDAY = 12  # days, as at the lunar new year


@dataclass(frozen=True, eq=False)
class Series:
    """One asset's prices with their dates, oldest first.

    Dates are `datetime64[D]`, or `datetime64[s]` if there are several prices a day.
    """

    name: str
    dates: Dates
    prices: Floats


def align(series: Sequence[Series]) -> tuple[list[Series], list[str]]:
    """The series on their common dates and under distinct names, with a warning if prices are left out."""
    if not 1 <= len(series) <= MOST_SERIES:
        raise InputError(f"a fit takes 1 to {MOST_SERIES} series, got {len(series)}")
    total = sum(len(one.prices) for one in series)
    if total > MOST_PRICES:
        raise InputError(f"a fit takes up to {MOST_PRICES:,} prices in all, got {total:,}")
    names = distinct([one.name for one in series])
    series = [_checked(one, name) for one, name in zip(series, names, strict=True)]

    common = reduce(np.intersect1d, (one.dates for one in series))
    count = len(common)
    if count < FEWEST_PRICES <= min(len(one.dates) for one in series):
        spans = "; ".join(f"{one.name} runs from {one.dates[0]} to {one.dates[-1]}" for one in series)
        raise InputError(f"too few dates in common: {count}, and a fit needs {FEWEST_PRICES} ({spans})")
    aligned = [Series(one.name, common, one.prices[np.searchsorted(one.dates, common)]) for one in series]

    lost = ", ".join(f"{len(one.dates) - count:,} of {one.name}" for one in series if len(one.dates) > count)
    if not lost:
        return aligned, []
    warning = f"Only the {count:,} dates that all series have are used; prices left out: {lost}."
    latest = max(series, key=lambda one: one.dates[-1])
    if count and latest.dates[-1] - common[-1] > _LONGEST_HOLIDAY * _DAY:
        warning += f" So the fit ends on {common[-1]}, although {latest.name} runs to {latest.dates[-1]}."
    return aligned, [warning]


def distinct(names: Sequence[str]) -> list[str]:
    """The names made printable, with a number after any repeat."""
    uses: dict[str, int] = {}
    for name in names:
        tidy = printable(" ".join(name.split()))[:90].strip() or "Price"
        unique = tidy
        while unique in uses:
            uses[tidy] += 1
            unique = f"{tidy} ({uses[tidy]})"
        uses[unique] = 1
    return list(uses)


def is_gap(dates: Dates) -> NDArray[np.bool_]:
    """Which steps between dates are far longer than a period, so that their return would pass for a jump."""
    days = np.diff(dates) / _DAY
    usual_step = np.median(days) if len(days) else 0
    return np.asarray(days > max(_LONGEST_HOLIDAY, 3.5 * usual_step))


def infer_periods_per_year(dates: Dates) -> float:
    """The number of dates in a year, rounded to a customary one if that is near: 252 days, or 52 weeks."""
    days = np.diff(dates) / _DAY
    counted = float(365.25 / np.mean(days[~is_gap(dates)]))
    nearest = _USUAL_PERIODS[np.argmin(np.abs(np.log(_USUAL_PERIODS / counted)))]
    return float(nearest) if abs(counted / nearest - 1) < 0.07 else float(f"{counted:.4g}")


def _checked(series: Series, name: str) -> Series:
    """Check a series, and return it under `name`. One built in Python has not been through the reader."""
    dates = np.asarray(series.dates)
    prices = np.asarray(series.prices)
    right_types = dates.dtype.kind == "M" and prices.dtype.kind in "fiu"
    if not (right_types and dates.shape == prices.shape == (dates.size,)):
        raise InputError(f"{name} must have one datetime64 date for each numeric price")
    if np.isnat(dates).any() or (dates[1:] <= dates[:-1]).any():
        raise InputError(f"the dates of {name} must rise, with none missing or repeated")
    invalid = ~(np.isfinite(prices) & (prices > 0))
    if invalid.any():
        first = invalid.argmax()
        raise InputError(f"{name} is {prices[first]:g} on {dates[first]}; prices must be above zero")
    days = dates.astype("datetime64[D]")
    if (days == dates).all():
        dates = days
    return replace(series, name=name, dates=dates, prices=prices.astype(float))


def typical_move(returns: Floats) -> float:
    """A robust standard deviation of the returns, which neither jumps nor unchanged prices sway.

    It is the scaled median absolute deviation of the returns that are not zero.
    """
    moves = returns[returns != 0]
    if not len(moves):
        return 0.0
    robust_std = np.median(np.abs(moves - np.median(moves))) / ndtri(0.75)
    return float(robust_std if robust_std > 1e-4 * returns.std() else returns.std())
