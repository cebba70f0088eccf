"""A column of dates, and the order of day and month that the whole column implies."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fptd_core.model import InputError, checkpoint
from fptd_core.tables import Cell

from .date_formats import DAY, DateParts, parse_date
from .series import Dates

_EPOCH = date(1970, 1, 1).toordinal()


class AmbiguousDates(InputError):  # noqa: N818 - a question more than an error
    """Both candidates of day and month fit every row. `example` is a date, read each way in the other two."""

    def __init__(self, where: str, example: str, day_first: date, month_first: date) -> None:
        self.example = example
        self.day_first, self.month_first = (f"{d.day} {d:%B %Y}" for d in (day_first, month_first))
        super().__init__(
            f'{where}: the dates are ambiguous: "{example}" could be {self.day_first} or {self.month_first}; '
            "say whether the day or the month comes first",
            ("day_first",),
        )


class Calendar(NamedTuple):
    """A column's dates, NaT where there is none. `day_first` is None if the format leaves no choice."""

    local: Dates
    universal: Dates
    day_first: bool | None
    warning: str | None


def read_dates(cells: Sequence[Cell], first_row: int, where: str, day_first: bool | None) -> Calendar:
    """Reads a column that starts at `first_row`, as a spreadsheet numbers them."""
    known = {cell: parse_date(cell) for cell in set(cells)}
    if 2 * sum(map(bool, known.values())) < len(known):
        known = {cell: parse_date(cell, counted=True) for cell in known}
    parsed = [known[cell] for cell in cells]
    open_order = {index: parts for index, parts in enumerate(parsed) if parts and parts.separator}
    order, warning = "ymd", None
    if open_order and day_first is not None:
        order = "dmy" if day_first else "mdy"
    elif open_order:
        order, warning = _find_order(open_order, cells, first_row, where)
    days = [_resolve(parts, order) if parts else None for parts in parsed]
    for index, parts in open_order.items():
        if days[index] is None and _resolve(parts, "mdy" if order == "dmy" else "dmy"):
            raise InputError(
                f'{where}, row {first_row + index}: "{cells[index]}" is not a date with the '
                f"{'day' if order == 'dmy' else 'month'} first; write every date the same way",
                ("day_first",),
            )
    stamps = [
        (day.toordinal() - _EPOCH) * DAY + parts.seconds if day and parts else None
        for day, parts in zip(days, parsed, strict=True)
    ]
    local = np.array(stamps, dtype="datetime64[s]")
    offsets = np.array([parts.offset if parts else 0 for parts in parsed], dtype="timedelta64[s]")
    return Calendar(local, local - offsets, None if order == "ymd" else order == "dmy", warning)


def _find_order(
    parsed: dict[int, DateParts], cells: Sequence[Cell], first_row: int, where: str
) -> tuple[str, str | None]:
    short_years = all(parts.day < 100 for parts in parsed.values())
    candidates = ("dmy", "mdy", "ymd") if short_years else ("dmy", "mdy")
    readings = {order: [_resolve(parts, order) for parts in parsed.values()] for order in candidates}
    best = max(("dmy", "mdy"), key=lambda order: -readings[order].count(None))
    if short_years and _travel(readings["ymd"]) * 3 < min(_travel(readings[o]) for o in ("dmy", "mdy")):
        return "ymd", f"{where}: the dates are read as year, month, day, since only that puts them in order."
    if readings["dmy"].count(None) != readings["mdy"].count(None):
        return best, None
    for index, one, other in zip(parsed, readings["dmy"], readings["mdy"], strict=True):
        if one and other and one != other:
            if parsed[index].separator == ".":
                return "dmy", f'{where}: "{cells[index]}" is read with the day first, as dotted dates are.'
            raise AmbiguousDates(f"{where}, row {first_row + index}", str(cells[index]), one, other)
    return best, None


def _travel(days: Sequence[date | None]) -> int:
    """The days covered in going from row to row, where an impossible date costs a century."""
    return sum(abs((b - a).days) if a and b else 36_500 for a, b in pairwise(days))


def _resolve(parts: DateParts, order: str) -> date | None:
    checkpoint()
    numbers = parts[:3]
    year, month, day = (numbers[order.index(letter)] for letter in "ymd") if parts.separator else numbers
    if year < 100:
        year += 2000 if 2000 + year <= datetime.now(UTC).year + 10 else 1900
    try:
        return date(year, month, day) if year >= 1000 else None
    except ValueError:
        return None
