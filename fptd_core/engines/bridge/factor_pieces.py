"""Finds the earliest piece of each lane's segment that crosses, for all lanes at once.

The pieces that are not settled wait in one queue. A few hundred at a time are cut in two, in short loops that
vectorise, and each part is either tested or queued again.

A contested piece is cut in the middle. Any other that holds an own jump near the barrier is cut at that jump,
with a draw that is the process's alone. So every piece that is tested is a plain Brownian bridge, and a jump
across the barrier shows as a piece that begins beyond it.
"""

import math

import numpy as np
from numpy import float32 as single
from numpy import uint32 as word

from fptd_core.engines.compiling import inline, list_where, log, routine, whole_vectors
from fptd_core.engines.random import SMALLEST_UNIFORM

from .factor_arrays import INSTANTS, ROW, Record, Records

_AT_ONCE = 512  # pieces; more would gain nothing
_DEEPEST = 64  # cuts: up to 30 halve a piece's length, and up to 32 more its number of jumps
_PER_HALVING = single(2 * math.log(2))  # how far a halving lowers the exponent that calls for another
_IF_CERTAIN = single(math.log(2))  # and how much further if a crossing is certain, so only its time is open
_REACH = single(-math.log(SMALLEST_UNIFORM))  # no draw makes a bridge cross whose exponent is larger
_INSTANT = single(1 / INSTANTS)
_ZERO = single(0)
_TINY = single(1e-30)  # two jumps at one instant leave a piece of no length


