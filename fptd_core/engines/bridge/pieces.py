"""Queues of the pieces into which intervals are halved.

A queue has a column for each piece, and a row for each process that takes part in it, its members.
Distances are in units of σ√τ, with τ the piece's length, so every bridge has the variance 1. Times are whole
numbers, from 0 to 2³² over the interval. A piece is named by its middle, whose lowest set bit is half its
length.
"""

import math
from typing import NamedTuple

from numpy import float32 as single
from numpy import uint32 as word

from fptd_core.engines.compiling import Indices, Outcomes, Singles, inline, keep_where, routine

WHOLE = word(2**31)  # the middle of a whole interval
ABSENT = single(math.nan)  # the distance `a` in a row that is no member: it fails every comparison

_ALIGNMENT = 16  # entries in a cache line


class Pieces(NamedTuple):
    """A queue of pieces. All but `middle` are (members, pieces)."""

    middle: Indices
    cell: Indices  # which process of which lane the member is
    a: Singles  # the distance at the beginning
    b: Singles  # the distance at the end
    minus_log_u: Singles  # u is the uniform draw that tests the bridge, unless that is halved


@routine
def laid_out(memory: Indices, width: int) -> Pieces:
    """Lay out `memory`, which has a row for each field, as a queue for pieces of `width` members."""
    room = memory.shape[1] // width & -_ALIGNMENT
    size = width * room
    return Pieces(
        middle=memory[0],
        cell=memory[1, :size].reshape((width, room)),
        a=memory[2, :size].view(single).reshape((width, room)),
        b=memory[3, :size].view(single).reshape((width, room)),
        minus_log_u=memory[4, :size].view(single).reshape((width, room)),
    )


@inline
def first_instant(middle: word) -> word:
    """Return the time at which the piece with this middle begins."""
    return word(middle & word(middle - word(1)))


@inline
def last_instant(middle: word) -> word:
    """Return the last time within the piece that has this middle; for 0, the last of the interval."""
    return word(middle | word(middle - word(1)))


@inline
def is_shortest(middle: word) -> bool:
    """Tell whether a piece is too short to halve."""
    return bool(middle & word(1))


@inline
def exponent_of(a: single, b: single) -> single:
    """Return −log of the chance that a member's bridge crosses. It is negative if that is certain."""
    return single(single(2) * a * b)


@routine
def keep(pieces: Pieces, count: int, flags: Outcomes) -> int:
    """Move the flagged pieces among the first `count` to the front of their queue, and count them."""
    kept = keep_where(count, flags, (pieces.middle,))
    if 0 < kept < count:
        for row in range(len(pieces.a)):
            a, b = pieces.a[row].view(word), pieces.b[row].view(word)
            keep_where(count, flags, (pieces.cell[row], a, b, pieces.minus_log_u[row].view(word)))
    return kept


@routine
def append(
    pieces: Pieces, columns: Indices, rows: Indices, sizes: Indices, queue: Pieces, first: int
) -> None:
    """Copy some members of some pieces into another queue, from its column `first` on.

    The k-th piece is in `columns[k]`. It keeps `sizes[k]` members, which are in the rows `rows[:, k]`.
    """
    middle = queue.middle[first:]
    for k in range(len(columns)):
        middle[k] = pieces.middle[columns[k]]
    for row in range(len(queue.a)):
        cell, minus_log_u = queue.cell[row, first:], queue.minus_log_u[row, first:]
        a, b = queue.a[row, first:], queue.b[row, first:]
        for k in range(len(columns)):
            member = rows[row, k], columns[k]
            cell[k] = pieces.cell[member]
            a[k], b[k] = pieces.a[member], pieces.b[member]
            minus_log_u[k] = pieces.minus_log_u[member]
        for k in range(len(columns)):
            start = a[k]
            a[k] = start if word(row) < sizes[k] else ABSENT
