"""Parsing Excel and OpenDocument workbooks.

This file is the script of the process that `workbook_process` starts, so it imports nothing of the package.
"""

import io
import pickle
import re
import sys
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import suppress

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_UNPACKED = 100 * 2**20
_WIDEST_GAP = 10  # empty columns that are kept between others
TOO_LARGE = (
    "is too large once unpacked, perhaps for a stray cell far from the table; save just the table, as CSV"
)

Rows = list[list[object]]
Answer = str | list[tuple[str, Rows]]


def is_workbook(data: bytes) -> bool:
    """Whether a file begins as a workbook does."""
    return data.startswith(_SIGNATURES)


def _parse(data: bytes, most_cells: int) -> Answer:
    """The name and the rows of each visible sheet, or a complaint that can follow the file's name."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

    with suppress(zipfile.BadZipFile, zlib.error), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
            return TOO_LARGE
        data = _with_errors_as_text(archive)
    sheets: list[tuple[str, Rows]] = []
    cells = 0
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for entry in workbook.sheets_metadata:
            if entry.visible != SheetVisibleEnum.Visible:
                continue
            sheet = workbook.get_sheet_by_name(entry.name)
            if not sheet.end:  # it is empty
                continue
            rows = _without_wide_gaps(sheet.to_python(skip_empty_area=False))
            cells += len(rows) + sum(map(len, rows))
            if cells > most_cells:
                return TOO_LARGE
            sheets.append((entry.name, rows))
    except PasswordError:
        return "is protected by a password; save a copy without one"
    except CalamineError as error:
        if "limit exceeded" in str(error):  # from version 0.11 it refuses a sheet of over 100 million cells
            return TOO_LARGE
        return "is damaged, or is not a workbook; give a CSV or Excel file"
    return sheets


def _without_wide_gaps(rows: Sequence[Sequence[object]]) -> Rows:
    """A sheet's rows with long runs of empty columns cut short, so that a far stray cell costs little.

    An empty row loses its cells but stays, so that the rows keep their numbers.
    """
    filled = {number: row for number, row in enumerate(rows) if row.count("") < len(row)}
    used = [any(cell != "" for cell in column) for column in zip(*filled.values(), strict=True)]
    kept = [k for k in range(len(used)) if k < _WIDEST_GAP or any(used[k - _WIDEST_GAP : k + 1])]
    empty: list[object] = []
    return [[row[k] for k in kept] if number in filled else empty for number, row in enumerate(rows)]


def _with_errors_as_text(archive: zipfile.ZipFile) -> bytes:
    """A copy of an Excel workbook whose error cells are marked as text.

    The parser would give up at an error value newer than itself, such as #SPILL!.
    """
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as mended:
        for name in archive.namelist():
            part = archive.read(name)
            is_sheet = name.startswith("xl/worksheets/") and name.endswith(".xml")
            mended.writestr(name, re.sub(rb' t="e"(?=[ >])', b' t="str"', part) if is_sheet else part)
    return copy.getvalue()


def _limit_memory(most_bytes: int) -> None:
    """On Linux, make a hopeless allocation fail at once, instead of filling memory until it is noticed."""
    if sys.platform != "linux":
        return
    import resource

    reserved = most_bytes * 5 // 4  # this limit also counts memory that is reserved but never used
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # the parser aborts at the limit
    with suppress(ValueError):  # a lower limit is in force already
        resource.setrlimit(resource.RLIMIT_DATA, (reserved, reserved))


if __name__ == "__main__":
    most_cells, most_bytes = map(int, sys.argv[1:])
    _limit_memory(most_bytes)
    pickle.dump(_parse(sys.stdin.buffer.read(), most_cells), sys.stdout.buffer)
