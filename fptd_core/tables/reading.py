"""The one place where a user's CSV, TSV or Excel file becomes rows of cells."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from datetime import date
from itertools import islice
from typing import Literal, NamedTuple

from fptd_core.model import InputError, checkpoint, decode

from .workbook import Rows, is_workbook
from .workbook_process import workbook_rows

LARGEST_FILE = 20 * 2**20
MOST_CELLS = 2_000_000

_DELIMITERS = "\t;,|"  # a tie goes to the earlier, since commas also stand inside numbers
_LINES_SNIFFED = 200

Cell = str | float | date  # an empty cell is ""


class Sheet(NamedTuple):
    """A sheet of a workbook, or the whole of a CSV file, as rows of equal length.

    Empty rows are kept, so that `rows[i]` is row i + 1 in a spreadsheet.
    """

    name: str
    rows: list[list[Cell]]
    delimiter: str | None = None  # None in a workbook
    guessed_encoding: str | None = None

    @property
    def usual_mark(self) -> Literal[".", ","]:
        """The decimal mark that goes with the delimiter, for numbers that do not show theirs."""
        return "," if self.delimiter == ";" else "."


def read_sheets(data: bytes, name: str) -> list[Sheet]:
    """Read a file's sheets, but for empty ones. The content decides the format, whatever the file's name."""
    if len(data) > LARGEST_FILE:
        raise InputError(f"{name} is larger than {LARGEST_FILE // 2**20} MB")
    if is_workbook(data):
        sheets = [Sheet(title, _cells(rows)) for title, rows in workbook_rows(data, name, MOST_CELLS)]
    else:
        sheets = [_read_delimited(data, name)]
    if filled := [sheet for sheet in sheets if any(row.count("") < len(row) for row in sheet.rows)]:
        return filled
    raise InputError(f"{name} is empty")


def _cells(rows: Rows) -> list[list[Cell]]:
    """A workbook's rows as cells, with the empty rows filled out to the width of the others."""
    width = max(map(len, rows), default=0)
    empty: list[Cell] = [""] * width  # one list for all, since a stray cell can make a million empty rows
    return [[_cell(value) for value in row] if row else empty for row in rows]


def _cell(value: object) -> Cell:
    checkpoint()
    if isinstance(value, date):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()


def _read_delimited(data: bytes, name: str) -> Sheet:
    """Read CSV or the like, with the delimiter that it declares or else the one that fits it best."""
    text, guessed = decode(data, name, expected="a CSV or Excel file")
    if declared := re.match(r'"?sep=([^\n"])"?[^\n]*\n', text, re.IGNORECASE):  # Excel hides this line
        delimiter = declared[1]
        text = text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _regular_lines(text, candidate))
    reader = csv.reader(io.StringIO(text.rstrip()), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[Cell]] = []
    width = 1
    try:
        for row in reader:
            checkpoint()
            width = max(width, len(row))
            if width * (len(rows) + 1) > MOST_CELLS:
                raise InputError(f"{name} has more than {MOST_CELLS:,} cells")
            rows.append([cell.strip() for cell in row])
    except csv.Error as error:
        raise InputError(f"{name}, row {len(rows) + 1}, cannot be read: {error}") from None
    padded = [row + [""] * (width - len(row)) for row in rows]
    return Sheet(name, padded, delimiter, guessed)


def _regular_lines(text: str, delimiter: str) -> int:
    """How many of the first lines this delimiter cuts into the same number of cells, two or more."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        reader = csv.reader(io.StringIO(text[: 2**18]), delimiter=delimiter, skipinitialspace=True)
        widths.update(len(row) for row in islice(reader, _LINES_SNIFFED) if len(row) > 1)
    return max(widths.values(), default=0)
