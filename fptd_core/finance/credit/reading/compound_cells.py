"""Loadings, a jump law or a barrier's points as the text of one cell: entries parted by semicolons."""

import re
from collections.abc import Mapping
from typing import Any

from fptd_core.tables import typed_number

COMPOUND = ("loadings", "jump", "barrier")

_LISTS = ("values", "weights")
_LONGEST = 20_000


def compound_value(key: str, text: str) -> Any:
    """Text that does not read stays as it is, to be refused."""
    entries = [entry.strip() for entry in re.split(r";|,(?!\d)", text[:_LONGEST]) if entry.strip()]
    if key == "loadings":  # a factor's name may have spaces
        parts = [re.fullmatch(r"(.*?[^\s:=])[\s:=]+(\S+?(?: %)?)", entry[:200]) for entry in entries]
        return {part[1]: typed_number(part[2]) for part in parts if part} if all(parts) else text
    words = [list(map(typed_number, re.split(r"[\s:=]+", entry))) for entry in entries]
    if key == "barrier":
        return words
    if words and len(words[0]) == 1:
        words[0].insert(0, "law")
    is_read = all(len(rest) == 1 or name in _LISTS for name, *rest in words)
    return {name: rest if name in _LISTS else rest[0] for name, *rest in words} if is_read else text


def compound_text(value: Any) -> Any:
    """What `compound_value` reads. Any other cell passes as it is."""
    if isinstance(value, Mapping):
        value = [[name, *(rest if isinstance(rest, list) else [rest])] for name, rest in value.items()]
    if not isinstance(value, list):
        return value
    return "; ".join(
        " ".join(f"{x:.15g}" if isinstance(x, float) else str(x) for x in entry) for entry in value
    )
