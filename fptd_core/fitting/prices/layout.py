"""Finding a sheet's table: where it starts, what its columns are called, and which holds the dates."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from fptd_core.model import InputError, checkpoint, first_few, show
from fptd_core.tables import Cell, Sheet, parse_number

from .column_roles import DATE, words
from .date_formats import DateParts, as_text, is_time, parse_date
from .header_rows import read_header
from .series import distinct

MOST_COLUMNS = 5_000
_SAMPLE_SIZE = 40
_MOST_HEADER_ROWS = 8
_CUT_NUMBER = re.compile(r"(^|,)[^\d,]?\d{1,6},\d")
_MISSING = re.compile(r"[-–—.?]*|#?n/?[ad]\b.*|n\.a\.|nan|null|none|nil|#\w+[!?]", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table: its headings, and a sample of its cells by which to judge what it holds."""

    index: int
    name: str  # unique within the table
    field: str  # the heading proper, such as "Close"
    ticker: str  # from another row of the header
    sample: list[Cell]  # spread over the rows, in their order, without missing values

    @property
    def is_numeric(self) -> bool:
        return _mostly(is_number, self.sample)

    @property
    def holds_dates(self) -> bool:
        return _mostly(parse_date, self.sample)

    @property
    def holds_times(self) -> bool:
        return _mostly(is_time, self.sample) or words(self.field) == "time"


@dataclass(frozen=True)
class Layout:
    """The table that was found in a sheet: its columns, the one that holds the dates, and its rows."""

    where: str  # the file, and perhaps the sheet, as messages name them
    columns: list[Column]
    date: Column
    rows: list[list[Cell]]  # those below the header
    first_row: int  # a spreadsheet's number for `rows[0]`
    has_header: bool

    def cells(self, column: Column) -> list[Cell]:
        """All of a column's cells below the header."""
        return [row[column.index] for row in self.rows]

    def column(self, wanted: str, key: str) -> Column:
        """The column that the user's choice `key` names or, failing that, numbers from 1."""
        names = [column.name for column in self.columns]
        return self.columns[pick(wanted, names, self.where, "column", key)]


def pick(wanted: str, names: Sequence[str], where: str, kind: str, key: str) -> int:
    """The index in `names` of what the user wants: by exact name, by name in any case, or by number from 1.

    If there is none, the error says that the file `where` has no such `kind`, and points to the choice `key`.
    """
    if wanted in names:
        return names.index(wanted)
    caseless_names = [name.casefold() for name in names]
    caseless = wanted.strip().casefold()
    if caseless in caseless_names:
        return caseless_names.index(caseless)
    numbers = [str(index + 1) for index in range(len(names))]
    if wanted in numbers:
        return numbers.index(wanted)
    known = first_few([show(name) for name in names[:12]], len(names))
    raise InputError(f"{where} has no {kind} {show(wanted)}; it has {known or 'none'}", (key,))


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, or holds a mark for a missing value such as "N/A"."""
    checkpoint()
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def is_number(cell: Cell) -> bool:
    """Whether a cell holds a number, with either decimal mark."""
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def is_blank(row: list[Cell]) -> bool:
    """Whether every cell of a row is empty."""
    return row.count("") == len(row)


def find_layout(sheet: Sheet, where: str, date_column: str | None) -> Layout:
    """Find the table in a sheet. `date_column` is the user's choice, if any; `where` is for messages."""
    if len(sheet.rows[0]) > MOST_COLUMNS:
        raise InputError(f"{where} has more than {MOST_COLUMNS:,} columns; dates must run down the rows")
    rows = _with_whole_dates(sheet.rows)
    date_index, allow_numbers = _find_date_column(rows, where, date_column)
    start = _first_dated_row(rows, date_index, allow_numbers)
    if start is None:
        raise InputError(f"{where} has no prices beside its dates")
    while start > 0 and _holds_prices_too(rows[start - 1], rows[start], date_index):
        start -= 1

    above = [[as_text(cell) for cell in row] for row in rows[max(0, start - _MOST_HEADER_ROWS) : start]]
    fields, tickers = read_header(above, date_index, len(rows[0]))
    body = rows[start:]
    columns = _columns(fields, tickers, body)
    layout = Layout(where, columns, columns[date_index], body, first_row=start + 1, has_header=any(fields))
    if date_column is not None:
        chosen = layout.column(date_column, "date_column")
        if not _mostly(partial(parse_date, allow_numbers=True), chosen.sample):
            raise InputError(f"{where}: column {show(chosen.name)} holds no dates", ("date_column",))
        layout = replace(layout, date=chosen)
    if sheet.delimiter == "," and layout.has_header:
        _check_commas(layout)
    return layout


def _mostly(test: Callable[[Cell], object], cells: Sequence[Cell]) -> bool:
    """Whether more than half of the cells pass a test."""
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _with_whole_dates(rows: list[list[Cell]]) -> list[list[Cell]]:
    """The rows, with columns headed Year, Month and perhaps Day joined into a date in the column Year.

    A table that also has a column headed Date is left as it is.
    """
    for header_index, header in enumerate(rows[:_MOST_HEADER_ROWS]):
        headings = [words(as_text(cell)) for cell in header]
        if "year" in headings and "month" in headings and "date" not in headings:
            parts = [headings.index(part) for part in ("year", "month", "day") if part in headings]
            joined = [list(row) for row in rows]
            for row in joined[header_index + 1 :]:
                row[parts[0]] = "-".join(as_text(row[part]) for part in parts).strip("-")
            return joined
    return rows


