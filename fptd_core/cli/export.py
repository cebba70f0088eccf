"""Results as JSON or CSV."""

import json
import os
import re
from pathlib import Path

from fptd_core.errors import InputError
from fptd_core.estimation.result import Result
from fptd_core.reference.opinion import Opinion

# Where a spreadsheet would start a formula. In many locales it also splits cells at semicolons.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[=+\-@])""")


def as_json(result: Result, opinion: Opinion | None) -> str:
    checked = {"second_opinion": opinion.to_dict()} if opinion else {}
    return json.dumps(result.to_dict() | checked, allow_nan=False)


def check_destination(path: Path, source: Path) -> None:
    """Refuses a hopeless destination before the run, which may be long."""
    try:
        if path.is_dir():
            raise _cannot_write(path, "it is a folder")
        if not path.parent.is_dir():
            raise _cannot_write(path, f"there is no folder {path.parent}")
        if path.is_file() and source.is_file() and path.samefile(source):
            raise _cannot_write(path, "that would overwrite the scenario")
        if path.suffix.lower() in {".xls", ".xlsx", ".ods"}:
            raise _cannot_write(path, "for a spreadsheet, end the name in .csv")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise _cannot_write(path, "permission denied")
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None


def save(result: Result, opinion: Opinion | None, path: Path) -> None:
    """Writes the curves if ``path`` ends in .csv, and otherwise the whole result as JSON."""
    text = _as_csv(result) if path.suffix.lower() == ".csv" else as_json(result, opinion) + "\n"
    try:
        # Excel takes a file for UTF-8 only if it has a byte-order mark.
        path.write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig")
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None


def _as_csv(result: Result) -> str:
    curves = result.to_frame().rename(columns=lambda heading: _FORMULA_START.sub(r"\1'", heading))
    return str(curves.to_csv(lineterminator="\n"))


def _cannot_write(path: Path, reason: str | None) -> InputError:
    return InputError(f"--out cannot write {path}: {reason}")
