"""Dated prices: putting several on one calendar, and how often that calendar ticks."""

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
_USUAL_PERIODS = np.array([1, 2, 4, 12, 26, 52, 252, 365, 365 * 6, 365 * 24])
_LONGEST_HOLIDAY = 12  # days, as at the lunar new year


@dataclass(frozen=True, eq=False)
class Series:
    """Oldest first. Dates are `datetime64[D]`, or `datetime64[s]` if there are several prices a day."""

    name: str
    dates: Dates
    prices: Floats


def align(series: Sequence[Series]) -> tuple[list[Series], list[str]]:
    """The series on the dates that all have, under distinct names, and what that cost."""
    if not 1 <= len(series) <= MOST_SERIES:
        raise InputError(f"a fit takes 1 to {MOST_SERIES} series, got {len(series)}")
    if (total := sum(len(one.prices) for one in series)) > MOST_PRICES:
        raise InputError(f"a fit takes up to {MOST_PRICES:,} prices in all, got {total:,}")
    series = [
        _checked(one, name) for one, name in zip(series, distinct([s.name for s in series]), strict=True)
    ]
    common = reduce(np.intersect1d, (one.dates for one in series))
    if len(common) < FEWEST_PRICES <= min(len(one.dates) for one in series):
        spans = "; ".join(f"{one.name} runs from {one.dates[0]} to {one.dates[-1]}" for one in series)
        raise InputError(f"too few dates in common: {len(common)}, and a fit needs {FEWEST_PRICES} ({spans})")
    lost = [f"{len(s.dates) - len(common):,} of {s.name}" for s in series if len(s.dates) > len(common)]
    warning = (
        f"Only the {len(common):,} dates that all series have are used; prices left out: {', '.join(lost)}."
    )
    aligned = [Series(one.name, common, one.prices[np.searchsorted(one.dates, common)]) for one in series]
    return aligned, [warning] if lost else []


def distinct(names: Sequence[str]) -> list[str]:
    """The names made printable, with a number after any repeat."""
    taken: dict[str, int] = {}
    for name in names:
        unique = tidy = printable(" ".join(name.split()))[:90].strip() or "Price"
        while unique in taken:
            taken[tidy] += 1
            unique = f"{tidy} ({taken[tidy]})"
        taken[unique] = 1
    return list(taken)


def holes(dates: Dates) -> NDArray[np.bool_]:
    """Which steps are far longer than a period, so that their return would pass for a jump."""
    days = np.diff(dates) / _DAY
    return np.asarray(days > max(_LONGEST_HOLIDAY, 3.5 * np.median(days) if len(days) else 0))


def infer_periods_per_year(dates: Dates) -> float:
    """As counted, or the customary figure if one is near: 252 for trading days, 52 for weeks."""
    counted = float(365.25 / np.mean((np.diff(dates) / _DAY)[~holes(dates)]))
    usual = _USUAL_PERIODS[np.argmin(np.abs(np.log(_USUAL_PERIODS / counted)))]
    return float(usual) if abs(counted / usual - 1) < 0.07 else float(f"{counted:.4g}")


def _checked(series: Series, name: str) -> Series:
    """A series built in Python has not been through the reader."""
    dates, prices = np.asarray(series.dates), np.asarray(series.prices)
    if (
        dates.dtype.kind != "M"
        or prices.dtype.kind not in "fiu"
        or not dates.shape == prices.shape == (dates.size,)
    ):
        raise InputError(f"{name} must have one datetime64 date for each numeric price")
    if np.isnat(dates).any() or (dates[1:] <= dates[:-1]).any():
        raise InputError(f"the dates of {name} must rise, with none missing or repeated")
    for index in np.flatnonzero(~(np.isfinite(prices) & (prices > 0))):
        raise InputError(f"{name} is {prices[index]:g} on {dates[index]}; prices must be above zero")
    days = dates.astype("datetime64[D]")
    return replace(
        series, name=name, dates=days if (days == dates).all() else dates, prices=prices.astype(float)
    )


def typical_move(returns: Floats) -> float:
    """A standard deviation that neither jumps nor unchanged prices sway."""
    moves = returns[returns != 0]
    if not len(moves):
        return 0.0
    spread = np.median(np.abs(moves - np.median(moves))) / ndtri(0.75)
    return float(spread if spread > 1e-4 * returns.std() else returns.std())
