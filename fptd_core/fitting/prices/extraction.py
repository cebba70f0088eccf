"""From a table's cells to clean series, keeping count of the rows passed over."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fptd_core.engines import Floats
from fptd_core.model import InputError, first_few, show
from fptd_core.tables import DecimalMark

from .choices import Choices
from .column_roles import FACTOR, VOLUME, Role, role, words
from .columns import beside, to_numbers
from .date_formats import spelled_out, with_time
from .dates import Calendar, read_dates
from .evidence import adjusted, are_returns
from .layout import Column, Layout, is_missing, is_number
from .series import Dates, Series

Rows = NDArray[np.intp]

_ROWS_NAMED, _ROWS_NAMED_IN_FULL = 5, 40
_BAD_DATE, _BAD_PRICE, _BAD_TICKER = "unreadable date", "price is not a number", "blank or stray ticker"
_NOT_POSITIVE, _LESS_VOLUME = "price is zero or negative", "another row for its date has more volume"
_WORTH_A_WARNING = {_BAD_DATE, _BAD_PRICE, _BAD_TICKER, _NOT_POSITIVE, _LESS_VOLUME}
_MOST_UNREADABLE = 0.2  # any more, and the column was misunderstood
_SAME_PRICE = 1e-9
_NO_RETURN = (-66, -77, -88, -99, -99.99, -999)  # CRSP's and Kenneth French's codes for a missing one
_LARGEST_USUAL_RETURN = 0.15  # as a share; a larger median is in percent
_LARGEST_LOG_LEVEL = 100


class RepeatedDates(InputError):  # noqa: N818 - a question more than an error
    """A date has rows with different prices, and nothing shows which counts."""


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

    def __init__(self, layout: Layout, prices: Sequence[Column], mark: DecimalMark, choices: Choices) -> None:
        self.day_first: bool | None = None
        self.newest_first = False
        self._layout, self._mark, self._choices = layout, mark, choices
        self._volume, self._factor = beside(layout, prices, VOLUME), beside(layout, prices, FACTOR)
        self._notes: dict[str, None] = {}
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
        rows, numbers = rows[usable], prices[usable]
        dates = _days_or_instants(calendar, rows)
        self.newest_first = bool(dates[0] > dates[-1])
        order = np.argsort(dates, kind="stable")
        rows, dates, numbers = rows[order], dates[order], numbers[order]
        if are_returns(numbers):
            kept = ~np.isin(numbers, _NO_RETURN)
            self._skip("no price", rows[~kept])
            kept[kept] = self._one_a_date(column, rows[kept], dates[kept], numbers[kept])
            return self._compounded(name, column, rows[kept], dates[kept], numbers[kept])
        prices = self._unsigned(column, rows, numbers)
        kept = prices > 0
        kept[kept] = self._one_a_date(column, rows[kept], dates[kept], prices[kept])
        return Series(name, dates[kept], self._adjusted(column, rows[kept], prices[kept]))

    def _unsigned(self, column: Column, rows: Rows, prices: Floats) -> Floats:
        """CRSP's minus marks the middle of bid and ask. Other prices at or below zero have no return."""
        if "prc" in words(column.field).split() and (negative := prices < 0).any():
            marked = self._numbered(rows[negative])
            self._note(column, f"a minus sign is taken for CRSP's mark of a day without trades ({marked})")
            prices = np.abs(prices)
        if (bad := prices <= 0).sum() > _MOST_UNREADABLE * len(prices):
            raise InputError(
                f"{self._place(column)}: too many prices are zero or negative ({self._numbered(rows[bad])}); "
                "prices must be above zero, so choose another column with --column",
                ("price_columns",),
            )
        self._skip(_NOT_POSITIVE, rows[bad])
        return prices

    def _one_a_date(self, column: Column, rows: Rows, dates: Dates, numbers: Floats) -> NDArray[np.bool_]:
        """Which rows to keep: the one that the user asks for, or else the one with the most volume."""
        kept, unsettled = np.ones(len(rows), dtype=bool), []
        _, starts, counts = np.unique(dates, return_index=True, return_counts=True)
        for start, count in zip(starts[counts > 1], counts[counts > 1], strict=True):
            alike = np.arange(start, start + count)
            volumes = self._numbers(self._volume, rows[alike])
            if np.ptp(numbers[alike]) <= _SAME_PRICE * abs(numbers[start]):
                best, reason = 0, "repeats another row"
            elif self._choices.repeated:
                best, reason = -(self._choices.repeated == "last"), "another row is used for its date"
            elif np.sum(volumes == volumes.max()) == 1 and np.mean(counts > 1) < _MOST_UNREADABLE:
                best, reason = int(volumes.argmax()), _LESS_VOLUME
            else:
                unsettled.append(alike)
                continue
            others = np.delete(alike, best)
            kept[others] = False
            self._skip(reason, rows[others])
        if unsettled:
            raise RepeatedDates(
                f"{self._place(column)}: a duplicate date, such as {dates[unsettled[0][0]]}, has conflicting "
                f"prices in {self._numbered(rows[np.concatenate(unsettled)])}; say whether the first or the "
                "last row of a date counts",
                ("repeated",),
            )
        return kept

    def _compounded(self, name: str, column: Column, rows: Rows, dates: Dates, returns: Floats) -> Series:
        """An index that stands at 100 one period before the first return."""
        in_percent = returns.min() <= -1 or np.median(np.abs(returns)) > _LARGEST_USUAL_RETURN
        returns = returns / 100 if in_percent else returns
        is_log = bool({"log", "ln"} & set(words(column.field).split()))
        if (ruin := returns <= -1).any() and not is_log:
            raise self._error(rows[ruin][0], column, "is neither a price nor a return")
        levels = np.cumsum(np.append(0, returns if is_log else np.log1p(returns)))
        if len(dates) < 2 or np.abs(levels).max() > _LARGEST_LOG_LEVEL:
            raise InputError(f"{self._place(column)}: these are neither prices nor returns")
        kind = f"{'log' if is_log else 'simple'} returns{' in percent' * bool(in_percent)}"
        self._note(column, f"the numbers are read as {kind}, and compounded from 100")
        step = np.sort(np.diff(dates))[(len(dates) - 1) // 2]
        return Series(name, np.append(dates[0] - step, dates), 100 * np.exp(levels))

    def _adjusted(self, column: Column, rows: Rows, prices: Floats) -> Floats:
        if self._factor is None or role(column.field) == Role.ADJUSTED:
            return prices
        mended = adjusted(prices, self._numbers(self._factor, rows))
        if (mended != prices).any():
            self._note(column, f"the prices are adjusted by {self._factor.name}")
        return mended

    def _numbers(self, column: Column | None, rows: Rows) -> Floats:
        return to_numbers(
            [self._layout.rows[row][column.index] if column else "" for row in rows], self._mark
        )

    def _numbered(self, rows: Rows) -> str:
        numbers = sorted(int(row) + self._layout.first_row for row in rows)
        return f"row{'s' * (len(rows) > 1)} {first_few(numbers[:_ROWS_NAMED_IN_FULL], len(rows))}"

    def _place(self, column: Column) -> str:
        return f"{self._layout.where}, column {show(column.name)}"

    def _note(self, column: Column, text: str) -> None:
        self._notes[f"{self._place(column)}: {text}."] = None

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
        odd = [entry for entry in self.skipped() if entry.reason in _WORTH_A_WARNING]
        guesses = [calendar.warning for calendar in self._calendars.values() if calendar.warning]
        return [*guesses, *self._notes, *(f"{self._layout.where}: rows were skipped: {e.text}." for e in odd)]

    def _date_of(self, price: Column) -> Column:
        """Terminals export series side by side, each after dates of its own under the same heading."""
        main = self._layout.date

        def heading(column: Column) -> str:
            return re.sub(r" ?\d+$", "", words(column.field))

        twins = (c for c in self._layout.columns[price.index :: -1] if heading(c) == heading(main))
        return next((column for column in twins if column is main or column.holds_dates), main)

    def _calendar(self, date: Column) -> Calendar:
        if date.index not in self._calendars:
            layout, cells = self._layout, spelled_out(self._layout.cells(date))
            for clock in layout.columns[date.index + 1 : date.index + 2]:
                if clock.holds_times:
                    cells = list(map(with_time, cells, layout.cells(clock)))
            calendar = read_dates(cells, layout.first_row, layout.where, self._choices.day_first)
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
