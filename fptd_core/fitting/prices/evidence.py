"""What a column's numbers say that it holds, whatever its heading. All go by rising date."""

import numpy as np

from fptd_core.engines import Floats

_FEWEST = 10  # numbers that prove anything


def are_returns(numbers: Floats) -> bool:
    """Returns keep changing sign and size. A rate that goes below zero stays there for a while."""
    moves = numbers[np.isfinite(numbers) & (numbers != 0)]
    if len(moves) < _FEWEST or np.mean(moves < 0) <= 0.15:
        return False
    return bool(
        np.mean(np.diff(moves < 0)) > 0.25 and np.median(np.abs(np.diff(np.log(np.abs(moves))))) > 0.2
    )


def is_constant(numbers: Floats) -> bool:
    known = numbers[np.isfinite(numbers)]
    return len(known) >= _FEWEST and not np.ptp(known)


def move_alike(one: Floats, other: Floats) -> bool:
    """Whether two columns are one price but for a factor that seldom changes, as splits make it."""
    logs = np.log([one, other], where=np.array([one, other]) > 0, out=np.full((2, len(one)), np.nan))
    moves = np.diff(logs[:, np.isfinite(logs).all(axis=0)])
    moves = moves[:, moves.any(axis=0)]
    return moves.shape[1] >= _FEWEST and bool(
        np.median(np.abs(moves[0] - moves[1])) < 0.2 * np.median(np.abs(moves[1]))
    )


def adjusts(column: Floats, close: Floats) -> bool:
    """An adjusted close ends on the close, and a market value, which also moves like it, does not."""
    ratios = (column / np.where(close > 0, close, np.nan))[(column > 0) & (close > 0)]
    ends_on_it = len(ratios) > 0 and abs(ratios[-1] - 1) < 1e-6
    return bool(ends_on_it and np.ptp(ratios) > 1e-3) and move_alike(column, close)


def close_among_bars(columns: Floats) -> int | None:
    """Which column is the close, if four in a row are open, high, low and close in any order.

    The high and the low enclose the others. An open follows the close before it more closely than a
    close follows the open before it.
    """
    for start in range(len(columns) - 3):
        bars = columns[start : start + 4]
        bars = bars[:, (bars > 0).all(axis=0)]
        bars = bars[:, np.ptp(bars, axis=0) > 0]  # a day with one trade shows nothing
        if bars.shape[1] < 2:
            continue
        tops, bottoms = bars == bars.max(axis=0), bars == bars.min(axis=0)
        high, low = tops.sum(axis=1).argmax(), bottoms.sum(axis=1).argmax()
        first, second = [place for place in range(4) if place not in {high, low}][:2]
        # Four tickers may also keep their order, but then the middle two do not keep changing places.
        crossings = np.mean(np.diff(bars[first] > bars[second]))
        if np.mean(tops[high] & bottoms[low]) < 0.95 or crossings < 0.2:
            continue
        overnight = np.mean(np.abs(np.log(bars[first, 1:] / bars[second, :-1])))
        reverse = np.mean(np.abs(np.log(bars[second, 1:] / bars[first, :-1])))
        return start + (first if reverse < 0.9 * overnight else second)  # in doubt, the open comes first
    return None


def adjusted(prices: Floats, factors: Floats) -> Floats:
    """Vendors multiply or divide, by a running factor or by the day's. The right way moves least."""
    known = np.flatnonzero(factors > 0)
    if not len(known):
        return prices
    running = np.log(
        factors[known[np.maximum(np.searchsorted(known, np.arange(len(prices)), "right") - 1, 0)]]
    )
    daily = np.cumsum(np.log(np.where(factors > 0, factors, 1)))
    ways = [np.zeros(len(prices)), running, -running, daily, -daily]
    best = min(ways, key=lambda way: np.abs(np.diff(np.log(prices) + way)).sum())
    return np.asarray(prices * np.exp(best - best[-1]))
