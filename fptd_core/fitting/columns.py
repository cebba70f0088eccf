"""Which columns are the prices, which names the ticker, and how the numbers are written."""

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..sheets.numbers import DecimalMark, decimal_mark, parse_number
from ..sheets.reading import Cell
from .headings import DATE, TICKER, Role, role, words
from .layout import Column, Layout
from .mixture import Floats

_ROWS_COMPARED = 50


def price_candidates(layout: Layout) -> list[Column]:
    return [c for c in layout.columns if c is not layout.date and c.is_numeric and not c.holds_dates]


def choose_prices(
    layout: Layout, candidates: Sequence[Column], mark: DecimalMark
) -> tuple[list[Column], str | None]:
    """The columns with the best kind of heading, and a warning if they are a guess."""
    if not candidates:
        raise InputError(f"{layout.where} has no prices beside its dates", ("price_columns",))
    roles = {column.index: _role(column, mark) for column in candidates}
    # LOW and OPEN are also tickers; as fields they do not come alone.
    if list(roles.values()).count(Role.INTRADAY) == 1 and max(roles.values()) == Role.UNKNOWN:
        roles = {i: Role.UNKNOWN if rank == Role.INTRADAY else rank for i, rank in roles.items()}
    best = max(roles.values())
    chosen = [column for column in candidates if roles[column.index] == best]
    if best == Role.OTHER:
        names = ", ".join(column.name for column in chosen[:8])
        raise InputError(
            f"{layout.where} has no column that looks like a price; choose one of {names}", ("price_columns",)
        )
    if best > Role.UNKNOWN or (best == Role.UNKNOWN and len(chosen) == 1):
        return chosen, None
    if best == Role.INTRADAY:
        return chosen[:1], f"{layout.where} has no closing price, so {chosen[0].name} is used."
    if close := _close_among_bars(layout, chosen, mark):
        return [
            close
        ], f"{layout.where} seems to hold open, high, low and close; {close.name} is used as the close."
    return (
        chosen,
        None if layout.has_header else f"{layout.where} has no header; each column is taken as a series.",
    )


def ticker_column(layout: Layout, prices: Sequence[Column]) -> Column | None:
    """The column that tells a long file's series apart, or that names its only one."""
    others = [c for c in layout.columns if c.sample and c is not layout.date and c not in prices]
    named = [c for c in others if TICKER.search(words(c.field)) and role(c.field) == Role.UNKNOWN]
    named.sort(key=lambda column: not words(column.field).startswith(("ticker", "sym")))
    dates = layout.cells(layout.date)
    repeats = len(dates) - len(set(dates))
    if repeats < max(2, len(dates) // 5):
        return next((column for column in named if len(set(column.sample)) == 1), None)
    texts = [c for c in others if not (c.is_numeric or c.holds_dates or c.holds_times)]
    for column in (*named, *texts)[:10]:
        cells = layout.cells(column)
        if len(dates) - len(set(zip(dates, cells, strict=True))) < repeats / 2 and 2 * len(set(cells)) < len(
            cells
        ):
            return column
    return None


def find_mark(columns: Sequence[Column], default: DecimalMark) -> DecimalMark:
    """If every number reads both ways, as 987 and 1,023 do, the right way is the one without leaps."""
    cells = [cell for column in columns[:50] for cell in column.sample]
    if (mark := decimal_mark(cells, ".")) == decimal_mark(cells, ","):
        return mark

    def leaps(mark: DecimalMark) -> int:
        sizes = (
            np.log(numbers[numbers > 0]) for numbers in (to_numbers(c.sample, mark) for c in columns[:50])
        )
        return sum(int(np.sum(np.abs(np.diff(size)) > 5)) for size in sizes)

    return min((default, "." if default == "," else ","), key=leaps)


def to_numbers(cells: Sequence[Cell], mark: DecimalMark) -> Floats:
    """NaN where there is none."""
    return np.array([parse_number(cell, mark) for cell in cells], dtype=np.float64)


def _role(column: Column, mark: DecimalMark) -> Role:
    if (rank := role(column.field)) != Role.UNKNOWN:
        return rank
    text, numbers = words(column.field), to_numbers(column.sample[:20], mark)
    if DATE.fullmatch(text) or TICKER.fullmatch(text) or any("%" in str(cell) for cell in column.sample):
        return Role.OTHER
    steps = np.abs(np.diff(numbers))
    is_counter = len(steps) > 2 and (steps == 1).all() and np.ptp(numbers) == len(steps)
    is_flat = len(column.sample) > 20 and len(set(column.sample)) == 1
    is_volume = (
        not text and len(steps) > 2 and (numbers % 1 == 0).all() and np.median(steps - 0.1 * numbers[1:]) > 0
    )
    return Role.OTHER if is_counter or is_flat or is_volume else Role.UNKNOWN


def _close_among_bars(layout: Layout, columns: Sequence[Column], mark: DecimalMark) -> Column | None:
    """In bars without known headings, the high and the low give themselves away by enclosing the others."""
    if not 4 <= len(columns) <= 12:
        return None
    rows = layout.rows[:_ROWS_COMPARED]
    bars = np.array([to_numbers([row[column.index] for row in rows], mark) for column in columns[:4]])
    bars = bars[:, (bars > 0).all(axis=0)]
    if not bars.size:
        return None
    high, low = (int(np.argmax((bars == edge).sum(axis=1))) for edge in (bars.max(axis=0), bars.min(axis=0)))
    first, second = [place for place in range(4) if place not in {high, low}][:2]
    encloses = np.mean((bars[high] == bars.max(axis=0)) & (bars[low] == bars.min(axis=0))) > 0.95
    if not (
        encloses
        and 0.1 < np.mean(bars[first] > bars[second]) < 0.9
        and np.median(bars[low] / bars[high]) > 0.8
    ):
        return None
    return columns[second if second == 3 and high < low else first if first == 0 and second == 1 else second]
