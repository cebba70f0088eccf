"""Where a sheet's table starts, what its columns are called, and which hold dates, numbers or text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from fptd_core.model import InputError, checkpoint, first_few, show
from fptd_core.tables import Cell, Sheet, parse_number

from .column_roles import DATE, words
from .date_formats import as_text, is_time, parse_date
from .header_rows import read_header
from .series import distinct

MOST_COLUMNS = 5_000
_SAMPLE = 40
_MOST_HEADER_ROWS = 8
_CUT_NUMBER = re.compile(r"(^|,)[^\d,]?\d{1,6},\d")
_MISSING = re.compile(r"[-–—.?]*|#?n/?[ad]\b.*|n\.a\.|nan|null|none|nil|#\w+[!?]", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    """`name` is unique. `field` is the heading proper, and `ticker` is from another row of the header."""

    index: int
    name: str
    field: str
    ticker: str
    sample: list[Cell]  # spread over the rows, in their order, without missing values

    @property
    def is_numeric(self) -> bool:
        return 2 * sum(map(is_number, self.sample)) > len(self.sample)

    @property
    def holds_dates(self) -> bool:
        return 2 * sum(parse_date(cell) is not None for cell in self.sample) > len(self.sample)

    @property
    def holds_times(self) -> bool:
        return 2 * sum(map(is_time, self.sample)) > len(self.sample) or words(self.field) == "time"


@dataclass(frozen=True)
class Layout:
    """`rows` are those below the header; a spreadsheet calls the first of them `first_row`."""

    where: str
    columns: list[Column]
    date: Column
    rows: list[list[Cell]]
    first_row: int
    has_header: bool

    def cells(self, column: Column) -> list[Cell]:
        return [row[column.index] for row in self.rows]

    def column(self, wanted: str, key: str) -> Column:
        """By name or, failing that, by number from 1."""
        return self.columns[pick(wanted, [column.name for column in self.columns], self.where, "column", key)]


def pick(wanted: str, names: Sequence[str], where: str, kind: str, key: str) -> int:
    """The position of what the user named, whatever its case, or numbered."""
    numbers = [str(number + 1) for number in range(len(names))]
    for candidates, text in (
        (names, wanted),
        ([n.casefold() for n in names], wanted.strip().casefold()),
        (numbers, wanted),
    ):
        if text in candidates:
            return candidates.index(text)
    known = first_few([show(name) for name in names[:12]], len(names))
    raise InputError(f"{where} has no {kind} {show(wanted)}; it has {known or 'none'}", (key,))


def is_missing(cell: Cell) -> bool:
    checkpoint()
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def is_number(cell: Cell) -> bool:
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def find_layout(sheet: Sheet, where: str, date_column: str | None) -> Layout:
    if len(sheet.rows[0]) > MOST_COLUMNS:
        raise InputError(f"{where} has more than {MOST_COLUMNS:,} columns; dates must run down the rows")
    rows = _with_whole_dates(sheet.rows)
    filled = [row for row in rows if row.count("") < len(row)]
    if len(filled) == 1:
        raise InputError(f"{where} has too few rows: just one")
    spread = filled[:: max(1, len(filled) // _SAMPLE)]
    scores = [
        _date_score(cells, [as_text(row[index]) for row in filled[:_MOST_HEADER_ROWS]], index, date_column)
        for index, cells in enumerate(zip(*spread, strict=True))
    ]
    if not max(scores):
        advice = "give one row for each date, such as 2024-01-31, with its price"
        raise InputError(f"{where} has no column of dates; {advice}", ("date_column",))
    index = scores.index(max(scores))
    plain, any_kind = (
        sum(bool(parse_date(row[index], counted)) for row in spread) for counted in (False, True)
    )
    start = _first_dated_row(rows, index, counted=2 * plain < any_kind)
    if start is None:
        raise InputError(f"{where} has no prices beside its dates")
    while start and _is_like(rows[start - 1], rows[start], index):
        start -= 1
    above = [[as_text(cell) for cell in row] for row in rows[max(0, start - _MOST_HEADER_ROWS) : start]]
    fields, tickers = read_header(above, index, len(rows[0]))
    body = rows[start:]
    columns = _columns(fields, tickers, body)
    layout = Layout(where, columns, columns[index], body, start + 1, has_header=any(fields))
    if date_column is not None:
        layout = replace(layout, date=layout.column(date_column, "date_column"))
        if 2 * sum(bool(parse_date(cell, counted=True)) for cell in layout.date.sample) <= len(
            layout.date.sample
        ):
            raise InputError(f"{where}: column {show(layout.date.name)} holds no dates", ("date_column",))
    if sheet.delimiter == "," and layout.has_header:
        _check_commas(layout)
    return layout


def _with_whole_dates(rows: list[list[Cell]]) -> list[list[Cell]]:
    """Joins columns headed Year, Month and perhaps Day in the first of them, unless there are dates too."""
    for number, row in enumerate(rows[:_MOST_HEADER_ROWS]):
        headings = [words(as_text(cell)) for cell in row]
        if "year" in headings and "month" in headings and "date" not in headings:
            parts = [headings.index(part) for part in ("year", "month", "day") if part in headings]
            joined = [list(row) for row in rows]
            for dated in joined[number + 1 :]:
                dated[parts[0]] = "-".join(as_text(dated[part]) for part in parts).strip("-")
            return joined
    return rows


def _date_score(cells: Sequence[Cell], top: list[str], index: int, wanted: str | None) -> float:
    """Grows with a column's distinct dates. Plain numbers count only if they run one way, like a clock."""
    headed = wanted in {*top, str(index + 1)} or any(DATE.search(words(cell)) for cell in top)
    found, weight = [parts for cell in cells if (parts := parse_date(cell))], 1.5 if headed else 1
    if 2 * len(found) < len(cells) and (headed or index == 0):
        counts = [parts for cell in cells if (parts := parse_date(cell, counted=True))]
        rises = [a < b for a, b in pairwise(counts) if a != b]
        one_way = max(sum(rises), len(rises) - sum(rises)) > (0.7 if headed else 0.99) * len(rises)
        if one_way and 2 * len(counts) > len(cells):
            found, weight = counts, 0.6 * weight
    # Capped, so that dates which end early, beside a longer series, do not lose to a later column.
    return weight * min(len(set(found)), len(cells) / 3) if 5 * len(found) >= len(cells) else 0


