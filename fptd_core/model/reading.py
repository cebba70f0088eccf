"""The one place where a user's TOML or JSON file becomes a dictionary."""

import json
import os
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from .decoding import decode
from .errors import InputError
from .validation import printable, show

_LARGEST_FILE = 64 * 2**20


def read_document(path: str | os.PathLike[str]) -> Any:
    """Read and parse a TOML or JSON file. Raises ``InputError`` if either fails."""
    return parse_document(read_bytes(path), os.fspath(path))


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """A file's content, cut off one byte past the largest size that any reader accepts."""
    name = os.fspath(path)
    if os.path.isdir(name):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        raise InputError(f"{name} is a folder; give a file")
    try:
        with Path(path).open("rb") as file:
            return file.read(_LARGEST_FILE + 1)
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{show(name)} is not a valid file name") from None


def parse_document(data: bytes, name: str, *, json_only: bool = False) -> Any:
    """Parse a file's content as TOML or JSON, which errors call ``name``.

    The content tells the two apart, since no TOML file begins with a brace or a slash.
    """
    if len(data) > _LARGEST_FILE:
        raise InputError(f"{name} is larger than {_LARGEST_FILE // 2**20} MB; is it the right file?")
    text, guessed_encoding = decode(data, name)
    document = _parse(text, name, json_only)
    # A wrong guess is harmless in a comment, but would misspell a name.
    if guessed_encoding and not repr(document).isascii():
        remedy = "if a name looks wrong, save the file as UTF-8"
        warnings.warn(f"{name} was read as {guessed_encoding}; {remedy}", UnicodeWarning, stacklevel=3)
    return document


def _parse(text: str, name: str, json_only: bool) -> Any:
    """Parse text as JSON or TOML, and turn any failure into an ``InputError`` that quotes the place."""
    if not text.strip():
        raise InputError(f"{name} is empty")
    is_json = json_only or re.match(r"\s*([{/]|\[\s*\{)", text) is not None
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
    """A JSON object as a dictionary. A repeated key is an error, as it is in TOML."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"the key {show(key)} appears twice")
        table[key] = value
    return table


def _with_excerpt(problem: str, text: str) -> str:
    """A syntax error's message, followed by the text around the position that it names."""
    position = re.search(r"\(at line (\d+), column (\d+)\)$", problem)
    if position is None:
        return problem
    line_number, column = map(int, position.groups())
    line = text.split("\n")[line_number - 1]
    excerpt = line[max(column - 40, 0) :].strip()
    return f"{problem}: {printable(excerpt)}" if excerpt else problem
