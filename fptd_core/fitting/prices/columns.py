"""Choosing a table's columns: which hold the prices, which names the ticker, and how numbers are written."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from fptd_core.engines import Floats
from fptd_core.model import InputError, first_few
from fptd_core.tables import Cell, DecimalMark, decimal_mark, parse_number

from .column_roles import DATE, TICKER, Role, names_a_price, role, subject, words
from .date_formats import parse_date
from .evidence import are_returns, find_ohlc_close, is_adjusted_close, is_constant, move_alike
from .layout import Column, Layout

_ROWS_COMPARED = 100  # at each end of the table
_COLUMNS_COMPARED = 50
_MOST_OHLC_COLUMNS = 16  # a wider table holds many tickers


def price_candidates(layout: Layout) -> list[Column]:
    """The columns that could hold prices: those of numbers that are not dates."""
    return [
        column
        for column in layout.columns
        if column is not layout.date and column.is_numeric and not column.holds_dates
    ]


def choose_prices(
    layout: Layout, candidates: Sequence[Column], mark: DecimalMark
) -> tuple[list[Column], list[str]]:
    """The columns that their headings and numbers show to be prices, and any doubts about them.

    A doubt is a phrase that follows the file's name in a warning. Columns of returns are chosen only if the
    table has no prices.
    """
    if not candidates:
        raise InputError(f"{layout.where} has no prices beside its dates", ("price_columns",))
    numbers = _numbers_at_both_ends(layout, candidates[:_COLUMNS_COMPARED], mark)
    roles = {column: _column_role(column, mark) for column in candidates}
    # LOW and OPEN are also tickers; as fields they do not come alone.
    intraday = [column for column in candidates if roles[column] == Role.INTRADAY]
    if len(intraday) == 1 and max(roles.values()) == Role.UNKNOWN:
        roles[intraday[0]] = Role.UNKNOWN

    returns = [column for column, values in numbers.items() if are_returns(values)]
    constant = [column for column, values in numbers.items() if is_constant(values)]
    ruled_out = [column for column in (*returns, *constant) if roles[column] > Role.OTHER]
    if not any(roles[column] > Role.OTHER and column not in ruled_out for column in candidates):
        if returns:
            return returns, []
        ruled_out = []
    roles |= dict.fromkeys(ruled_out, Role.OTHER)
    roles |= _corrected_adjusted_roles(roles, numbers)

    chosen, doubt = _best_columns(layout, roles, numbers, ruled_out)
    doubts = [doubt] if doubt else []
    chosen_role = role(chosen[0].field)
    headed_as_well = [column for column in ruled_out if column.field and role(column.field) >= chosen_role]
    if headed_as_well:
        doubts.append(
            f"has columns of returns, or that never change, which are not used: {_names(headed_as_well)}"
        )
    return chosen, doubts


def _best_columns(
    layout: Layout,
    roles: Mapping[Column, Role],
    numbers: Mapping[Column, Floats],
    ruled_out: Sequence[Column],
) -> tuple[list[Column], str | None]:
    """The columns with the highest role, or the close that the numbers reveal, and any doubt about them."""
    best = max(roles.values())
    chosen = [column for column in roles if roles[column] == best]
    if best == Role.OTHER:
        complaint = f"has no column that looks like a price; choose one of {_names(chosen)}"
        raise InputError(f"{layout.where} {complaint}", ("price_columns",))
    if best <= Role.UNKNOWN and (close := _unnamed_close(roles, numbers)):
        return [close], f"seems to hold open, high, low and close; {close.name} is used as the close"
    if best == Role.INTRADAY:
        return chosen[:1], f"has no closing price, so {chosen[0].name} is used"

    empty = [column for column in layout.columns if column.field and not column.sample]
    empty_prices = [column for column in empty if role(column.field) >= best]
    if empty_prices:
        return chosen, f"has nothing under {_names(empty_prices)}"
    if not layout.has_header:
        doubt = f"has no header; {_names(chosen)} are each taken as a series" if len(chosen) > 1 else None
        return chosen, doubt

    # In a table of tickers, one may be spelled like a field, and so push the others aside.
    unknown_count = list(roles.values()).count(Role.UNKNOWN)
    fewest_tickers = 2 if best == Role.UNKNOWN else 1
    unused = [
        column for column in roles if roles[column] != best and column.field and column not in ruled_out
    ]
    if best < Role.CLOSE and unknown_count >= fewest_tickers and unused:
        return chosen, f"has further columns that are not used: {_names(unused)}"
    return chosen, None


def _unnamed_close(roles: Mapping[Column, Role], numbers: Mapping[Column, Floats]) -> Column | None:
    """The close, or better the adjusted close, if the numbers show columns of open, high, low and close."""
    columns = [column for column in numbers if roles[column] > Role.OTHER]
    if len(columns) > _MOST_OHLC_COLUMNS:
        return None
    index = find_ohlc_close(np.array([numbers[column] for column in columns]))
    if index is None:
        return None
    close = columns[index]
    return next((column for column in columns if is_adjusted_close(numbers[column], numbers[close])), close)


def _corrected_adjusted_roles(
    roles: Mapping[Column, Role], numbers: Mapping[Column, Floats]
) -> dict[Column, Role]:
    """New roles for the columns whose headings mislead about whether they are an adjusted close.

    An adjusted close moves with the close. So BETA_ADJ is not one, and an oddly headed column may be.
    """
    closes = [values for column, values in numbers.items() if Role.PRICE <= roles[column] < Role.ADJUSTED]
    if not closes:
        return {}
    corrections = {}
    for column, values in numbers.items():
        if roles[column] == Role.ADJUSTED and not names_a_price(column.field):
            if subject(column.field) and not any(move_alike(values, close) for close in closes):
                corrections[column] = Role.OTHER
        elif roles[column] == Role.UNKNOWN and len(closes) == 1 and is_adjusted_close(values, closes[0]):
            corrections[column] = Role.ADJUSTED
    return corrections


def _numbers_at_both_ends(
    layout: Layout, columns: Sequence[Column], mark: DecimalMark
) -> dict[Column, Floats]:
    """Each column's numbers in the first and the last rows of the table, oldest first."""
    rows = layout.rows[:_ROWS_COMPARED] + layout.rows[_ROWS_COMPARED:][-_ROWS_COMPARED:]
    parsed = (parse_date(row[layout.date.index], allow_numbers=True) for row in rows)
    # Most neighbours differ in one part alone, so the order of day and month does not matter.
    neighbours = list(pairwise(filter(None, parsed)))
    steps_back = sum(above > below for above, below in neighbours)
    steps_forward = sum(above < below for above, below in neighbours)
    if steps_back > steps_forward:
        rows.reverse()
    return {column: to_numbers([row[column.index] for row in rows], mark) for column in columns}