@routine
def take(queued: int, work: Record) -> int:
    """Copy some pieces from the queue's end to `earlier` and `later`, set their cuts, and say how many.

    Cutting a piece adds at most one to the queue. Fewer are taken as it fills, and at last one at a time.
    That is a depth-first search, for which there is always room.
    """
    lanes, cuts = work.lanes, work.cuts
    room = ROW - _DEEPEST - queued
    count = max(min(queued, _AT_ONCE, room // 4), 1)
    for k in range(whole_vectors(count)):
        _copy(work.queue, queued - count + k, work.earlier, k)
    for k in range(whole_vectors(count)):
        _copy(work.earlier, k, work.later, k)
        cuts.instant[k] = _place(work.earlier, k) >> 1
        cuts.noise[k] = 0
    for k in range(count):
        lane = work.earlier.lane[k]
        cuts.path[k] = lanes.path[lane]
        cuts.process[k] = lanes.process[lane]
        cuts.rest[k] = lanes.rest[lane]
        cuts.elapsed[k] = lanes.elapsed[lane]
    return count


@routine
def share_out_jumps(count: int, jumps: Records, work: Record) -> None:
    """Give each part its jumps. If a piece with jumps is not contested, move its cut to the middle one."""
    earlier, later, draws, cuts = work.earlier, work.later, work.draws, work.cuts
    for k in range(whole_vectors(count)):
        earlier.flags[k] = _has_jumps(earlier, k)
        earlier.jumped[k] = earlier.lowest[k] = later.jumped[k] = later.lowest[k] = cuts.jump[k] = 0
    for n in range(list_where(count, earlier.flags[:], earlier.listed[:])):
        k = earlier.listed[n]
        jump, after = earlier.first_jump[k], earlier.next_jump[k]
        if earlier.contested[k] > 0:
            while jump < after and jumps[jump].instant < cuts.instant[k]:
                jump = word(jump + 1)
            later.first_jump[k] = jump
        else:
            jump = word((jump + after) >> 1)
            later.first_jump[k] = jump + 1
            cuts.instant[k] = jumps[jump].instant
            cuts.noise[k] = draws.normal[k]
            cuts.jump[k] = jumps[jump].size
        earlier.next_jump[k] = jump
        sum_jumps(jumps, earlier, k)
        sum_jumps(jumps, later, k)


@inline
def sum_jumps(jumps: Records, pieces: Record, k: word) -> None:
    """Work out a piece's `jumped` and `lowest`."""
    jumped = lowest = _ZERO
    jump = pieces.first_jump[k]
    while jump < pieces.next_jump[k]:
        jumped += jumps[jump].size
        lowest = min(lowest, jumped)
        jump = word(jump + 1)
    pieces.jumped[k] = jumped
    pieces.lowest[k] = lowest


@routine
def cut(count: int, work: Record) -> None:
    """End each earlier part, and begin each later one, at a point of their piece's Brownian bridge."""
    earlier, later, draws, cuts = work.earlier, work.later, work.draws, work.cuts
    for k in range(whole_vectors(count)):
        a, b, instant = earlier.a[k], earlier.b[k], cuts.instant[k]
        before, after = _length(earlier.begin[k], instant), _length(instant, earlier.end[k])
        share = before / (before + after + _TINY)
        here = a + share * (b - a) + np.sqrt(share * after) * cuts.noise[k]
        passed = earlier.jumped[k] + cuts.jump[k]
        earlier.end[k] = later.begin[k] = instant
        earlier.b[k] = here
        later.a[k] = here + passed
        later.b[k] = b + passed
        earlier.uniform[k] = draws.uniform[k]
        later.uniform[k] = draws.other_uniform[k]
        # Next to time 0, the earlier half is as long as the whole was, against the time at its end.
        begin = cuts.elapsed[k] + _length(word(0), earlier.begin[k])
        earlier.contested[k] -= _PER_HALVING if begin + begin > before else _ZERO
        later.contested[k] -= _PER_HALVING


@routine
def judge(count: int, pieces: Record, lanes: Record) -> None:
    """Flag the pieces that need a cut, and test the others. Each lane keeps its earliest that crosses."""
    for k in range(whole_vectors(count)):
        pieces.minus_log_u[k] = -log(pieces.uniform[k])
    for k in range(whole_vectors(count)):
        # The plain bridge from a to b lies below the path, and is the path if the piece has no jumps.
        a, b = _positive(pieces.a[k] + pieces.lowest[k]), _positive(pieces.b[k] + pieces.lowest[k])
        v = _length(pieces.begin[k], pieces.end[k])
        twice_ab = (a + a) * b
        has_jumps = _has_jumps(pieces, k)
        contested = pieces.contested[k] - (_IF_CERTAIN if pieces.b[k] + pieces.jumped[k] <= _ZERO else _ZERO)
        is_open = has_jumps | (a > _ZERO)  # or else it has crossed at its very beginning
        is_halved = is_open & (twice_ab < contested * v) & (v > _INSTANT)
        pieces.contested[k] = contested if is_halved else _ZERO
        pieces.flags[k] = is_halved | (has_jumps & (twice_ab <= _REACH * v))
        pieces.crosses[k] = (twice_ab <= pieces.minus_log_u[k] * v) & ~(is_halved | has_jumps)
    for n in range(list_where(count, pieces.crosses[:], pieces.listed[:])):
        k = pieces.listed[n]
        lane = pieces.lane[k]
        if _place(pieces, k) < lanes.place[lane]:
            lanes.place[lane] = _place(pieces, k)
            lanes.begin[lane] = pieces.begin[k]
            lanes.a[lane], lanes.b[lane] = pieces.a[k], pieces.b[k]


@routine
def enqueue(count: int, pieces: Record, queued: int, work: Record) -> int:
    """Queue the flagged pieces, unless they lie after a known crossing. Return the queue's new length."""
    for n in range(list_where(count, pieces.flags[:], pieces.listed[:])):
        k = pieces.listed[n]
        matters = _place(pieces, k) < work.lanes.place[pieces.lane[k]]
        _copy(pieces, np.int64(k), work.queue, queued)
        queued += matters
    return queued


@inline
def _copy(source: Record, index: int | np.int64, target: Record, target_index: int) -> None:
    k, n = np.uint64(index), np.uint64(target_index)  # unsigned, so not checked for counting from the end
    target.lane[n] = source.lane[k]
    target.begin[n] = source.begin[k]
    target.end[n] = source.end[k]
    target.first_jump[n] = source.first_jump[k]
    target.next_jump[n] = source.next_jump[k]
    target.a[n] = source.a[k]
    target.b[n] = source.b[k]
    target.contested[n] = source.contested[k]


@inline
def _place(pieces: Record, k: int) -> word:
    return word(pieces.begin[k] + pieces.end[k])


@inline
def _has_jumps(pieces: Record, k: int) -> np.bool_:
    return np.bool_(pieces.first_jump[k] < pieces.next_jump[k])


@inline
def _length(begin: word, end: word) -> single:
    """Return the share of the segment between two instants. It is also a bridge's variance over that time."""
    return single(np.int32(end - begin)) * _INSTANT


@inline
def _positive(x: single) -> single:
    return x if x > _ZERO else _ZERO  # noqa: FURB136  (numba's max also tests for NaN)
