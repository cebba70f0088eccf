"""Sorting crossings into time bins, so that the paths themselves need not be kept."""

from typing import NamedTuple

import numpy as np

from .arrays import JUMPED_ACROSS, SURVIVED, Crossings
from .compiling import (
    Floats,
    Indices,
    Ints,
    Outcomes,
    add_at,
    bits_of,
    clamp,
    count_set,
    inline,
    kernel,
    list_where,
    routine,
)
from .random import REPLICATES

# Columns of `Sums.binned`: with w a weight and d a time less its bin's lower edge, the sums of
WEIGHT, SQUARE, FIRST_MOMENT, SECOND_MOMENT = range(4)  # w, w², w·d and w·d²
# Columns of `Sums.totals`.
CROSSED, BY_JUMP, PROPOSALS, SQUARED_PROPOSALS = range(4)
# Columns of `Sums.pair_totals`.
BOTH, TOGETHER = range(2)
# Rows of `Sums.counts`: all events, and those by a jump or, for a pair, at one instant.
EVENTS, SPECIAL = range(2)

_BLOCK = 8192  # paths
_ABREAST = 4 * REPLICATES  # sums kept side by side: enough to fill vectors, and for a count to fit in a byte
_ONE = np.uint64(1)
_GUIDE_SHIFT = 52 - 11  # the leading bits of a float cut each doubling into 2,048 slots


class Bins(NamedTuple):
    """Bin k holds the times above `edges[k]` up to `edges[k + 1]`; bin 0 holds time 0 alone."""

    edges: Floats
    offset: float
    guide: Indices  # the first bin that each slot reaches
    # For each bin, three numbers in one, which all rise with time: the first reported time that it does not
    # pass, and a byte each for its row in `Sums.spans` and in a joint table. Row 0 is for time 0.
    places: Ints

    @classmethod
    def of(cls, tops: Floats, offset: float, report: Ints, cell: Ints, span: Ints) -> "Bins":
        """Bins with the given upper edges, which are spaced no finer than log(t + offset) suggests."""
        slots = ((tops + offset).view(np.int64) >> _GUIDE_SHIFT) - _slot_of(offset)
        guide = np.arange(len(slots), dtype=np.uint32).repeat(np.diff(slots, prepend=-1))
        return cls(np.concatenate([[0.0], tops]), offset, guide, report << 16 | span << 8 | cell)


def _slot_of(value: float) -> int:
    return int(np.float64(value).view(np.int64)) >> _GUIDE_SHIFT


class Sums(NamedTuple):
    """Everything that is kept of the paths of m processes. Pairs come in the order (0, 1), (0, 2), ..."""

    totals: Floats  # (m, 4)
    binned: Floats  # (m, bins, 4)
    pair_totals: Floats  # (pairs, 2)
    later: Floats  # (pairs, reported times + 1, 2): w and w², by the later of the two times
    joint: Floats  # (tables, cells + 2, cells + 1, 2): w and w²; the last row has simultaneous crossings
    any_crossed: Floats  # (1,): the paths in which any process did
    # Each replicate apart: the processes, the pairs, and the paths in which any crossed.
    # Under plain sampling there are no rows.
    counts: Floats  # (rows, 2, replicates)
    spans: Floats  # (rows, spans + 1, replicates): w in a few spans of time


class Block(NamedTuple):
    """So few of the paths that they stay in the processor's cache."""

    begin: int  # a column of the crossings
    size: int
    first_path: int


class Room(NamedTuple):
    """To work in, with an entry for each path of a block."""

    event: Outcomes  # the process has crossed, or both of the pair
    special: Outcomes
    listed: Indices  # the paths with the event
    slots: Indices
    places: Ints  # (m, paths): those of the crossings' bins
    later: Ints  # the later of a pair's
    products: Floats  # of a pair's weights
    partial: Floats  # (2, abreast)
    tallied: Outcomes  # (abreast,)


@kernel
def add_crossings(crossings: Crossings, first_path: int, bins: Bins, table_of_pair: Ints, sums: Sums) -> None:
    """Add each crossing's w, w², w·d and w·d² to its time bin, and each pair's wᵢwⱼ to its cell.

    Shapes: `crossings` is (m, n); `table_of_pair`, (pairs,), is each pair's place in `sums.joint`, or -1.
    Cost: a table look-up per crossing, and one per pair that both cross.
    Reference: the sums of the paper's kernel estimators (section 2.3), binned before they are smoothed.
    """
    count, paths = crossings.time.shape
    room = Room(
        np.empty(_BLOCK, np.uint8),
        np.empty(_BLOCK, np.uint8),
        np.empty(_BLOCK, np.uint32),
        np.empty(_BLOCK, np.uint32),
        np.empty((count, min(_BLOCK, paths)), np.int64),
        np.empty(_BLOCK, np.int64),
        np.empty(_BLOCK),
        np.empty((2, _ABREAST)),
        np.empty(_ABREAST, np.uint8),
    )
    for begin in range(0, paths, _BLOCK):
        block, pair = Block(begin, min(_BLOCK, paths - begin), first_path + begin), begin - begin
        for i in range(count):
            _add_process(crossings, block, i, bins, room, sums)
        for i in range(count if len(table_of_pair) else 0):
            for j in range(i + 1, count):
                _add_pair(crossings, block, i, j, pair, table_of_pair[pair], room, sums)
                pair += 1
        _count_any(crossings, block, room, sums)


