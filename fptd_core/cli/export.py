"""What `--out` may be called, and results in the format that its name says."""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from fptd_core.model import Document, InputError
from fptd_core.tables import as_csv

from .safe_writing import write_safely

Formats = Mapping[str, Callable[[], bytes]]  # a file's content by its ending; the first is the default

_SPREADSHEETS = {".xls", ".xlsx", ".ods"}
# Endings that promise a format. Any other, such as .txt or none, gets the command's default without a word.
_KNOWN_ENDINGS = {
    *(".json", ".csv", ".toml", ".yaml", ".yml", ".xml", ".html", ".htm", ".md", ".tex", ".docx", ".pdf"),
    *(".png", ".jpg", ".jpeg", ".svg", ".parquet", ".feather", ".h5", ".npy", ".npz", ".pkl", ".mat"),
    *(".zip", ".gz", ".bz2", ".xz", ".xlsm", ".xlsb", ".tsv"),
}


def as_json(document: dict[str, Any], indent: int | None = None) -> str:
    """A document as strict JSON, by default on one line."""
    return json.dumps(document, allow_nan=False, indent=indent)


def result_formats(document: Callable[[], dict[str, Any]], rows: Callable[[], list[list[object]]]) -> Formats:
    """A result as JSON, or its rows as CSV."""
    return {".json": lambda: _json_file(document()), ".csv": lambda: as_csv(rows())}


def input_formats(document: Document) -> Formats:
    """A scenario or a portfolio, as a file that another command opens."""
    return {
        ".toml": lambda: document.to_toml().encode(),
        ".json": lambda: _json_file(document.to_dict(), indent=2),
    }


def check_destination(path: Path | None, *sources: str | Path | None) -> None:
    """Refuses a hopeless `--out` before the run, which may be long. `sources` are the command's inputs."""
    if path is None:
        return
    try:
        folder = Path(os.path.realpath(path)).parent if path.is_symlink() else path.parent
        if path.is_dir():
            raise _cannot_write(path, "it is a folder")
        if not (path.exists() or folder.is_dir()):
            raise _cannot_write(path, f"there is no folder {folder}")
        files = [source for source in sources if source and os.path.isfile(source)]  # noqa: PTH113
        if path.is_file() and any(map(path.samefile, files)):
            raise _cannot_write(path, "that would overwrite the input")
        if path.suffix.lower() in _SPREADSHEETS:
            raise _cannot_write(path, "for a spreadsheet, end the name in .csv")
        if not os.access(path if path.exists() else folder, os.W_OK):
            raise _cannot_write(path, "permission denied")
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None


@contextmanager
def saved_afterwards(path: Path | None, formats: Formats) -> Iterator[None]:
    """Saves a result to `--out`, if that was given, after the block that prints it.

    So a full disk does not cost the printed result. Nor does a closed pipe cost the saved one.
    """
    try:
        yield
    finally:
        if path is not None:
            _save(path, formats)


def _save(path: Path, formats: Formats) -> None:
    """Writes the format that the name asks for, or else the default one."""
    asked = path.suffix.lower()
    default, *_ = formats
    try:
        write_safely(path, formats.get(asked, formats[default])())
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None
    if asked in _KNOWN_ENDINGS and asked not in formats:
        written = default.removeprefix(".").upper()
        typer.echo(
            f"warning: {path} holds {written}: this command saves only {', '.join(formats)}.", err=True
        )


def _json_file(document: dict[str, Any], indent: int | None = None) -> bytes:
    return f"{as_json(document, indent)}\n".encode()


def _cannot_write(path: Path, reason: str | None) -> InputError:
    return InputError(f"--out cannot write {path}: {reason}")
