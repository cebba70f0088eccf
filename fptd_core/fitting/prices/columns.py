"""Which columns are the prices, which names the ticker, and how the numbers are written."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from fptd_core.engines import Floats
from fptd_core.model import InputError, first_few
from fptd_core.tables import Cell, DecimalMark, decimal_mark, parse_number

from .column_roles import DATE, TICKER, Role, names_a_price, role, subject, words
from .date_formats import parse_date
from .evidence import adjusts, are_returns, close_among_bars, is_constant, move_alike
from .layout import Column, Layout

_ROWS_COMPARED, _COLUMNS_COMPARED = 100, 50
_WIDEST_BAR = 16  # columns; a wider table holds many tickers


def price_candidates(layout: Layout) -> list[Column]:
    return [c for c in layout.columns if c is not layout.date and c.is_numeric and not c.holds_dates]


def choose_prices(
    layout: Layout, candidates: Sequence[Column], mark: DecimalMark
) -> tuple[list[Column], list[str]]:
    """The columns that their headings and numbers show to be prices, and any doubts about them."""
    if not candidates:
        raise InputError(f"{layout.where} has no prices beside its dates", ("price_columns",))
    numbers = _oldest_first(layout, candidates[:_COLUMNS_COMPARED], mark)
    ranks = {column: _role(column, mark) for column in candidates}
    # LOW and OPEN are also tickers; as fields they do not come alone.
    if list(ranks.values()).count(Role.INTRADAY) == 1 and max(ranks.values()) == Role.UNKNOWN:
        ranks |= {column: Role.UNKNOWN for column, rank in ranks.items() if rank == Role.INTRADAY}
    returns = [column for column, values in numbers.items() if are_returns(values)]
    constant = [column for column, values in numbers.items() if is_constant(values)]
    odd = [column for column in (*returns, *constant) if ranks[column] > Role.OTHER]
    if not any(rank > Role.OTHER and column not in odd for column, rank in ranks.items()):
        if returns:
            return returns, []
        odd = []
    ranks |= dict.fromkeys(odd, Role.OTHER)
    ranks |= _checked_adjustments(ranks, numbers)
    chosen, doubt = _best(layout, ranks, numbers, odd)
    odd = [column for column in odd if column.field and role(column.field) >= role(chosen[0].field)]
    passed = f"has columns of returns, or that never change, which are not used: {_names(odd)}"
    return chosen, [text for text in (doubt, odd and passed) if text]


def _best(
    layout: Layout, ranks: Mapping[Column, Role], numbers: Mapping[Column, Floats], odd: Sequence[Column]
) -> tuple[list[Column], str | None]:
    best = max(ranks.values())
    chosen = [column for column, rank in ranks.items() if rank == best]
    if best == Role.OTHER:
        complaint = f"has no column that looks like a price; choose one of {_names(chosen)}"
        raise InputError(f"{layout.where} {complaint}", ("price_columns",))
    bars = [column for column in numbers if ranks[column] > Role.OTHER]
    if (
        best <= Role.UNKNOWN
        and len(bars) <= _WIDEST_BAR
        and ((place := close_among_bars(np.array([numbers[column] for column in bars]))) is not None)
    ):
        close = next((c for c in bars if adjusts(numbers[c], numbers[bars[place]])), bars[place])
        return [close], f"seems to hold open, high, low and close; {close.name} is used as the close"
    if best == Role.INTRADAY:
        return chosen[:1], f"has no closing price, so {chosen[0].name} is used"
    if empty := [c for c in layout.columns if c.field and not c.sample and role(c.field) >= best]:
        return chosen, f"has nothing under {_names(empty)}"
    if not layout.has_header:
        return chosen, f"has no header; {_names(chosen)} are each taken as a series" if chosen[1:] else None
    passed = [c for c, rank in ranks.items() if rank != best and c.field and c not in odd]
    # Among tickers, one may be spelled like a field.
    is_wide = best < Role.CLOSE and list(ranks.values()).count(Role.UNKNOWN) > (best == Role.UNKNOWN)
    return chosen, f"has further columns that are not used: {_names(passed)}" if is_wide and passed else None


def _checked_adjustments(
    ranks: Mapping[Column, Role], numbers: Mapping[Column, Floats]
) -> dict[Column, Role]:
    """An adjusted close moves with the close. So BETA_ADJ is none, and one with a strange heading is."""
    closes = [values for column, values in numbers.items() if Role.PRICE <= ranks[column] < Role.ADJUSTED]
    changes = {}
    for column, values in numbers.items() if closes else ():
        if ranks[column] == Role.ADJUSTED and not names_a_price(column.field):
            if subject(column.field) and not any(move_alike(values, close) for close in closes):
                changes[column] = Role.OTHER
        elif ranks[column] == Role.UNKNOWN and len(closes) == 1 and adjusts(values, closes[0]):
            changes[column] = Role.ADJUSTED
    return changes


def _oldest_first(layout: Layout, columns: Sequence[Column], mark: DecimalMark) -> dict[Column, Floats]:
    """The numbers at both ends of the table."""
    rows = layout.rows[:_ROWS_COMPARED] + layout.rows[_ROWS_COMPARED:][-_ROWS_COMPARED:]
    dates = [parts for row in rows if (parts := parse_date(row[layout.date.index], counted=True))]
    # Most neighbours differ in one part alone, so the order of day and month does not matter.
    if sum((a > b) - (a < b) for a, b in pairwise(dates)) > 0:
        rows.reverse()
    return {column: to_numbers([row[column.index] for row in rows], mark) for column in columns}


def beside(layout: Layout, prices: Sequence[Column], heading: re.Pattern[str]) -> Column | None:
    """The volume or the adjustment factor, if the table has one column of prices for it to belong to."""
    found = (c for c in layout.columns if c.is_numeric and c not in prices and heading.search(words(c.field)))
    return next(found, None) if len(prices) == 1 else None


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