@routine
def _add_process(crossings: Crossings, block: Block, i: int, bins: Bins, room: Room, sums: Sums) -> None:
    outcome, times = crossings.outcome[i, block.begin :], crossings.time[i, block.begin :]
    for path in range(block.size):
        room.event[path], room.special[path] = outcome[path] != SURVIVED, outcome[path] == JUMPED_ACROSS
    size = list_where(block.size, room.event, room.listed)
    sums.totals[i, CROSSED] += size
    sums.totals[i, BY_JUMP] += count_set(block.size, room.special)
    if not size:
        return
    _add_proposals(block.size, crossings.proposal[i, block.begin :], room, sums.totals[i])
    _find_bins(block.size, size, times, bins, room)
    weights, binned, places = crossings.weight[i, block.begin :], sums.binned[i], room.places[i]
    for path in room.listed[:size]:
        k, weight = room.slots[path], weights[path]
        into, places[path] = times[path] - bins.edges[k], bins.places[k]
        add_at(binned, k, (weight, weight * weight, weight * into, weight * into * into))
    _add_by_replicate(block, size, places, weights, room, i, sums)


@inline
def _find_bins(count: int, size: int, times: Floats, bins: Bins, room: Room) -> None:
    """Leave the bin of each listed path in its slot."""
    horizon, first_slot = bins.edges[-1], bits_of(bins.offset) >> _GUIDE_SHIFT
    for path in range(count):
        time = clamp(times[path], 0.0, horizon)
        room.slots[path] = (bits_of(time + bins.offset) >> _GUIDE_SHIFT) - first_slot
    for path in room.listed[:size]:
        time, k = clamp(times[path], 0.0, horizon), np.uint64(bins.guide[room.slots[path]])
        k += np.uint64(time > bins.edges[k + _ONE])  # nearly always enough, and not a branch
        while time > bins.edges[k + _ONE]:
            k += _ONE
        room.slots[path] = k


@routine
def _add_pair(
    crossings: Crossings, block: Block, i: int, j: int, pair: int, table: int, room: Room, sums: Sums
) -> None:
    outcome, other_outcome = crossings.outcome[i, block.begin :], crossings.outcome[j, block.begin :]
    for path in range(block.size):
        room.event[path] = (outcome[path] != SURVIVED) & (other_outcome[path] != SURVIVED)
        room.special[path] = False
    size = list_where(block.size, room.event, room.listed)
    times, other_times = crossings.time[i, block.begin :], crossings.time[j, block.begin :]
    weights, others = crossings.weight[i, block.begin :], crossings.weight[j, block.begin :]
    firsts, seconds, later, together = room.places[i], room.places[j], sums.later[pair], 0
    for path in room.listed[:size]:
        same = room.special[path] = times[path] == other_times[path]
        together += same
    for path in room.listed[:size]:
        place = room.later[path] = max(firsts[path], seconds[path])
        weight = room.products[path] = weights[path] * others[path]
        add_at(later, place >> 16, (weight, weight * weight))
    sums.pair_totals[pair, BOTH] += size
    sums.pair_totals[pair, TOGETHER] += together
    _add_by_replicate(block, size, room.later, room.products, room, len(sums.totals) + pair, sums)
    if table < 0:
        return
    joint = sums.joint[table]
    for path in room.listed[:size]:
        weight, first, second = room.products[path], firsts[path] & 255, seconds[path] & 255
        first += room.special[path] * (len(joint) - 1 - first)  # a branch would often be mispredicted
        add_at(joint, first * joint.shape[1] + second, (weight, weight * weight))


@routine
def _count_any(crossings: Crossings, block: Block, room: Room, sums: Sums) -> None:
    for path in range(block.size):
        room.event[path] = False
    for i in range(len(crossings.outcome)):
        outcome = crossings.outcome[i, block.begin :]
        for path in range(block.size):
            room.event[path] |= outcome[path] != SURVIVED
    sums.any_crossed[0] += count_set(block.size, room.event)
    if len(sums.counts):
        _count(block, room.event, room, sums.counts[-1, EVENTS])


@routine
def _add_by_replicate(
    block: Block, size: int, places: Ints, weights: Floats, room: Room, row: int, sums: Sums
) -> None:
    if len(sums.spans):
        _count(block, room.event, room, sums.counts[row, EVENTS])
        _count(block, room.special, room, sums.counts[row, SPECIAL])
        spans = sums.spans[row]
        for path in room.listed[:size]:
            replicate = (block.first_path + path) & (REPLICATES - 1)
            add_at(spans, (places[path] >> 8 & 255) * REPLICATES + replicate, (weights[path],))


@routine
def _count(block: Block, flags: Outcomes, room: Room, counts: Floats) -> None:
    for k in range(len(room.tallied)):
        room.tallied[k] = 0
    for begin in range(0, block.size, _ABREAST):
        run = flags[begin:]
        for k in range(min(len(room.tallied), block.size - begin)):
            room.tallied[k] += run[k]
    for k in range(_ABREAST):
        counts[(block.first_path + k) & (REPLICATES - 1)] += room.tallied[k]


@routine
def _add_proposals(count: int, proposals: Floats, room: Room, totals: Floats) -> None:
    """In many sums side by side, since one would have to be added up in order."""
    once, squared = room.partial[0], room.partial[1]
    for k in range(len(once)):
        once[k] = squared[k] = 0.0
    for begin in range(0, count, len(once)):
        run, event = proposals[begin:], room.event[begin:]
        for k in range(min(len(once), count - begin)):
            proposal = run[k]
            proposal = proposal if event[k] else 0.0
            once[k], squared[k] = once[k] + proposal, squared[k] + proposal * proposal
    for k in range(len(once)):
        totals[PROPOSALS] += once[k]
        totals[SQUARED_PROPOSALS] += squared[k]
