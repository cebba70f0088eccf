"""Listing, counting and summing, written so that they run or compile faster than NumPy's calls in numba."""

from typing import Any

import numpy as np

from .array_types import Floats, Indices, Outcomes
from .decorators import inline, routine
from .intrinsics import copy_eight, load_eight_bytes, pick_eight

_GATHER = np.uint64(0x0102040810204080)
_IS_SET = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
# Eight entries for each value of a byte, which begin with the positions of its set bits.
_SET_BITS = np.argsort(1 - _IS_SET, axis=1, kind="stable").astype(np.uint32).ravel()
_BIT_COUNTS = _IS_SET.sum(axis=1).astype(np.uint8)


@inline
def whole_vectors(count: int) -> int:
    """Round a count up to a multiple of eight. A loop is sooner done with that than with a remainder."""
    return (count + 7) & -8


@inline
def _eight_flags(flags: Outcomes, first: int) -> np.uint64:
    """Return eight flags as the bits of one byte. The product gathers them in its top byte."""
    return np.uint64(load_eight_bytes(flags, first) * _GATHER >> np.uint64(56))


@routine
def list_where(count: int, flags: Outcomes, listed: Indices) -> int:
    """Write the indices of the set flags among the first `count` into `listed`, and return their number.

    Each flag must be 0 or 1. They are taken eight at a time, without a branch.
    """
    size = 0
    in_eights = count & -8
    for first in range(0, in_eights, 8):
        byte = _eight_flags(flags, first)
        copy_eight(_SET_BITS, byte * np.uint64(8), first, listed, size)
        size += _BIT_COUNTS[byte]
    for index in range(in_eights, count):
        listed[size] = index
        size += flags[index]
    return size


@routine
def keep_where(count: int, flags: Outcomes, arrays: tuple[Any, ...]) -> int:
    """Move the entries with set flags among the first `count` to the front of each array, and count them.

    The arrays must be of one type of 32 bits. They and the flags need room up to the next multiple of eight.
    """
    for index in range(count, whole_vectors(count)):
        flags[index] = False
    size = 0
    for first in range(0, count, 8):
        byte = _eight_flags(flags, first)
        for k in range(len(arrays)):
            pick_eight(arrays[k], first, _SET_BITS, byte * np.uint64(8), size)
        size += _BIT_COUNTS[byte]
    return size


@routine
def count_set(count: int, flags: Outcomes) -> int:
    """Count the set flags among the first `count`, which may be at most 65,535."""
    so_far = np.uint16(0)  # a narrow type, so that a vector holds many
    for index in range(count):
        so_far = np.uint16(so_far + flags[index])
    return int(so_far)


@routine
def total(values: Floats) -> float:
    """Return the sum of the values. This compiles many times sooner than `np.sum`."""
    so_far = 0.0
    for k in range(len(values)):
        so_far += values[k]
    return so_far
