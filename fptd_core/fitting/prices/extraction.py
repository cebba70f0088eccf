"""Extracting clean series from a table's cells, and keeping count of the rows that are skipped."""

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
from .columns import companion_column, to_numbers
from .date_formats import expand_numeric_dates, with_time
from .dates import ColumnDates, read_dates
from .evidence import apply_factors, are_returns
from .layout import Column, Layout, is_blank, is_missing, is_number
from .series import Dates, Series

Rows = NDArray[np.intp]  # indices into `Layout.rows`

# The reasons for skipping a row that deserve a warning.
_BAD_DATE = "unreadable date"
_BAD_PRICE = "price is not a number"
_BAD_TICKER = "blank or stray ticker"
_NOT_POSITIVE = "price is zero or negative"
_LESS_VOLUME = "another row for its date has more volume"
_WORTH_A_WARNING = {_BAD_DATE, _BAD_PRICE, _BAD_TICKER, _NOT_POSITIVE, _LESS_VOLUME}

_SKIPPED_ROWS_LISTED = 5
_MOST_ROWS_IN_A_MESSAGE = 40
_MOST_BAD_SHARE = 0.2  # with a larger share of bad rows, the column was misunderstood
_SAME_PRICE = 1e-9  # a relative difference
_MISSING_RETURN_CODES = (-66, -77, -88, -99, -99.99, -999)  # CRSP's and Kenneth French's
_LARGEST_USUAL_RETURN = 0.15  # returns with a larger median size are in percent
_LARGEST_LOG_LEVEL = 100


class RepeatedDates(InputError):  # noqa: N818 - a question more than an error
    """A date has rows with different prices, and nothing shows which row counts."""


@dataclass(frozen=True)
class Skipped:
    """The rows of a file that were skipped for one reason."""

    reason: str
    count: int
    rows: tuple[int, ...]  # the first few, numbered as in a spreadsheet

    @property
    def text(self) -> str:
        """The reason with its rows, such as "no price (rows 4, 9)"."""
        return f"{self.reason} ({_rows_text(self.rows, self.count)})"


