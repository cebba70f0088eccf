"""Adding up tallies. A tally is an array or a number, or any tuple, named tuple or dict of tallies."""

from typing import Any, TypeVar

import numpy as np

Tally = TypeVar("Tally")


def add_tallies(first: Tally, second: Tally) -> Tally:
    """The sum of two tallies of one shape, part by part. Neither changes. A part may be None in both."""
    total: Tally = _added(first, second)
    return total


def _added(first: Any, second: Any) -> Any:
    if first is None:
        return None
    if isinstance(first, dict):
        if first.keys() != second.keys():
            raise TypeError(f"every batch's tally must have the same keys, got {[*first]} and {[*second]}")
        return {key: _added(part, second[key]) for key, part in first.items()}
    if isinstance(first, list):  # `+` would join two lists
        raise TypeError("a tally cannot hold a list: use a tuple or an array")
    if isinstance(first, tuple):
        parts = [_added(mine, theirs) for mine, theirs in zip(first, second, strict=True)]
        return type(first)(*parts) if hasattr(first, "_fields") else tuple(parts)
    return first + second


def bytes_in(tally: Any) -> int:
    """The memory that a tally's arrays hold."""
    if isinstance(tally, dict):
        return bytes_in(tuple(tally.values()))
    if isinstance(tally, tuple):
        return sum(map(bytes_in, tally))
    return tally.nbytes if isinstance(tally, np.ndarray) else 0
