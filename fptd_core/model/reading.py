"""The one place where a user's TOML or JSON file becomes a dictionary."""

import codecs
import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from fptd_core.errors import InputError
from fptd_core.model.validation import printable, show

_LARGEST_FILE = 64 * 2**20
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_document(path: str | os.PathLike[str]) -> Any:
    name = os.fspath(path)
    if os.path.isdir(name):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        raise InputError(f"{name} is a folder; give a TOML or JSON file")
    try:
        with Path(path).open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{show(name)} is not a valid file name") from None
    return parse_document(data, name)


def parse_document(data: bytes, name: str) -> Any:
    """Parses TOML or JSON, told apart by content: no TOML file begins with a brace."""
    if len(data) > _LARGEST_FILE:
        raise InputError(f"{name} is larger than {_LARGEST_FILE // 2**20} MB; is it the right file?")
    text = _decode(data, name)
    if not text.strip():
        raise InputError(f"{name} is empty")
    is_json = re.match(r"\s*(\{|\[\s*\{)", text) is not None
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates) if is_json else tomllib.loads(text)
    except json.JSONDecodeError as error:
        problem = f"{error.msg} (at line {error.lineno}, column {error.colno})"
    except (tomllib.TOMLDecodeError, InputError) as error:
        problem = str(error)
    except RecursionError:
        problem = "it is nested too deeply"
    except ValueError:
        problem = "a number has too many digits"
    raise InputError(f"{name} is not valid {'JSON' if is_json else 'TOML'}: {_with_excerpt(problem, text)}")


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"the key {show(key)} appears twice")
        table[key] = value
    return table


def _with_excerpt(problem: str, text: str) -> str:
    position = re.search(r"\(at line (\d+), column (\d+)\)$", problem)
    if position is None:
        return problem
    line = text.split("\n")[int(position[1]) - 1]
    excerpt = line[max(int(position[2]) - 40, 0) :].strip()
    return f"{problem}: {printable(excerpt)}" if excerpt else problem


def _decode(data: bytes, name: str) -> str:
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name} is damaged or is not text: it does not read as {encoding}") from None
        text = _decode_code_page(data)
    # Ctrl-Z and NUL at the end are padding from old editors.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name} is not a text file; give a TOML or JSON file")
    return re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text


def _marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of a leading ASCII character."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    match tuple(byte == 0 for byte in data[:4]):
        case (True, True, True, False):
            return "utf-32-be"
        case (False, True, True, True):
            return "utf-32-le"
        case (True, False, *_):
            return "utf-16-be"
        case (False, True, *_):
            return "utf-16-le"
    return None


def _decode_code_page(data: bytes) -> str:
    return data.decode("cp1252", errors="replace")