def _find_date_column(rows: list[list[Cell]], where: str, wanted: str | None) -> tuple[int, bool]:
    """The index of the column that looks most like dates, and whether it writes them as plain numbers."""
    filled = [row for row in rows if not is_blank(row)]
    if len(filled) == 1:
        raise InputError(f"{where} has too few rows: just one")
    sampled_rows = filled[:: max(1, len(filled) // _SAMPLE_SIZE)]
    samples = list(zip(*sampled_rows, strict=True))  # by column
    scores = []
    for index, sample in enumerate(samples):
        top = [as_text(row[index]) for row in filled[:_MOST_HEADER_ROWS]]
        is_wanted = wanted in top or wanted == str(index + 1)
        is_headed = is_wanted or any(DATE.search(words(cell)) for cell in top)
        scores.append(_date_score(sample, is_headed=is_headed, is_first=index == 0))
    if not max(scores):
        advice = "give one row for each date, such as 2024-01-31, with its price"
        raise InputError(f"{where} has no column of dates; {advice}", ("date_column",))
    best = scores.index(max(scores))
    written_out = _dates_among(samples[best], allow_numbers=False)
    of_any_kind = _dates_among(samples[best], allow_numbers=True)
    return best, 2 * len(written_out) < len(of_any_kind)


def _dates_among(cells: Sequence[Cell], *, allow_numbers: bool) -> list[DateParts]:
    parsed = (parse_date(cell, allow_numbers) for cell in cells)
    return [parts for parts in parsed if parts]


def _date_score(cells: Sequence[Cell], *, is_headed: bool, is_first: bool) -> float:
    """How much a column's sample looks like dates. The score grows with the number of distinct dates.

    Plain numbers count only in the first column or under a heading for dates, and only if they mostly rise
    or mostly fall.
    """
    dates = _dates_among(cells, allow_numbers=False)
    weight = 1.5 if is_headed else 1
    if 2 * len(dates) < len(cells) and (is_headed or is_first):
        numeric_dates = _dates_among(cells, allow_numbers=True)
        rises = [above < below for above, below in pairwise(numeric_dates) if above != below]
        least_share = 0.7 if is_headed else 0.99
        runs_one_way = max(rises.count(True), rises.count(False)) > least_share * len(rises)
        if runs_one_way and 2 * len(numeric_dates) > len(cells):
            dates = numeric_dates
            weight *= 0.6
    if 5 * len(dates) < len(cells):
        return 0
    # Capped, so that dates which end early, beside a longer series, do not lose to a later column.
    return weight * min(len(set(dates)), len(cells) / 3)


def _check_commas(layout: Layout) -> None:
    """Refuse a CSV file where a comma cuts an unquoted number in two, as a half would pass for a price."""
    header_width = 1 + max(column.index for column in layout.columns if column.field)
    if header_width == len(layout.columns):
        return
    for number, row in enumerate(layout.rows, layout.first_row):
        if row[header_width] == "":
            continue
        after_date = row[layout.date.index + 1 : header_width + 1]
        if _CUT_NUMBER.search(",".join(map(as_text, after_date))):
            raise InputError(
                f"{layout.where}, row {number}, has more cells than the header; "
                "put numbers that hold commas in quotes, or give every column a heading"
            )


def _first_dated_row(rows: list[list[Cell]], date_index: int, allow_numbers: bool) -> int | None:
    """The index of the row where the dates start, or None if no date has a number beside it.

    A date in the title does not count, since a heading comes between it and the first price.
    """
    start = None
    for index, row in enumerate(rows):
        if parse_date(row[date_index], allow_numbers):
            if start is None:
                start = index
            beside_date = row[:date_index] + row[date_index + 1 :]
            if any(not is_missing(cell) and is_number(cell) for cell in beside_date):
                return start
        elif row[date_index] != "" or not all(map(is_missing, row)):
            start = None
    return None


def _holds_prices_too(row: list[Cell], dated_row: list[Cell], date_index: int) -> bool:
    """Whether a row has numbers where `dated_row` does, and so counts even though its date cannot be read."""
    numeric = [index for index, cell in enumerate(dated_row) if index != date_index and is_number(cell)]
    starts_like_a_date = re.match(r"-?\d", as_text(row[date_index])) is not None
    return starts_like_a_date and bool(numeric) and all(is_number(row[index]) for index in numeric)


def _columns(fields: list[str], tickers: list[str], body: list[list[Cell]]) -> list[Column]:
    """The table's columns, each with a unique name and a sample of its cells."""
    titles = [f"{ticker} {field}".strip() for ticker, field in zip(tickers, fields, strict=True)]
    names = distinct([title or f"Column {index + 1}" for index, title in enumerate(titles)])
    # The first rows are all sampled, since a stride can fall in step with the tickers of a long-format file.
    head = _SAMPLE_SIZE // 2
    columns = []
    for index, name in enumerate(names):
        present = [row[index] for row in body if not is_missing(row[index])]
        stride = max(1, len(present) // _SAMPLE_SIZE)
        sample = present[:head] + present[head::stride]
        columns.append(Column(index, name, fields[index], tickers[index], sample))
    return columns