class Extraction:
    """Extracts series from one table, and collects the skipped rows and the warnings of them all."""

    def __init__(self, layout: Layout, prices: Sequence[Column], mark: DecimalMark, choices: Choices) -> None:
        self.day_first: bool | None = None
        self.newest_first = False
        self._layout = layout
        self._mark = mark
        self._choices = choices
        self._volume = companion_column(layout, prices, VOLUME)
        self._factor = companion_column(layout, prices, FACTOR)
        self._notes: list[str] = []
        self._dates_by_column: dict[int, ColumnDates] = {}
        self._skipped: dict[str, set[int]] = {}

    def series(self, name: str, column: Column, among: Sequence[int]) -> Series:
        """The series that a column holds in the rows `among`. Returns are compounded into prices."""
        date_column = self._date_column_for(column)
        rows, numbers = self._readable_rows(column, date_column, np.array(among, dtype=np.intp))
        if not len(rows):
            raise InputError(f"{self._place(column)}: {name} has no prices with dates")
        dates = _days_or_instants(self._dates(date_column), rows)
        self.newest_first = bool(dates[0] > dates[-1])
        order = np.argsort(dates, kind="stable")
        rows, dates, numbers = rows[order], dates[order], numbers[order]

        if are_returns(numbers):
            kept = ~np.isin(numbers, _MISSING_RETURN_CODES)
            self._skip("no price", rows[~kept])
            kept[kept] = self._one_row_per_date(column, rows[kept], dates[kept], numbers[kept])
            return self._compounded(name, column, rows[kept], dates[kept], numbers[kept])
        prices = self._without_crsp_signs(column, rows, numbers)
        kept = self._positive_rows(column, rows, prices)
        kept[kept] = self._one_row_per_date(column, rows[kept], dates[kept], prices[kept])
        return Series(name, dates[kept], self._adjusted(column, rows[kept], prices[kept]))

    def skip_rows_without_ticker(self, rows: Sequence[int], prices: Column) -> None:
        """Record the rows of a long-format file that belong to no series as skipped."""
        for row in rows:
            has_price = is_number(self._layout.rows[row][prices.index])
            self._skip(_BAD_TICKER if has_price else "no price", [row])

    def skipped(self) -> tuple[Skipped, ...]:
        """The rows that have been skipped so far, grouped by reason."""
        return tuple(
            Skipped(reason, len(rows), tuple(sorted(rows)[:_SKIPPED_ROWS_LISTED]))
            for reason, rows in self._skipped.items()
        )

    def warnings(self) -> list[str]:
        """Warnings about what was guessed, and about skipped rows that may be mistakes.

        Blanks on holidays are routine and get no warning, but a cell that cannot be read does.
        """
        date_guesses = [dates.warning for dates in self._dates_by_column.values() if dates.warning]
        skips = [
            f"{self._layout.where}: rows were skipped: {entry.text}."
            for entry in self.skipped()
            if entry.reason in _WORTH_A_WARNING
        ]
        return [*date_guesses, *self._notes, *skips]

    def _readable_rows(self, column: Column, date_column: Column, rows: Rows) -> tuple[Rows, Floats]:
        """The rows that have both a date and a number, and those numbers.

        The other rows are skipped, unless so many are unreadable that the column must be misunderstood.
        """
        has_date = ~np.isnat(self._dates(date_column).local[rows])
        cells = [self._layout.rows[row][column.index] for row in rows.tolist()]
        numbers = to_numbers(cells, self._mark)
        has_number = ~np.isnan(numbers)
        missing = np.array(
            [not known and is_missing(cell) for known, cell in zip(has_number, cells, strict=True)]
        )
        self._skip("no date", rows[~has_date & ~has_number])
        self._skip("no price", rows[has_date & missing])

        readable = has_date & has_number
        most_bad = max(_MOST_BAD_SHARE * readable.sum(), 3) if readable.any() else 0

        def skip_or_refuse(bad_rows: Rows, bad_column: Column, reason: str, expected: str) -> None:
            if len(bad_rows) > most_bad:
                complaint = f"is not {expected}; {len(bad_rows):,} rows are like that"
                raise self._cell_error(bad_rows[0], bad_column, complaint)
            self._skip(reason, bad_rows)

        skip_or_refuse(rows[has_number & ~has_date], date_column, _BAD_DATE, "a date")
        a_number = f'a number with the decimal mark "{self._mark}"'
        skip_or_refuse(rows[has_date & ~has_number & ~missing], column, _BAD_PRICE, a_number)
        return rows[readable], numbers[readable]

    def _without_crsp_signs(self, column: Column, rows: Rows, prices: Floats) -> Floats:
        """The prices without the minus signs by which CRSP's column PRC marks the middle of bid and ask."""
        negative = prices < 0
        if "prc" not in words(column.field).split() or not negative.any():
            return prices
        marked = self._listed(rows[negative])
        self._note(column, f"a minus sign is taken for CRSP's mark of a day without trades ({marked})")
        return np.abs(prices)

    def _positive_rows(self, column: Column, rows: Rows, prices: Floats) -> NDArray[np.bool_]:
        """Which rows have a price above zero. A few other rows are skipped, and many are an error."""
        bad_rows = rows[prices <= 0]
        if len(bad_rows) > _MOST_BAD_SHARE * len(prices):
            raise InputError(
                f"{self._place(column)}: too many prices are zero or negative ({self._listed(bad_rows)}); "
                "prices must be above zero, so choose another column with --column",
                ("price_columns",),
            )
        self._skip(_NOT_POSITIVE, bad_rows)
        return prices > 0

    def _one_row_per_date(
        self, column: Column, rows: Rows, dates: Dates, numbers: Floats
    ) -> NDArray[np.bool_]:
        """Which rows to keep so that no date repeats. The rows must be sorted by date.

        Among rows that disagree, the user's choice counts, or else the row with the most volume, as long
        as few dates repeat.
        """
        kept = np.ones(len(rows), dtype=bool)
        conflicts = []
        _, starts, counts = np.unique(dates, return_index=True, return_counts=True)
        is_repeated = counts > 1
        for start, count in zip(starts[is_repeated], counts[is_repeated], strict=True):
            same_date = np.arange(start, start + count)
            volumes = self._numbers(self._volume, rows[same_date])
            if np.ptp(numbers[same_date]) <= _SAME_PRICE * abs(numbers[start]):
                winner = 0
                reason = "repeats another row"
            elif self._choices.repeated:
                winner = -1 if self._choices.repeated == "last" else 0
                reason = "another row is used for its date"
            elif np.sum(volumes == volumes.max()) == 1 and is_repeated.mean() < _MOST_BAD_SHARE:
                winner = int(volumes.argmax())
                reason = _LESS_VOLUME
            else:
                conflicts.append(same_date)
                continue
            losers = np.delete(same_date, winner)
            kept[losers] = False
            self._skip(reason, rows[losers])
        if conflicts:
            conflicting = np.concatenate(conflicts)
            raise RepeatedDates(
                f"{self._place(column)}: a duplicate date, such as {dates[conflicting[0]]}, has conflicting "
                f"prices in {self._listed(rows[conflicting])}; say whether the first or the "
                "last row of a date counts",
                ("repeated",),
            )
        return kept

    def _compounded(self, name: str, column: Column, rows: Rows, dates: Dates, returns: Floats) -> Series:
        """Compound returns into an index that stands at 100 one period before the first of them."""
        in_percent = returns.min() <= -1 or np.median(np.abs(returns)) > _LARGEST_USUAL_RETURN
        if in_percent:
            returns = returns / 100
        are_logs = not {"log", "ln"}.isdisjoint(words(column.field).split())
        total_losses = returns <= -1
        if total_losses.any() and not are_logs:
            raise self._cell_error(rows[total_losses][0], column, "is neither a price nor a return")
        log_returns = returns if are_logs else np.log1p(returns)
        log_levels = np.cumsum(np.append(0, log_returns))
        if len(dates) < 2 or np.abs(log_levels).max() > _LARGEST_LOG_LEVEL:
            raise InputError(f"{self._place(column)}: these are neither prices nor returns")

        kind = "log returns" if are_logs else "simple returns"
        if in_percent:
            kind += " in percent"
        self._note(column, f"the numbers are read as {kind}, and compounded from 100")
        median_step = np.sort(np.diff(dates))[(len(dates) - 1) // 2]
        return Series(name, np.append(dates[0] - median_step, dates), 100 * np.exp(log_levels))

    def _adjusted(self, column: Column, rows: Rows, prices: Floats) -> Floats:
        """The prices with the table's adjustment factors applied, unless they are adjusted already."""
        if self._factor is None or role(column.field) == Role.ADJUSTED:
            return prices
        adjusted = apply_factors(prices, self._numbers(self._factor, rows))
        if (adjusted != prices).any():
            self._note(column, f"the prices are adjusted by {self._factor.name}")
        return adjusted

    def _date_column_for(self, prices: Column) -> Column:
        """The column of dates for a column of prices: the nearest to its left that has the dates' heading.

        Terminals export series side by side, each after dates of its own under the same heading.
        """
        main = self._layout.date

        def unnumbered_heading(column: Column) -> str:
            return re.sub(r" ?\d+$", "", words(column.field))

        for column in self._layout.columns[prices.index :: -1]:
            is_headed_alike = unnumbered_heading(column) == unnumbered_heading(main)
            if column is main or (is_headed_alike and column.holds_dates):
                return column
        return main

    def _dates(self, column: Column) -> ColumnDates:
        """A column's dates, with the times of day if the next column holds them. Each column is read once."""
        if column.index not in self._dates_by_column:
            layout = self._layout
            cells = expand_numeric_dates(layout.cells(column))
            next_index = column.index + 1
            if next_index < len(layout.columns) and layout.columns[next_index].holds_times:
                cells = list(map(with_time, cells, layout.cells(layout.columns[next_index])))
            dates = read_dates(cells, layout.first_row, layout.where, self._choices.day_first)
            self._dates_by_column[column.index] = dates
            self.day_first = dates.day_first
        return self._dates_by_column[column.index]

    def _numbers(self, column: Column | None, rows: Rows) -> Floats:
        """A column's numbers in some rows. They are all NaN if the table has no such column."""
        if column is None:
            return np.full(len(rows), np.nan)
        return to_numbers([self._layout.rows[row][column.index] for row in rows], self._mark)

    def _skip(self, reason: str, rows: Iterable[int]) -> None:
        """Record rows as skipped. Blank ones are not worth a mention."""
        layout = self._layout
        row_numbers = [int(row) + layout.first_row for row in rows if not is_blank(layout.rows[row])]
        if row_numbers:
            self._skipped.setdefault(reason, set()).update(row_numbers)

    def _note(self, column: Column, text: str) -> None:
        """Record a warning about how a column was read, once however many series the column holds."""
        note = f"{self._place(column)}: {text}."
        if note not in self._notes:
            self._notes.append(note)

    def _listed(self, rows: Rows) -> str:
        """Rows as a message lists them, by their numbers in a spreadsheet."""
        row_numbers = sorted(int(row) + self._layout.first_row for row in rows)
        return _rows_text(row_numbers[:_MOST_ROWS_IN_A_MESSAGE], len(rows))

    def _place(self, column: Column) -> str:
        return f"{self._layout.where}, column {show(column.name)}"

    def _cell_error(self, row: int, column: Column, complaint: str) -> InputError:
        layout = self._layout
        place = f"{layout.where}, row {row + layout.first_row}, column {show(column.name)}"
        return InputError(f"{place}: {show(layout.rows[row][column.index])} {complaint}")


def _rows_text(first_numbers: Sequence[int], count: int) -> str:
    noun = "rows" if count > 1 else "row"
    return f"{noun} {first_few(first_numbers, count)}"


def _days_or_instants(dates: ColumnDates, rows: Rows) -> Dates:
    """The rows' dates: instants in UTC for intraday prices, and otherwise days.

    Daily prices keep the day as written, so that markets in different time zones line up.
    """
    days = dates.local[rows].astype("datetime64[D]")
    instants = dates.utc[rows]
    is_intraday = len(np.unique(days)) < 0.9 * len(np.unique(instants))
    return instants if is_intraday else days
