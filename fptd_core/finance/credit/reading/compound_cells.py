"""Loadings, a jump law or a barrier's points as the text of one cell, with semicolons between entries."""

import re
from collections.abc import Mapping
from typing import Any

from fptd_core.tables import typed_number

COMPOUND = ("loadings", "jump", "barrier")  # the keys of a firm whose cells hold several entries

_LIST_KEYS = ("values", "weights")  # the keys of a jump law that take several numbers
_LONGEST = 20_000  # characters
_LONGEST_LOADING = 300  # characters: a name that is all quotation marks, and its number

_SEPARATOR = re.compile(r";|,(?!\d)")  # a comma separates entries too, unless it is inside a number
_NEEDS_QUOTES = re.compile(rf'^"|{_SEPARATOR.pattern}|[:=]$')
_QUOTED_NAME = re.compile(r'"((?:[^"]|"")+)"(?=[\s:=])')
_LOADING = re.compile(r"(.*?[^\s:=])[\s:=]+(\S+?(?: %)?)")
_BETWEEN_ENTRIES = re.compile(rf"(?:\s|{_SEPARATOR.pattern})*")


def compound_value(key: str, text: str) -> Any:
    """Read a cell of one of the `COMPOUND` columns as the table or list that a portfolio file would have.

    Text that cannot be read is returned as it is, so that a later check can quote it.
    """
    entries = [entry.strip() for entry in _SEPARATOR.split(text[:_LONGEST]) if entry.strip()]
    if key == "barrier":
        return [_words(entry) for entry in entries]
    table = _loadings(text[:_LONGEST]) if key == "loadings" else _jump_law(entries)
    return text if table is None else table


def _words(entry: str) -> list[Any]:
    """The words of an entry such as "mean = -0.1", each as a number if it is one."""
    return [typed_number(word) for word in re.split(r"[\s:=]+", entry)]


def _loadings(text: str) -> dict[str, Any] | None:
    """Loadings by factor, from text such as "Oil, gas 0.4; Europe 0.3"; None if an entry has another form."""
    loadings = {}
    while text := _BETWEEN_ENTRIES.sub("", text, count=1):
        entry = _first_loading(text)
        if entry is None:
            return None
        factor, loading, text = entry
        loadings[factor] = loading
    return loadings


def _first_loading(text: str) -> tuple[str, Any, str] | None:
    """The first factor in the text, its loading, and the rest of the text; None if there is no such entry.

    Quotation marks enclose a name only if it needs them. Elsewhere they are part of the name.
    """
    quoted = _QUOTED_NAME.match(text)
    if quoted and not _NEEDS_QUOTES.search(quoted[1]):
        quoted = None
    ends = (separator.start() for separator in _SEPARATOR.finditer(text + ";", quoted.end() if quoted else 0))
    for end in ends:
        entry = text[:end].strip()
        if len(entry) > _LONGEST_LOADING:
            break
        parts = _LOADING.fullmatch(entry)
        loading = typed_number(parts[2]) if parts else ""
        if isinstance(loading, str) and text.startswith(",", end):
            continue  # no number comes before this comma, so it is part of the name
        if not parts:
            break
        is_quoted = quoted and parts[1] == quoted[0]
        factor = parts[1][1:-1].replace('""', '"') if is_quoted else parts[1]
        return factor, loading, text[end:]
    return None


def _jump_law(entries: list[str]) -> dict[Any, Any] | None:
    """A jump law's table, from entries such as "kou" and "p_up 0.3"; None if an entry has another form."""
    law = {}
    for index, entry in enumerate(entries):
        key, *values = _words(entry)
        if index == 0 and not values:  # the law's name may stand alone
            law["law"] = key
        elif key in _LIST_KEYS:
            law[key] = values
        elif len(values) == 1:
            law[key] = values[0]
        else:
            return None
    return law


def compound_text(value: Any) -> Any:
    """Write a table or a list as text that `compound_value` reads back. Other values are left alone."""
    if isinstance(value, Mapping):
        named = ((_name_text(str(key)), item) for key, item in value.items())
        entries = [[name, *item] if isinstance(item, list) else [name, item] for name, item in named]
    elif isinstance(value, list):
        entries = value
    else:
        return value
    return "; ".join(" ".join(map(_word_text, entry)) for entry in entries)


def _name_text(name: str) -> str:
    """A name as it is, or in quotation marks as in CSV if it could be taken for more or less than a name."""
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name


def _word_text(word: object) -> str:
    return str(word).removesuffix(".0") if isinstance(word, float) else str(word)
