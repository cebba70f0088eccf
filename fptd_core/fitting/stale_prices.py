"""Stale prices: quotes that are carried forward, through a halt, a weekend or thin trading.

Fitted as they are, their zero returns become the diffusion and every real move a jump. So a return runs
from one fresh price to the next.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fptd_core.engines import Floats

from .prices import Series

Rows = NDArray[np.intp]

_LONG_RUN = 5  # unchanged prices in a row
_MANY = 0.05  # fewer unchanged prices come from rounding and holidays, and do not sway a fit
_BY_CHANCE = 3  # so many more do not condemn a short history


class Spans(NamedTuple):
    """The rows at which each return starts and ends."""

    starts: Rows
    ends: Rows

    @property
    def length(self) -> float:
        """In rows, on average."""
        return float(np.mean(self.ends - self.starts))

    def rows(self) -> Rows:
        """All that end a period within a span."""
        lengths = self.ends - self.starts
        return np.asarray(np.repeat(self.ends - lengths.cumsum(), lengths) + np.arange(lengths.sum()) + 1)


def fresh_spans(series: Sequence[Series], left_out: Sequence[int], warnings: list[str]) -> Spans:
    """Each ends once every series has a fresh price (refresh time), which keeps them in step.

    Those that hold a row of `left_out`, or a long run of stale prices, are dropped.
    """
    count = len(series[0].prices)
    refreshed = np.arange(1, count + 1)  # for each row, the next by which all are fresh
    for one in series:
        if (stale := _stale(one.prices)).any():
            fresh = np.append(np.flatnonzero(~stale), count)
            refreshed = np.maximum(refreshed, fresh[np.searchsorted(fresh, np.arange(count), side="right")])
            first, last = one.dates[stale][[0, -1]]
            warnings.append(
                f"{one.name} is unchanged in {stale[1:].mean():.0%} of periods, between {first} and {last}. "
                "Those prices are taken as stale: returns run from one fresh price to the next, "
                "and long runs are left out."
            )
    rows, following = [0], refreshed.tolist()
    while (row := following[rows[-1]]) < count:
        rows.append(row)
    starts, ends = np.array(rows[:-1], np.intp), np.array(rows[1:], np.intp)
    lengths, lost = ends - starts, np.isin(np.arange(count), left_out).cumsum()
    longest = max(_LONG_RUN, 3.5 * float(np.median(lengths))) if len(lengths) else 0
    kept = (lost[starts] == lost[ends]) & (lengths <= longest)
    return Spans(starts[kept], ends[kept])


def span_returns(prices: Floats, spans: Spans) -> Floats:
    """The log returns, each as if over a span of the average length.

    A thinly traded price catches up on the time that it stood still, and those larger moves would pass for
    jumps. One filled in over a weekend hardly does. The likelier of the two is taken.
    """
    returns = np.diff(np.log(prices[np.array(spans)]), axis=0)[0]
    quoted = np.maximum.accumulate(np.where(_stale(prices), 0, np.arange(len(prices))))
    ages = np.minimum(quoted[spans.ends] - quoted[spans.starts], 2 * (spans.ends - spans.starts))
    lengths, mean = ages / ages.mean(), returns.mean()
    scaled = (returns - mean * lengths) / np.sqrt(lengths)
    # By Laplace's likelihood, which jumps sway less than the normal one.
    catches_up = np.abs(scaled).mean() * np.exp(np.log(lengths).mean() / 2) < np.abs(returns - mean).mean()
    return np.asarray(mean + scaled - scaled.mean() if catches_up and np.ptp(ages) else returns)


def _stale(prices: Floats) -> NDArray[np.bool_]:
    """Those in long runs; and if many others are unchanged too, all such."""
    unchanged = np.append(False, prices[1:] == prices[:-1])
    runs = np.cumsum(~unchanged)
    in_long_run = unchanged & (np.bincount(runs)[runs] > _LONG_RUN)
    others = unchanged[~in_long_run]
    return np.asarray(unchanged if others.sum() > _MANY * len(others) + _BY_CHANCE else in_long_run)
