"""Which returns a fit uses: those that no gap in the dates, split, glitch or stale price has spoiled."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.model import InputError, first_few, show

from .prices import FEWEST_PRICES, Mend, Series, SplitOrGlitch, find_splits, is_gap, split_warnings
from .stale_prices import Spans, fresh_spans, span_returns, stale_warnings

_FEWEST_RETURNS = FEWEST_PRICES - 1
_ROUNDING_NOISE = 1e-10  # returns with a smaller standard deviation are constant


class UsableReturns(NamedTuple):
    """The returns to fit, which run between the same rows in every series, and what was found on the way."""

    spans: Spans
    returns: list[Floats]  # for each series, a log return for each span
    splits: list[SplitOrGlitch]
    warnings: list[str]


def usable_returns(series: Sequence[Series], mend: Mend) -> UsableReturns:
    """Choose the returns to fit, of series that are on the same dates.

    A return that is left out of one series is left out of all. `mend` says which splits and glitches are.
    """
    splits_by_series = [find_splits(one, mend) for one in series]
    for one in series:
        _check_varies(one, np.diff(np.log(one.prices)))
    spans, omissions = _usable_spans(series, [split for splits in splits_by_series for split in splits])

    used_rows = spans.rows()
    reported = []
    warnings = []
    for splits in splits_by_series:
        # A move that catches up after a halt or a gap is not fitted, so it needs no warning of its own.
        relevant = [split for split in splits if split.left_out or split.index in used_rows]
        reported += relevant
        warnings += split_warnings(relevant)

    returns = [span_returns(one.prices, spans) for one in series]
    for one, its_returns in zip(series, returns, strict=True):
        _check_varies(one, its_returns)
    return UsableReturns(spans, returns, reported, warnings + omissions)


def check_length(series: Series) -> None:
    """Refuse a series that has too few prices to fit."""
    if len(series.prices) < FEWEST_PRICES:
        # A glitch would still be there in a longer file, so it is worth hearing of now.
        glitches = split_warnings(find_splits(series, "none"), with_treatment=False)
        complaint = f"too few rows: {show(series.name)} has {len(series.prices)} prices"
        raise InputError(". ".join([f"{complaint}, and a fit needs at least {FEWEST_PRICES}", *glitches]))


def _check_varies(series: Series, returns: Floats) -> None:
    if returns.std() < _ROUNDING_NOISE:
        raise InputError(f"{series.name} is constant or grows at a constant rate, so there is nothing to fit")


def _usable_spans(series: Sequence[Series], splits: Sequence[SplitOrGlitch]) -> tuple[Spans, list[str]]:
    """The rows at which the returns to fit start and end, and warnings about gaps and stale prices."""
    dates = series[0].dates
    warnings = []
    rows_after_gaps = np.flatnonzero(is_gap(dates)) + 1
    if len(rows_after_gaps):
        examples = [f"{dates[row - 1]} to {dates[row]}" for row in rows_after_gaps[:3]]
        listed = first_few(examples, len(rows_after_gaps))
        warnings.append(f"Returns across gaps in the dates are left out: {listed}.")
    warnings += stale_warnings(series)

    mended_rows = [split.index for split in splits if split.left_out]
    spans = fresh_spans(series, left_out=[*rows_after_gaps, *mended_rows])
    count = len(spans.ends)
    if count < _FEWEST_RETURNS:
        complaint = f"too few returns are left: {count}, and a fit needs at least {_FEWEST_RETURNS}."
        raise InputError(" ".join([complaint, *split_warnings(splits), *warnings]))
    return spans, warnings
