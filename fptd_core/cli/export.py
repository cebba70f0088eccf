"""Results as JSON or CSV."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fptd_core.model import InputError
from fptd_core.tables import as_csv


def as_json(document: dict[str, Any]) -> str:
    """A document as strict JSON, on one line."""
    return json.dumps(document, allow_nan=False)


def check_destination(path: Path, source: Path) -> None:
    """Refuses a hopeless destination before the run, which may be long."""
    try:
        if path.is_dir():
            raise _cannot_write(path, "it is a folder")
        if not path.parent.is_dir():
            raise _cannot_write(path, f"there is no folder {path.parent}")
        if path.is_file() and source.is_file() and path.samefile(source):
            raise _cannot_write(path, "that would overwrite the input")
        if path.suffix.lower() in {".xls", ".xlsx", ".ods"}:
            raise _cannot_write(path, "for a spreadsheet, end the name in .csv")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise _cannot_write(path, "permission denied")
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None


def save(path: Path, document: Callable[[], dict[str, Any]], rows: Callable[[], list[list[object]]]) -> None:
    """Writes the rows if ``path`` ends in .csv, and otherwise the document as JSON."""
    if path.suffix.lower() == ".csv":
        write(path, as_csv(rows()))
    else:
        write(path, f"{as_json(document())}\n".encode())


def write(path: Path, content: bytes) -> None:
    """Writes a file. A failure becomes an `InputError` that names `--out`."""
    try:
        path.write_bytes(content)
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None


def _cannot_write(path: Path, reason: str | None) -> InputError:
    return InputError(f"--out cannot write {path}: {reason}")
