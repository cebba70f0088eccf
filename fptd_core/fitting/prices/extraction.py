"""From a table's cells to clean series, keeping count of the rows passed over."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fptd_core.model import InputError, first_few, show
from fptd_core.tables import DecimalMark

from .column_roles import words
from .columns import to_numbers
from .date_formats import with_time
from .dates import Calendar, read_dates
from .layout import Column, Layout, is_missing, is_number
from .series import Dates, Series

Rows = NDArray[np.intp]

_ROWS_NAMED = 5
_BAD_DATE, _BAD_PRICE, _BAD_TICKER = "unreadable date", "price is not a number", "blank or stray ticker"
_MOST_UNREADABLE = 0.2  # any more, and the column was misunderstood
_SAME_PRICE = 1e-9


@dataclass(frozen=True)
class Skipped:
    """`rows` are the first few, numbered as in a spreadsheet."""

    reason: str
    count: int
    rows: tuple[int, ...]

    @property
    def text(self) -> str:
        return f"{self.reason} (row{'s' if self.count > 1 else ''} {first_few(self.rows, self.count)})"


class Extraction:
    """Reads series out of one table."""

    def __init__(self, layout: Layout, mark: DecimalMark, day_first: bool | None) -> None:
        self.day_first: bool | None = None
        self.newest_first = False
        self._layout, self._mark, self._chosen_order = layout, mark, day_first
        self._calendars: dict[int, Calendar] = {}
        self._skipped: dict[str, set[int]] = {}

    def series(self, name: str, column: Column, among: Sequence[int]) -> Series:
        """One column's prices in some of the rows."""
        layout, rows, date = self._layout, np.array(among, dtype=np.intp), self._date_of(column)
        calendar = self._calendar(date)
        cells = [layout.rows[row][column.index] for row in among]
        prices = to_numbers(cells, self._mark)
        dated, priced = ~np.isnat(calendar.local[rows]), ~np.isnan(prices)
        missing = np.array(
            [not number and is_missing(cell) for number, cell in zip(priced, cells, strict=True)]
        )
        self._skip("no date", rows[~dated & ~priced])
        self._skip("no price", rows[dated & missing])
        usable = dated & priced
        for reason, at, bad in (
            (_BAD_DATE, date, priced & ~dated),
            (_BAD_PRICE, column, dated & ~priced & ~missing),
        ):
            if bad.sum() > max(_MOST_UNREADABLE * usable.sum(), 3 if usable.any() else 0):
                kind = "a date" if at is date else f'a number with the decimal mark "{self._mark}"'
                raise self._error(rows[bad][0], at, f"is not {kind}; {bad.sum():,} rows are like that")
            self._skip(reason, rows[bad])
        if not usable.any():
            raise InputError(f"{layout.where}, column {show(column.name)}: {name} has no prices with dates")
        rows, prices = rows[usable], prices[usable]
        if (prices <= 0).any():
            advice = "prices must be above zero, so clear it if it stands for a missing one"
            raise self._error(rows[prices <= 0][0], column, f"is zero or negative; {advice}")
        dates = _days_or_instants(calendar, rows)
        self.newest_first = bool(dates[0] > dates[-1])
        order = np.argsort(dates, kind="stable")
        rows, dates, prices = rows[order], dates[order], prices[order]
        repeats = np.flatnonzero(dates[1:] == dates[:-1]) + 1
        for i in repeats[np.abs(prices[repeats] - prices[repeats - 1]) > _SAME_PRICE * prices[repeats]]:
            one, other = rows[i - 1 : i + 1] + layout.first_row
            raise InputError(
                f"{layout.where}, rows {one} and {other}, column {show(column.name)}: the duplicate date "
                f"{dates[i]} has conflicting prices, {prices[i - 1]:.10g} and {prices[i]:.10g}; keep one"
            )
        self._skip("repeats another row", rows[repeats])
        return Series(name, np.delete(dates, repeats), np.delete(prices, repeats))

    def skip_strays(self, rows: Sequence[int], column: Column) -> None:
        """Notes the rows of a long file that belong to no series."""
        for row in rows:
            self._skip(_BAD_TICKER if is_number(self._layout.rows[row][column.index]) else "no price", [row])

    def _skip(self, reason: str, rows: Iterable[int]) -> None:
        """Notes rows as passed over. Empty ones are not worth a mention."""
        table, first = self._layout.rows, self._layout.first_row
        if filled := [int(row) + first for row in rows if table[row].count("") < len(table[row])]:
            self._skipped.setdefault(reason, set()).update(filled)

    def skipped(self) -> tuple[Skipped, ...]:
        return tuple(
            Skipped(reason, len(rows), tuple(sorted(rows)[:_ROWS_NAMED]))
            for reason, rows in self._skipped.items()
        )

    def warnings(self) -> list[str]:
        """Blanks on holidays are routine, but a cell that cannot be read may be a mistake."""
        odd = [entry for entry in self.skipped() if entry.reason in {_BAD_DATE, _BAD_PRICE, _BAD_TICKER}]
        guesses = [calendar.warning for calendar in self._calendars.values() if calendar.warning]
        return guesses + [f"{self._layout.where}: rows were skipped: {entry.text}." for entry in odd]

    def _date_of(self, price: Column) -> Column:
        """Terminals export series side by side, each after dates of its own under the same heading."""
        main = self._layout.date

        def heading(column: Column) -> str:
            return re.sub(r" ?\d+$", "", words(column.field))

        twins = (c for c in self._layout.columns[price.index :: -1] if heading(c) == heading(main))
        return next((column for column in twins if column is main or column.holds_dates), main)

    def _calendar(self, date: Column) -> Calendar:
        if date.index not in self._calendars:
            layout, cells = self._layout, self._layout.cells(date)
            for clock in layout.columns[date.index + 1 : date.index + 2]:
                if clock.holds_times:
                    cells = list(map(with_time, cells, layout.cells(clock)))
            calendar = read_dates(cells, layout.first_row, layout.where, self._chosen_order)
            self._calendars[date.index], self.day_first = calendar, calendar.day_first
        return self._calendars[date.index]

    def _error(self, row: int, column: Column, complaint: str) -> InputError:
        layout = self._layout
        place = f"{layout.where}, row {row + layout.first_row}, column {show(column.name)}"
        return InputError(f"{place}: {show(layout.rows[row][column.index])} {complaint}")


def _days_or_instants(calendar: Calendar, rows: Rows) -> Dates:
    """Daily prices keep the day as written, so that markets in different time zones line up."""
    days, instants = calendar.local[rows].astype("datetime64[D]"), calendar.universal[rows]
    return instants if len(np.unique(days)) < 0.9 * len(np.unique(instants)) else days