def companion_column(layout: Layout, prices: Sequence[Column], heading: re.Pattern[str]) -> Column | None:
    """The first numeric column whose heading matches, such as the volume or the adjustment factor.

    It is None unless the table has exactly one column of prices for it to belong to.
    """
    if len(prices) != 1:
        return None
    for column in layout.columns:
        if column.is_numeric and column not in prices and heading.search(words(column.field)):
            return column
    return None


def ticker_column(layout: Layout, prices: Sequence[Column]) -> Column | None:
    """The column that tells the series of a long-format file apart, or that names a file's only series."""
    others = [
        column
        for column in layout.columns
        if column.sample and column is not layout.date and column not in prices
    ]
    headed_ticker = [
        column
        for column in others
        if TICKER.search(words(column.field)) and role(column.field) == Role.UNKNOWN
    ]
    headed_ticker.sort(key=lambda column: not words(column.field).startswith(("ticker", "sym")))
    dates = layout.cells(layout.date)
    repeats = len(dates) - len(set(dates))

    has_one_series = repeats < max(2, len(dates) // 5)
    if has_one_series:
        for column in headed_ticker:
            if words(column.field).startswith(("ticker", "sym", "name")) and len(set(column.sample)) == 1:
                return column
        return None

    # A column of tickers explains most of the repeated dates, and itself repeats.
    texts = [
        column for column in others if not (column.is_numeric or column.holds_dates or column.holds_times)
    ]
    for column in (*headed_ticker, *texts)[:10]:
        cells = layout.cells(column)
        still_repeated = len(dates) - len(set(zip(dates, cells, strict=True)))
        if 2 * still_repeated < repeats and 2 * len(set(cells)) < len(cells):
            return column
    return None


def find_decimal_mark(columns: Sequence[Column], default: DecimalMark) -> tuple[DecimalMark, str | None]:
    """The decimal mark that the columns use, and a doubt to report if they do not show it."""
    samples = [column.sample for column in columns[:_COLUMNS_COMPARED]]
    cells = [cell for sample in samples for cell in sample]
    mark = decimal_mark(cells, ".")
    if mark == decimal_mark(cells, ","):
        return mark, None

    # Where every number reads both ways, as 987 and 1,023 do, the wrong way leaps a thousandfold.
    leaps_with_point = sum(_count_leaps(to_numbers(sample, ".")) for sample in samples)
    leaps_with_comma = sum(_count_leaps(to_numbers(sample, ",")) for sample in samples)
    if leaps_with_point < leaps_with_comma:
        return ".", None
    if leaps_with_comma < leaps_with_point:
        return ",", None

    unclear = next((cell for cell in cells if parse_number(cell, ".") != parse_number(cell, ",")), None)
    if unclear is None or (default == "." and "." in str(unclear)):
        return default, None
    reading = f"{unclear} is read as {parse_number(unclear, default)}"
    return default, f"does not show its decimal mark: {reading}, though the fit is the same either way"


def _count_leaps(numbers: Floats) -> int:
    """How often a positive number is over e⁵ (about 150) times larger or smaller than the one before."""
    log_changes = np.diff(np.log(numbers[numbers > 0]))
    return int(np.sum(np.abs(log_changes) > 5))


def to_numbers(cells: Sequence[Cell], mark: DecimalMark) -> Floats:
    """The number in each cell, or NaN where a cell holds none."""
    return np.array([parse_number(cell, mark) for cell in cells], dtype=np.float64)


def _names(columns: Sequence[Column]) -> str:
    return first_few([column.name for column in columns[:8]], len(columns))


def _column_role(column: Column, mark: DecimalMark) -> Role:
    """The role of a column, judged by its heading or, where that says nothing, by its numbers."""
    by_heading = role(column.field)
    if by_heading != Role.UNKNOWN:
        return by_heading
    heading = words(column.field)
    has_percentages = any("%" in str(cell) for cell in column.sample)
    if DATE.fullmatch(heading) or TICKER.fullmatch(heading) or has_percentages:
        return Role.OTHER
    numbers = to_numbers(column.sample[:20], mark)
    steps = np.diff(numbers)
    has_fractions = (numbers % 1).any()
    if len(steps) < 3 or has_fractions:
        return Role.UNKNOWN
    is_counter = len(set(steps)) == 1
    is_volume = not heading and np.median(np.abs(steps) - 0.1 * numbers[1:]) > 0  # most steps are over 10%
    return Role.OTHER if is_counter or is_volume else Role.UNKNOWN
