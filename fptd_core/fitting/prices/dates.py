"""Reading a column of dates, with the order of day and month that the whole column implies."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fptd_core.model import InputError, checkpoint
from fptd_core.tables import Cell

from .date_formats import SECONDS_PER_DAY, DateParts, parse_date
from .series import Dates

_EPOCH = date(1970, 1, 1).toordinal()
_CENTURY = 36_500  # days


class AmbiguousDates(InputError):  # noqa: N818 - a question more than an error
    """Every date in a column can be read with the day first or with the month first, so the user must say.

    `example` is one of them as written. `day_first` and `month_first` spell out its two readings.
    """

    def __init__(self, where: str, example: str, day_first: date, month_first: date) -> None:
        self.example = example
        self.day_first = f"{day_first.day} {day_first:%B %Y}"
        self.month_first = f"{month_first.day} {month_first:%B %Y}"
        super().__init__(
            f'{where}: the dates are ambiguous: "{example}" could be {self.day_first} or {self.month_first}; '
            "say whether the day or the month comes first",
            ("day_first",),
        )


class ColumnDates(NamedTuple):
    """The date in each row of a column, NaT where there is none, and how the dates were read."""

    local: Dates  # as written
    utc: Dates
    day_first: bool | None  # None if the format leaves no choice
    warning: str | None


def read_dates(cells: Sequence[Cell], first_row: int, where: str, day_first: bool | None) -> ColumnDates:
    """Read a column of dates. If `day_first` is None, the order of day and month is inferred.

    Messages name the table as `where`, and give the first cell the spreadsheet's row number `first_row`.
    """
    parsed = _parse_column(cells)
    unordered = {index: parts for index, parts in enumerate(parsed) if parts and parts.separator}
    warning = None
    if not unordered:
        order = "ymd"
    elif day_first is None:
        order, warning = _infer_order(unordered, cells, first_row, where)
    else:
        order = "dmy" if day_first else "mdy"

    days = [_to_date(parts, order) if parts else None for parts in parsed]
    other_order = "mdy" if order == "dmy" else "dmy"
    for index, parts in unordered.items():
        if days[index] is None and _to_date(parts, other_order):
            raise InputError(
                f'{where}, row {first_row + index}: "{cells[index]}" is not a date with the '
                f"{'day' if order == 'dmy' else 'month'} first; write every date the same way",
                ("day_first",),
            )
    timestamps = [
        (day.toordinal() - _EPOCH) * SECONDS_PER_DAY + parts.seconds if day and parts else None
        for day, parts in zip(days, parsed, strict=True)
    ]
    local = np.array(timestamps, dtype="datetime64[s]")
    offsets = np.array([parts.offset if parts else 0 for parts in parsed], dtype="timedelta64[s]")
    return ColumnDates(local, local - offsets, None if order == "ymd" else order == "dmy", warning)


def _parse_column(cells: Sequence[Cell]) -> list[DateParts | None]:
    """The parts of each cell's date. Plain numbers count as dates only if most cells hold no other kind."""
    by_cell = {cell: parse_date(cell) for cell in set(cells)}
    if 2 * sum(map(bool, by_cell.values())) < len(by_cell):
        by_cell = {cell: parse_date(cell, allow_numbers=True) for cell in by_cell}
    return [by_cell[cell] for cell in cells]


def _infer_order(
    unordered: Mapping[int, DateParts], cells: Sequence[Cell], first_row: int, where: str
) -> tuple[str, str | None]:
    """The order of the dates' three numbers, "dmy", "mdy" or "ymd", and a warning if that is a guess.

    `unordered` holds the dates whose order is open, by their index in `cells`.
    """

    def read_as(order: str) -> list[date | None]:
        return [_to_date(parts, order) for parts in unordered.values()]

    day_first = read_as("dmy")
    month_first = read_as("mdy")
    has_short_years = all(parts.day < 100 for parts in unordered.values())
    if has_short_years:
        travelled = min(_days_travelled(day_first), _days_travelled(month_first))
        if _days_travelled(read_as("ymd")) * 3 < travelled:
            warning = f"{where}: the dates are read as year, month, day, since only that puts them in order."
            return "ymd", warning
    if day_first.count(None) < month_first.count(None):
        return "dmy", None
    if month_first.count(None) < day_first.count(None):
        return "mdy", None
    for index, one, other in zip(unordered, day_first, month_first, strict=True):
        if one and other and one != other:
            if unordered[index].separator == ".":
                return "dmy", f'{where}: "{cells[index]}" is read with the day first, as dotted dates are.'
            raise AmbiguousDates(f"{where}, row {first_row + index}", str(cells[index]), one, other)
    return "dmy", None


def _days_travelled(days: Sequence[date | None]) -> int:
    """The days covered in going from row to row, where an impossible date costs a century."""
    return sum(
        abs((after - before).days) if before and after else _CENTURY for before, after in pairwise(days)
    )


def _to_date(parts: DateParts, order: str) -> date | None:
    """The date that the parts make, or None if it is impossible. `order` applies only if theirs is open."""
    checkpoint()
    numbers = parts[:3]
    if parts.separator:
        year, month, day = (numbers[order.index(letter)] for letter in "ymd")
    else:
        year, month, day = numbers
    if year < 100:
        latest_year = datetime.now(UTC).year + 10
        year += 2000 if 2000 + year <= latest_year else 1900
    try:
        return date(year, month, day) if year >= 1000 else None
    except ValueError:
        return None
