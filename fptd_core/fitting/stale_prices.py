"""Stale prices: quotes that are carried forward, through a halt, a weekend or thin trading.

If they were fitted as they are, their zero returns would become the diffusion and every real move a jump. So
a return runs from one fresh price to the next.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fptd_core.engines import Floats

from .prices import Series

Rows = NDArray[np.intp]

_LONG_RUN = 5  # unchanged prices in a row
# Up to this share of unchanged prices comes from rounding and holidays, and does not sway a fit.
_HARMLESS_SHARE = 0.05
_HARMLESS_EXTRA = 3  # a short history may have this many more by chance


class Spans(NamedTuple):
    """The rows at which each return starts and ends."""

    starts: Rows
    ends: Rows

    @property
    def mean_length(self) -> float:
        """The average number of periods that a return spans."""
        return float(np.mean(self.ends - self.starts))

    def rows(self) -> Rows:
        """Every row that ends a period within a span: from its start + 1 to its end, for each span."""
        lengths = self.ends - self.starts
        periods_skipped = self.ends - lengths.cumsum()  # before each span
        return np.asarray(np.repeat(periods_skipped, lengths) + np.arange(lengths.sum()) + 1)


def fresh_spans(series: Sequence[Series], left_out: Sequence[int]) -> Spans:
    """Divide the rows into the spans over which returns are taken, by refresh-time sampling.

    A span ends once every series has had a fresh price, which keeps the series in step. Spans that hold a
    row of `left_out`, or a long run of stale prices, are dropped.
    """
    count = len(series[0].prices)
    next_refresh = _next_refresh(series).tolist()
    boundaries = [0]
    while next_refresh[boundaries[-1]] < count:
        boundaries.append(next_refresh[boundaries[-1]])
    starts = np.array(boundaries[:-1], np.intp)
    ends = np.array(boundaries[1:], np.intp)

    lengths = ends - starts
    longest = max(_LONG_RUN, 3.5 * float(np.median(lengths))) if len(lengths) else 0
    left_out_so_far = np.isin(np.arange(count), left_out).cumsum()
    is_intact = left_out_so_far[starts] == left_out_so_far[ends]
    kept = is_intact & (lengths <= longest)
    return Spans(starts[kept], ends[kept])


def _next_refresh(series: Sequence[Series]) -> Rows:
    """The first later row by which every series has had a fresh price, for each row.

    Where there is no such row, it is the number of rows.
    """
    count = len(series[0].prices)
    rows = np.arange(count)
    next_refresh = rows + 1
    for one in series:
        fresh_rows = np.append(np.flatnonzero(~_is_stale(one.prices)), count)
        next_fresh = fresh_rows[np.searchsorted(fresh_rows, rows, side="right")]
        next_refresh = np.maximum(next_refresh, next_fresh)
    return next_refresh


def stale_warnings(series: Sequence[Series]) -> Iterator[str]:
    """A warning for each series that has stale prices."""
    for one in series:
        stale = _is_stale(one.prices)
        if stale.any():
            first, last = one.dates[stale][[0, -1]]
            yield (
                f"{one.name} is unchanged in {stale[1:].mean():.0%} of periods, between {first} and {last}. "
                "Those prices are taken as stale: returns run from one fresh price to the next, "
                "and long runs are left out."
            )


def span_returns(prices: Floats, spans: Spans) -> Floats:
    """The log return over each span, as if every span had the average length.

    A thinly traded price catches up on the time for which it stood still. Those larger moves would pass for
    jumps, so they are rescaled. A price that was filled in over a weekend hardly catches up, and is left as
    it is. The returns are treated in whichever of the two ways is likelier.
    """
    returns = np.diff(np.log(prices[np.array(spans)]), axis=0)[0]
    last_fresh_row = np.maximum.accumulate(np.where(_is_stale(prices), 0, np.arange(len(prices))))
    between_quotes = last_fresh_row[spans.ends] - last_fresh_row[spans.starts]
    durations = np.minimum(between_quotes, 2 * (spans.ends - spans.starts))
    relative_durations = durations / durations.mean()
    mean = returns.mean()
    rescaled = (returns - mean * relative_durations) / np.sqrt(relative_durations)

    # The two ways are compared by the Laplace likelihood, which jumps sway less than the normal one.
    rescaled_deviation = np.abs(rescaled).mean() * np.exp(np.log(relative_durations).mean() / 2)
    plain_deviation = np.abs(returns - mean).mean()
    if rescaled_deviation < plain_deviation and np.ptp(durations) > 0:
        return np.asarray(mean + rescaled - rescaled.mean())
    return np.asarray(returns)


def _is_stale(prices: Floats) -> NDArray[np.bool_]:
    """Which prices are stale: those in a long unchanged run or, if many others are unchanged, all such."""
    unchanged = np.append(False, prices[1:] == prices[:-1])
    run_numbers = np.cumsum(~unchanged)
    run_lengths = np.bincount(run_numbers)[run_numbers]
    in_long_run = unchanged & (run_lengths > _LONG_RUN)
    others_unchanged = unchanged[~in_long_run]
    if others_unchanged.sum() > _HARMLESS_SHARE * len(others_unchanged) + _HARMLESS_EXTRA:
        return np.asarray(unchanged)
    return np.asarray(in_long_run)