def _check_commas(layout: Layout) -> None:
    """A comma inside an unquoted number cuts it in two, and either half would pass for a price."""
    width = 1 + max(column.index for column in layout.columns if column.field)
    for number, row in enumerate(layout.rows if width < len(layout.columns) else [], layout.first_row):
        if row[width] != "" and _CUT_NUMBER.search(
            ",".join(map(as_text, row[layout.date.index + 1 : width + 1]))
        ):
            raise InputError(
                f"{layout.where}, row {number}, has more cells than the header; "
                "put numbers that hold commas in quotes, or give every column a heading"
            )


def _first_dated_row(rows: list[list[Cell]], index: int, counted: bool) -> int | None:
    """A date in the title does not count, since a heading comes between it and the first price."""
    start = None
    for number, row in enumerate(rows):
        if parse_date(row[index], counted):
            start = number if start is None else start
            if any(not is_missing(cell) and is_number(cell) for cell in row[:index] + row[index + 1 :]):
                return start
        elif row[index] != "" or not all(map(is_missing, row)):
            start = None
    return None


def _is_like(row: list[Cell], dated: list[Cell], date: int) -> bool:
    """Whether a row holds prices too, and so must be counted even if its date cannot be read."""
    numbers = [place for place, cell in enumerate(dated) if place != date and is_number(cell)]
    starts_as_date = re.match(r"-?\d", as_text(row[date])) is not None
    return starts_as_date and bool(numbers) and all(is_number(row[place]) for place in numbers)


def _columns(fields: list[str], tickers: list[str], body: list[list[Cell]]) -> list[Column]:
    titles = [f"{ticker} {field}".strip() for ticker, field in zip(tickers, fields, strict=True)]
    names = distinct([title or f"Column {index + 1}" for index, title in enumerate(titles)])
    columns = []
    for index, name in enumerate(names):
        present = [row[index] for row in body if not is_missing(row[index])]
        # The first rows whole, since a stride can fall in step with the tickers of a long file.
        spread = present[: _SAMPLE // 2] + present[_SAMPLE // 2 :: max(1, len(present) // _SAMPLE)]
        columns.append(Column(index, name, fields[index], tickers[index], spread))
    return columns
