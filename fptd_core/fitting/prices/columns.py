"""Which columns are the prices, which names the ticker, and how the numbers are written."""

from collections.abc import Sequence

import numpy as np

from fptd_core.engines import Floats
from fptd_core.model import InputError, first_few
from fptd_core.tables import Cell, DecimalMark, decimal_mark, parse_number

from .column_roles import DATE, TICKER, Role, role, words
from .layout import Column, Layout

_ROWS_COMPARED = _COLUMNS_COMPARED = 50


def price_candidates(layout: Layout) -> list[Column]:
    return [c for c in layout.columns if c is not layout.date and c.is_numeric and not c.holds_dates]


def choose_prices(
    layout: Layout, candidates: Sequence[Column], mark: DecimalMark
) -> tuple[list[Column], str | None]:
    """The columns with the best kind of heading, and any doubt about them."""
    if not candidates:
        raise InputError(f"{layout.where} has no prices beside its dates", ("price_columns",))
    ranks = [_role(column, mark) for column in candidates]
    # LOW and OPEN are also tickers; as fields they do not come alone.
    if ranks.count(Role.INTRADAY) == 1 and max(ranks) == Role.UNKNOWN:
        ranks[ranks.index(Role.INTRADAY)] = Role.UNKNOWN
    best = max(ranks)
    chosen = [column for column, rank in zip(candidates, ranks, strict=True) if rank == best]
    if best == Role.OTHER:
        complaint = f"has no column that looks like a price; choose one of {_names(chosen)}"
        raise InputError(f"{layout.where} {complaint}", ("price_columns",))
    if best == Role.INTRADAY:
        return chosen[:1], f"has no closing price, so {chosen[0].name} is used"
    if best == Role.UNKNOWN and (close := _close_among_bars(layout, chosen, mark)):
        return [close], f"seems to hold open, high, low and close; {close.name} is used as the close"
    if empty := [c for c in layout.columns if c.field and not c.sample and role(c.field) >= best]:
        return chosen, f"has nothing under {_names(empty)}"
    if not layout.has_header:
        return chosen, f"has no header; {_names(chosen)} are each taken as a series" if chosen[1:] else None
    passed = [c for c, rank in zip(candidates, ranks, strict=True) if rank != best and c.field]
    # Among tickers, one may be spelled like a field.
    is_wide = best < Role.CLOSE and ranks.count(Role.UNKNOWN) > (best == Role.UNKNOWN)
    return chosen, f"has further columns that are not used: {_names(passed)}" if is_wide and passed else None


def ticker_column(layout: Layout, prices: Sequence[Column]) -> Column | None:
    """The column that tells a long file's series apart, or that names its only one."""
    others = [c for c in layout.columns if c.sample and c is not layout.date and c not in prices]
    named = [c for c in others if TICKER.search(words(c.field)) and role(c.field) == Role.UNKNOWN]
    named.sort(key=lambda column: not words(column.field).startswith(("ticker", "sym")))
    dates = layout.cells(layout.date)
    repeats = len(dates) - len(set(dates))
    if repeats < max(2, len(dates) // 5):
        names = (c for c in named if words(c.field).startswith(("ticker", "sym", "name")))
        return next((column for column in names if len(set(column.sample)) == 1), None)
    texts = [c for c in others if not (c.is_numeric or c.holds_dates or c.holds_times)]
    for column in (*named, *texts)[:10]:
        cells = layout.cells(column)
        still_repeated = len(dates) - len(set(zip(dates, cells, strict=True)))
        if 2 * still_repeated < repeats and 2 * len(set(cells)) < len(cells):
            return column
    return None


def find_mark(columns: Sequence[Column], default: DecimalMark) -> tuple[DecimalMark, str | None]:
    """The decimal mark, and any doubt about it."""
    samples = [column.sample for column in columns[:_COLUMNS_COMPARED]]
    cells = [cell for sample in samples for cell in sample]
    if (mark := decimal_mark(cells, ".")) == decimal_mark(cells, ","):
        return mark, None

    def leaps(mark: DecimalMark) -> int:
        numbers = (to_numbers(sample, mark) for sample in samples)
        return sum(int(np.sum(np.abs(np.diff(np.log(x[x > 0]))) > 5)) for x in numbers)

    # Where every number reads both ways, as 987 and 1,023 do, the wrong way leaps a thousandfold.
    if leaps(".") != leaps(","):
        return "." if leaps(".") < leaps(",") else ",", None
    unclear = next((cell for cell in cells if parse_number(cell, ".") != parse_number(cell, ",")), None)
    if unclear is None or (default == "." and "." in str(unclear)):
        return default, None
    reading = f"{unclear} is read as {parse_number(unclear, default)}"
    return default, f"does not show its decimal mark: {reading}, though the fit is the same either way"


def to_numbers(cells: Sequence[Cell], mark: DecimalMark) -> Floats:
    """NaN where there is none."""
    return np.array([parse_number(cell, mark) for cell in cells], dtype=np.float64)


def _names(columns: Sequence[Column]) -> str:
    return first_few([column.name for column in columns[:8]], len(columns))


def _role(column: Column, mark: DecimalMark) -> Role:
    """By its heading or, where that says nothing, by its numbers."""
    if (rank := role(column.field)) != Role.UNKNOWN:
        return rank
    text, numbers = words(column.field), to_numbers(column.sample[:20], mark)
    if DATE.fullmatch(text) or TICKER.fullmatch(text) or any("%" in str(cell) for cell in column.sample):
        return Role.OTHER
    steps = np.diff(numbers)
    if len(steps) < 3 or (numbers % 1).any():
        return Role.UNKNOWN
    is_counter = len(set(steps)) == 1
    is_volume = not text and np.median(np.abs(steps) - 0.1 * numbers[1:]) > 0
    return Role.OTHER if is_counter or is_volume else Role.UNKNOWN


def _close_among_bars(layout: Layout, columns: Sequence[Column], mark: DecimalMark) -> Column | None:
    """In bars without known headings, the high and the low give themselves away by enclosing the others."""
    if not 4 <= len(columns) <= 12:
        return None
    rows = layout.rows[:_ROWS_COMPARED]
    bars = np.array([to_numbers([row[column.index] for row in rows], mark) for column in columns[:4]])
    bars = bars[:, (bars > 0).all(axis=0)]
    if not bars.size:
        return None
    tops, bottoms = bars == bars.max(axis=0), bars == bars.min(axis=0)
    high, low = tops.sum(axis=1).argmax(), bottoms.sum(axis=1).argmax()
    first, second = [place for place in range(4) if place not in {high, low}][:2]
    # Four tickers may also keep their order, but then the middle two do not keep changing places.
    crossings = np.mean(np.diff(bars[first] > bars[second])) if bars.shape[1] > 1 else 0
    if np.mean(tops[high] & bottoms[low]) < 0.95 or crossings < 0.2:
        return None
    return columns[second]  # vendors put the open before the close
