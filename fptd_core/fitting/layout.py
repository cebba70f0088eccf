"""Where a sheet's table starts, what its columns are called, and which hold dates, numbers or text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from ..errors import InputError
from ..model.validation import show
from ..sheets.numbers import parse_number
from ..sheets.reading import Cell, Sheet
from .dates import is_time, spell
from .headings import DATE, TICKER, Role, role, words
from .series import distinct
from .suspects import listed

MOST_COLUMNS = 5_000
_SAMPLE = 40
_MOST_HEADER_ROWS = 8
_MISSING = re.compile(r"[-–—.?]*|#?n/?[ad]\b.*|n\.a\.|nan|null|none|nil|#\w+[!?]", re.IGNORECASE)


@dataclass(frozen=True)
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
        return 2 * sum(spell(cell) is not None for cell in self.sample) > len(self.sample)

    @property
    def holds_times(self) -> bool:
        return 2 * sum(map(is_time, self.sample)) > len(self.sample)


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
    for spellings, text in (
        (names, wanted),
        ([n.casefold() for n in names], wanted.strip().casefold()),
        (numbers, wanted),
    ):
        if text in spellings:
            return spellings.index(text)
    known = listed([show(name) for name in names[:12]], len(names))
    raise InputError(f"{where} has no {kind} {show(wanted)}; it has {known or 'none'}", (key,))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def is_number(cell: Cell) -> bool:
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def as_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def find_layout(sheet: Sheet, where: str, date_column: str | None) -> Layout:
    rows = sheet.rows
    if len(rows[0]) > MOST_COLUMNS:
        raise InputError(f"{where} has more than {MOST_COLUMNS:,} columns; dates must run down the rows")
    filled = [row for row in rows if row.count("") < len(row)]
    spread = filled[:: max(1, len(filled) // _SAMPLE)]
    index = _date_index(filled, spread)
    if index is None:
        raise InputError(
            f"{where} has no column of dates; give one row for each date, such as 2024-01-31, with its price"
        )
    counted = 2 * sum(spell(row[index]) is not None for row in spread) < sum(
        spell(row[index], counted=True) is not None for row in spread
    )
    start = _first_dated_row(rows, index, counted)
    if start is None:
        raise InputError(f"{where} has no prices beside its dates")
    above = [[as_text(cell) for cell in row] for row in rows[max(0, start - _MOST_HEADER_ROWS) : start]]
    fields, tickers = _headings(above, index)
    body = rows[start:]
    columns = _columns(fields, tickers, above, body)
    layout = Layout(where, columns, columns[index], body, start + 1, has_header=any(fields))
    return layout if date_column is None else replace(layout, date=layout.column(date_column, "date_column"))


def _date_index(rows: list[list[Cell]], spread: list[list[Cell]]) -> int | None:
    """The column with most distinct dates. Plain numbers count only if they run one way, like a clock."""
    scores = []
    for index, cells in enumerate(zip(*spread, strict=True)):
        headed = any(DATE.search(words(as_text(row[index]))) for row in rows[:_MOST_HEADER_ROWS])
        found = [parts for cell in cells if (parts := spell(cell))]
        if 2 * len(found) < len(cells) and (headed or index == 0):
            counts = [parts for cell in cells if (parts := spell(cell, counted=True))]
            rises = [a < b for a, b in pairwise(counts) if a != b]
            if max(sum(rises), len(rises) - sum(rises)) > (0.7 if headed else 0.99) * len(rises):
                found = counts
        # Dates that thin out, as beside a longer series, should not lose to a later column.
        scores.append(
            min(len(set(found)), len(cells) / 3) * (1.5 if headed else 1)
            if 5 * len(found) >= len(cells)
            else 0
        )
    return scores.index(max(scores)) if max(scores) else None


def _first_dated_row(rows: list[list[Cell]], index: int, counted: bool) -> int | None:
    """A date in the title does not count, since a heading comes between it and the first price."""
    start = None
    for number, row in enumerate(rows):
        if spell(row[index], counted):
            start = number if start is None else start
            if any(is_number(cell) for place, cell in enumerate(row) if place != index):
                return start
        elif row[index] != "" or not all(map(is_missing, row)):
            start = None
    return None


def _headings(above: list[list[str]], date: int) -> tuple[list[str], list[str]]:
    """The header's row of fields and its row of tickers, each empty if there is none."""
    counts = [sum(bool(cell) for place, cell in enumerate(row) if place != date) for row in above]
    rows = [row for row, count in zip(above, counts, strict=True) if count][::-1]
    if not rows:
        return [], []
    full = [row for row in rows if 2 * sum(map(bool, row)) > max(counts)]
    labelled = [row for row in rows if TICKER.fullmatch(words(row[date]))]
    named = (
        row
        for row in full
        if row not in labelled and any(role(cell) >= Role.PRICE for cell in row[:date] + row[date + 1 :])
    )
    fields = full[0] if DATE.search(words(full[0][date])) else next(named, (labelled or full)[0])
    others = [row for row in rows if row is not fields]
    prices = [cell for cell in fields if role(cell) >= Role.PRICE]
    tickers = [row for row in others if row in labelled] or (others if len(set(prices)) < len(prices) else [])
    # A merged cell names the columns to its right as well.
    spanned = accumulate(tickers[0] if tickers else [""] * len(fields), lambda left, cell: cell or left)
    return fields, list(spanned)


def _columns(
    fields: list[str], tickers: list[str], above: list[list[str]], body: list[list[Cell]]
) -> list[Column]:
    width = len(body[0])
    fields, tickers = list(fields or [""] * width), list(tickers or [""] * width)
    if above and any(fields) and DATE.search(words(above[-1][0])):  # yfinance names its index on a row apart
        fields[0], tickers[0] = above[-1][0], ""
    titles = [f"{ticker} {field}".strip() for ticker, field in zip(tickers, fields, strict=True)]
    names = distinct([title or f"Column {index + 1}" for index, title in enumerate(titles)])
    columns = []
    for index, name in enumerate(names):
        present = [row[index] for row in body if row[index] != ""]
        # The first rows whole, since a stride can fall in step with the tickers of a long file.
        spread = present[: _SAMPLE // 2] + present[_SAMPLE // 2 :: max(1, len(present) // _SAMPLE)]
        columns.append(
            Column(index, name, fields[index], tickers[index], [c for c in spread if not is_missing(c)])
        )
    return columns
