"""Excel and OpenDocument workbooks, read within bounds.

A few bytes can describe a sheet of billions of cells, and the parser allocates them all or aborts. So it
runs in a process of its own, under limits of memory and time: this file is also that process's script.
"""

import io
import pickle
import re
import subprocess
import sys
import zipfile
import zlib
from contextlib import suppress

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_UNPACKED = 100 * 2**20
_MOST_MEMORY = 512 * 2**20
_MOST_SECONDS = 15
_TOO_LARGE = "is too large once unpacked; save just the table, as CSV"

Rows = list[list[object]]


def is_workbook(data: bytes) -> bool:
    """Whether a file begins as a workbook does."""
    return data.startswith(_SIGNATURES)


def workbook_rows(data: bytes, name: str, most_cells: int) -> list[tuple[str, Rows]]:
    """The name and the rows of each visible sheet."""
    from fptd_core.model import InputError  # the script is not part of the package

    command = [sys.executable, "-P", __file__, str(most_cells)]
    try:
        parser = subprocess.run(command, input=data, capture_output=True, timeout=_MOST_SECONDS, check=False)
        answer: str | list[tuple[str, Rows]] = (
            _TOO_LARGE if parser.returncode else pickle.loads(parser.stdout)
        )
    except subprocess.TimeoutExpired:
        answer = _TOO_LARGE
    if isinstance(answer, str):
        raise InputError(f"{name} {answer}")
    return answer


def _parse(data: bytes, most_cells: int) -> str | list[tuple[str, Rows]]:
    """The sheets, or what is wrong."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

    with suppress(zipfile.BadZipFile, zlib.error), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
            return _TOO_LARGE
        data = _with_errors_as_text(archive)
    sheets: list[tuple[str, Rows]] = []
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for entry in workbook.sheets_metadata:
            if (
                entry.visible == SheetVisibleEnum.Visible
                and (sheet := workbook.get_sheet_by_name(entry.name)).end
            ):
                most_cells -= (sheet.end[0] + 1) * (sheet.end[1] + 1)
                if most_cells < 0:
                    return _TOO_LARGE
                sheets.append((entry.name, [list(row) for row in sheet.to_python(skip_empty_area=False)]))
    except PasswordError:
        return "is protected by a password; save a copy without one"
    except CalamineError:
        return "is damaged, or is not a workbook; give a CSV or Excel file"
    return sheets


def _with_errors_as_text(archive: zipfile.ZipFile) -> bytes:
    """The parser gives up at an error value newer than itself, such as #SPILL!."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as mended:
        for name in archive.namelist():
            part = archive.read(name)
            is_sheet = name.startswith("xl/worksheets/") and name.endswith(".xml")
            mended.writestr(name, re.sub(rb' t="e"(?=[ >])', b' t="str"', part) if is_sheet else part)
    return copy.getvalue()


if __name__ == "__main__":
    with suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    pickle.dump(_parse(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout.buffer)
