"""Recognizing a column by its numbers, whatever its heading says. All columns here run oldest first."""

import numpy as np

from fptd_core.engines import Floats

_FEWEST_NUMBERS = 10  # fewer prove nothing


def are_returns(numbers: Floats) -> bool:
    """Whether a column holds returns rather than prices or interest rates.

    Returns keep changing sign and size, whereas a rate that goes below zero stays there for a while.
    """
    moves = numbers[np.isfinite(numbers) & (numbers != 0)]
    is_negative = moves < 0
    if len(moves) < _FEWEST_NUMBERS or np.mean(is_negative) <= 0.15:
        return False
    if np.mean(np.diff(is_negative)) <= 0.25:
        return False
    size_changes = np.abs(np.diff(np.log(np.abs(moves))))
    return bool(np.median(size_changes) > 0.2)


def is_constant(numbers: Floats) -> bool:
    """Whether a column has enough numbers to judge by, and all of them are equal."""
    known = numbers[np.isfinite(numbers)]
    return len(known) >= _FEWEST_NUMBERS and not np.ptp(known)


def move_alike(one: Floats, other: Floats) -> bool:
    """Whether two columns are the same price, apart from a factor that seldom changes, as at a split."""
    both = np.array([one, other])
    logs = np.log(both, where=both > 0, out=np.full(both.shape, np.nan))
    moves = np.diff(logs[:, np.isfinite(logs).all(axis=0)])
    one_moves, other_moves = moves[:, moves.any(axis=0)]
    if len(one_moves) < _FEWEST_NUMBERS:
        return False
    return bool(np.median(np.abs(one_moves - other_moves)) < 0.2 * np.median(np.abs(other_moves)))


def is_adjusted_close(column: Floats, close: Floats) -> bool:
    """Whether a column is `close` adjusted for splits or dividends.

    An adjusted close moves like the close and ends on it. A market value also moves like it, but ends
    elsewhere.
    """
    both_positive = (column > 0) & (close > 0)
    ratios = column[both_positive] / close[both_positive]
    ends_on_close = len(ratios) > 0 and abs(ratios[-1] - 1) < 1e-6
    return bool(ends_on_close and np.ptp(ratios) > 1e-3) and move_alike(column, close)


def find_ohlc_close(columns: Floats) -> int | None:
    """The index of the close, if four neighbouring columns are open, high, low and close in any order."""
    for start in range(len(columns) - 3):
        close = _close_among_four(columns[start : start + 4])
        if close is not None:
            return start + close
    return None


def _close_among_four(bars: Floats) -> int | None:
    """Which of four columns is the close, or None if they are not open, high, low and close.

    The high and the low enclose the others. An open follows the close before it more closely than a close
    follows the open before it.
    """
    bars = bars[:, (bars > 0).all(axis=0)]
    bars = bars[:, np.ptp(bars, axis=0) > 0]  # a day with one trade shows nothing
    if bars.shape[1] < 2:
        return None
    is_highest = bars == bars.max(axis=0)
    is_lowest = bars == bars.min(axis=0)
    high = is_highest.sum(axis=1).argmax()
    low = is_lowest.sum(axis=1).argmax()
    first, second = [index for index in range(4) if index not in {high, low}][:2]
    enclosed_share = np.mean(is_highest[high] & is_lowest[low])
    # Four tickers may also keep their order, but then the middle two do not keep changing places.
    swap_share = np.mean(np.diff(bars[first] > bars[second]))
    if enclosed_share < 0.95 or swap_share < 0.2:
        return None

    def overnight_move(open_: int, close: int) -> float:
        return float(np.mean(np.abs(np.log(bars[open_, 1:] / bars[close, :-1]))))

    # In doubt, the open comes first.
    return first if overnight_move(second, first) < 0.9 * overnight_move(first, second) else second


def apply_factors(prices: Floats, factors: Floats) -> Floats:
    """The prices adjusted by a column of adjustment factors, so that the last price stays as it is.

    Vendors multiply or divide, by a cumulative factor or by each day's own. The convention that leaves the
    least movement in the prices is taken for the right one.
    """
    known_rows = np.flatnonzero(factors > 0)
    if not len(known_rows):
        return prices
    latest_known = np.maximum(np.searchsorted(known_rows, np.arange(len(prices)), "right") - 1, 0)
    if_cumulative = np.log(factors[known_rows[latest_known]])
    if_daily = np.cumsum(np.log(np.where(factors > 0, factors, 1)))
    log_adjustments = [np.zeros(len(prices)), if_cumulative, -if_cumulative, if_daily, -if_daily]

    def movement(log_adjustment: Floats) -> float:
        return float(np.abs(np.diff(np.log(prices) + log_adjustment)).sum())

    best = min(log_adjustments, key=movement)
    return np.asarray(prices * np.exp(best - best[-1]))
