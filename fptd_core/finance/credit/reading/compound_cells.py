"""Loadings, a jump law or a barrier's points as the text of one cell, with semicolons between entries."""

import re
from collections.abc import Mapping
from typing import Any

from fptd_core.tables import typed_number

COMPOUND = ("loadings", "jump", "barrier")  # the keys of a firm whose cells hold several entries

_LIST_KEYS = ("values", "weights")  # the keys of a jump law that take several numbers
_LONGEST = 20_000  # characters


def compound_value(key: str, text: str) -> Any:
    """Read a cell of one of the `COMPOUND` columns as the table or list that a portfolio file would have.

    Text that cannot be read is returned as it is, so that a later check can quote it.
    """
    # A comma separates entries too, unless it is inside a number.
    entries = [entry.strip() for entry in re.split(r";|,(?!\d)", text[:_LONGEST]) if entry.strip()]
    if key == "barrier":
        return [_words(entry) for entry in entries]
    table = _loadings(entries) if key == "loadings" else _jump_law(entries)
    return text if table is None else table


def _words(entry: str) -> list[Any]:
    """The words of an entry such as "mean = -0.1", each as a number if it is one."""
    return [typed_number(word) for word in re.split(r"[\s:=]+", entry)]


def _loadings(entries: list[str]) -> dict[str, Any] | None:
    """Loadings by factor, from entries such as "Oil and gas 0.4"; None if an entry has another form."""
    loadings = {}
    for entry in entries:
        parts = re.fullmatch(r"(.*?[^\s:=])[\s:=]+(\S+?(?: %)?)", entry[:200])
        if not parts:
            return None
        factor, loading = parts.groups()
        loadings[factor] = typed_number(loading)
    return loadings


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
        entries = [[key, *item] if isinstance(item, list) else [key, item] for key, item in value.items()]
    elif isinstance(value, list):
        entries = value
    else:
        return value
    return "; ".join(" ".join(map(_word_text, entry)) for entry in entries)


def _word_text(word: object) -> str:
    return f"{word:.15g}" if isinstance(word, float) else str(word)
