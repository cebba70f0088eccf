"""Reading Excel and OpenDocument workbooks, within limits of memory and time.

A few bytes can describe a sheet of billions of cells, and the parser allocates them all or aborts. So it
runs in a process of its own, which is killed at those limits. This file is also that process's script.
"""

import io
import pickle
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_UNPACKED = 100 * 2**20
_MOST_MEMORY = 512 * 2**20
_MOST_SECONDS = 15
_WATCH_EVERY = 0.01  # seconds
_WIDEST_GAP = 10  # empty columns that are kept between others
_TOO_LARGE = (
    "is too large once unpacked, perhaps for a stray cell far from the table; save just the table, as CSV"
)

Rows = list[list[object]]


def is_workbook(data: bytes) -> bool:
    """Whether a file begins as a workbook does."""
    return data.startswith(_SIGNATURES)


def workbook_rows(data: bytes, name: str, most_cells: int) -> list[tuple[str, Rows]]:
    """The name and the rows of each visible sheet. An empty row has no cells."""
    from fptd_core.model import InputError, checkpoint  # the script is not part of the package

    command = [sys.executable, "-P", __file__, str(most_cells)]
    with ThreadPoolExecutor(2) as pool:
        parser = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        reply = pool.submit(parser.communicate, data)
        pool.submit(_hold_to_limits, parser, reply)
        try:
            while wait([reply], _WATCH_EVERY).not_done:
                checkpoint()
        finally:
            parser.kill()
    if parser.returncode:  # it was killed at a limit, or aborted
        raise InputError(f"{name} {_TOO_LARGE}")
    output, _ = reply.result()
    answer: str | list[tuple[str, Rows]] = pickle.loads(output)
    if isinstance(answer, str):
        raise InputError(f"{name} {answer}")
    return answer


def _hold_to_limits(parser: "subprocess.Popen[bytes]", reply: "Future[tuple[bytes, bytes]]") -> None:
    """Watch the parser until it replies, and kill it if it takes too much memory or time.

    This is done from outside, since macOS and Windows have no working RLIMIT_AS.
    """
    import psutil

    with suppress(psutil.Error):  # it has just ended
        process = psutil.Process(parser.pid)
        while wait([reply], _WATCH_EVERY).not_done:
            workers = [process]
            if sys.platform == "win32":  # a virtual environment's Python is a launcher, whose child works
                workers += process.children()
            for worker in workers:
                if worker.memory_info().rss > _MOST_MEMORY or worker.cpu_times().user > _MOST_SECONDS:
                    worker.kill()


def _parse(data: bytes, most_cells: int) -> str | list[tuple[str, Rows]]:
    """The name and the rows of each visible sheet, or a complaint that can follow the file's name."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

    with suppress(zipfile.BadZipFile, zlib.error), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
            return _TOO_LARGE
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
                return _TOO_LARGE
            sheets.append((entry.name, rows))
    except PasswordError:
        return "is protected by a password; save a copy without one"
    except CalamineError:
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


if __name__ == "__main__":
    pickle.dump(_parse(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout.buffer)
