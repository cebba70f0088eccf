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

# Columns of `Sums.binned`: the sums of w, w², w·d and w·d², where w is a crossing's weight and d is its time
# less its bin's lower edge.
WEIGHT, SQUARE, FIRST_MOMENT, SECOND_MOMENT = range(4)
# Columns of `Sums.totals`.
CROSSED, BY_JUMP, PROPOSALS, SQUARED_PROPOSALS = range(4)
# Columns of `Sums.pair_totals`.
BOTH, TOGETHER = range(2)
# Rows of `Sums.counts`: all events, and those by a jump or, for a pair, at one instant.
EVENTS, BY_JUMP_OR_TOGETHER = range(2)

_BLOCK = 8192  # paths
_PARTIAL_SUMS = 4 * REPLICATES  # enough to fill vectors, and for each partial count to fit in a byte
_ONE = np.uint64(1)
_GUIDE_SHIFT = 52 - 11  # the leading bits of a float cut each doubling into 2,048 slots


class Bins(NamedTuple):
    """The time bins, with a guide table that finds a time's bin without a search.

    Bin k holds the times above `edges[k]` up to `edges[k + 1]`; bin 0 holds time 0 alone. The leading bits of
    the float t + `offset` give t's slot in the guide table.
    """

    edges: Floats
    offset: float
    guide: Indices  # the first bin that each slot reaches
    # Three indices for each bin, which all rise with time, packed into one number. From the high bits down:
    # the first reported time that the bin does not pass, a byte for its row in `Sums.spans`, and a byte for
    # its row in a joint table. Row 0 is for time 0.
    places: Ints

    @classmethod
    def of(cls, tops: Floats, offset: float, report: Ints, cell: Ints, span: Ints) -> "Bins":
        """Make bins with the upper edges `tops`, which are spaced no finer than log(t + offset) suggests.

        `report`, `span` and `cell` are each bin's three indices in `places`.
        """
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
    # These keep each Sobol replicate apart. Their rows are the processes, the pairs, and "any process".
    # Under plain sampling there are no rows.
    counts: Floats  # (rows, 2, replicates)
    spans: Floats  # (rows, spans + 1, replicates): w in a few spans of time


class Block(NamedTuple):
    """A range of paths that are binned together, short enough to stay in the processor's cache."""

    begin: int  # a column of the crossings
    size: int
    first_path: int


class Workspace(NamedTuple):
    """Scratch arrays for binning one block. Most have an entry for each of its paths."""

    event: Outcomes  # the process has crossed, or both of the pair have
    special: Outcomes  # the process crossed by a jump, or the pair at one instant
    listed: Indices  # the paths with the event
    slots: Indices  # a crossing's slot in the guide table, and then its bin
    places: Ints  # (m, paths): the entry of `Bins.places` for each crossing
    later: Ints  # that entry for the later of a pair's crossings
    products: Floats  # the product of a pair's weights
    partial_sums: Floats  # (2, partial sums)
    partial_counts: Outcomes  # (partial sums,)


@kernel
def add_crossings(crossings: Crossings, first_path: int, bins: Bins, table_of_pair: Ints, sums: Sums) -> None:
    """Add each crossing's w, w², w·d and w·d² to its time bin, and each pair's wᵢwⱼ to its cell.

    Shapes: `crossings` is (m, n); `table_of_pair`, (pairs,), is each pair's place in `sums.joint`, or -1.
    Cost: a table look-up per crossing, and one per pair that both cross.
    Reference: the sums of the paper's kernel estimators (section 2.3), binned before they are smoothed.
    """
    count, paths = crossings.time.shape
    work = Workspace(
        np.empty(_BLOCK, np.uint8),
        np.empty(_BLOCK, np.uint8),
        np.empty(_BLOCK, np.uint32),
        np.empty(_BLOCK, np.uint32),
        np.empty((count, min(_BLOCK, paths)), np.int64),
        np.empty(_BLOCK, np.int64),
        np.empty(_BLOCK),
        np.empty((2, _PARTIAL_SUMS)),
        np.empty(_PARTIAL_SUMS, np.uint8),
    )
    for begin in range(0, paths, _BLOCK):
        block = Block(begin, min(_BLOCK, paths - begin), first_path + begin)
        for i in range(count):
            _add_process(crossings, block, i, bins, work, sums)
        if len(table_of_pair):
            pair = 0
            for i in range(count):
                for j in range(i + 1, count):
                    _add_pair(crossings, block, i, j, pair, table_of_pair[pair], work, sums)
                    pair += 1
        _count_any(crossings, block, work, sums)


@routine
def _add_process(crossings: Crossings, block: Block, i: int, bins: Bins, work: Workspace, sums: Sums) -> None:
    """Add one process's crossings to its totals and bins, and leave their `places` for its pairs."""
    outcomes = crossings.outcome[i, block.begin :]
    times = crossings.time[i, block.begin :]
    for path in range(block.size):
        outcome = outcomes[path]
        work.event[path] = outcome != SURVIVED
        work.special[path] = outcome == JUMPED_ACROSS
    size = list_where(block.size, work.event, work.listed)
    sums.totals[i, CROSSED] += size
    sums.totals[i, BY_JUMP] += count_set(block.size, work.special)
    if not size:
        return
    _add_proposals(block.size, crossings.proposal[i, block.begin :], work, sums.totals[i])
    _find_bins(block.size, size, times, bins, work)
    weights = crossings.weight[i, block.begin :]
    binned = sums.binned[i]
    places = work.places[i]
    for path in work.listed[:size]:
        k = work.slots[path]
        weight = weights[path]
        into_bin = times[path] - bins.edges[k]
        places[path] = bins.places[k]
        add_at(binned, k, (weight, weight * weight, weight * into_bin, weight * into_bin * into_bin))
    _add_by_replicate(block, size, places, weights, work, i, sums)


@inline
def _find_bins(count: int, size: int, times: Floats, bins: Bins, work: Workspace) -> None:
    """Find the bin of each of the `size` listed paths' times, and leave it in `work.slots`."""
    horizon = bins.edges[-1]
    first_slot = bits_of(bins.offset) >> _GUIDE_SHIFT
    for path in range(count):
        time = clamp(times[path], 0.0, horizon)
        work.slots[path] = (bits_of(time + bins.offset) >> _GUIDE_SHIFT) - first_slot
    for path in work.listed[:size]:
        time = clamp(times[path], 0.0, horizon)
        k = np.uint64(bins.guide[work.slots[path]])
        k += np.uint64(time > bins.edges[k + _ONE])  # nearly always enough, and not a branch
        while time > bins.edges[k + _ONE]:
            k += _ONE
        work.slots[path] = k


@routine
def _add_pair(
    crossings: Crossings, block: Block, i: int, j: int, pair: int, table: int, work: Workspace, sums: Sums
) -> None:
    """Add the paths on which both i and j crossed to the pair's sums, and to its joint table, if any."""
    outcome, other_outcome = crossings.outcome[i, block.begin :], crossings.outcome[j, block.begin :]
    for path in range(block.size):
        work.event[path] = (outcome[path] != SURVIVED) & (other_outcome[path] != SURVIVED)
        work.special[path] = False
    size = list_where(block.size, work.event, work.listed)
    times, other_times = crossings.time[i, block.begin :], crossings.time[j, block.begin :]
    weights, other_weights = crossings.weight[i, block.begin :], crossings.weight[j, block.begin :]
    places, other_places = work.places[i], work.places[j]
    later = sums.later[pair]
    together = 0
    for path in work.listed[:size]:
        simultaneous = times[path] == other_times[path]
        work.special[path] = simultaneous
        together += simultaneous
    for path in work.listed[:size]:
        place = max(places[path], other_places[path])
        work.later[path] = place
        weight = weights[path] * other_weights[path]
        work.products[path] = weight
        add_at(later, place >> 16, (weight, weight * weight))
    sums.pair_totals[pair, BOTH] += size
    sums.pair_totals[pair, TOGETHER] += together
    _add_by_replicate(block, size, work.later, work.products, work, len(sums.totals) + pair, sums)
    if table < 0:
        return
    joint = sums.joint[table]
    for path in work.listed[:size]:
        weight = work.products[path]
        row, column = places[path] & 255, other_places[path] & 255
        # Simultaneous crossings go to the last row. A branch would often be mispredicted.
        row += work.special[path] * (len(joint) - 1 - row)
        add_at(joint, row * joint.shape[1] + column, (weight, weight * weight))


@routine
def _count_any(crossings: Crossings, block: Block, work: Workspace, sums: Sums) -> None:
    """Count the paths on which any process crossed."""
    for path in range(block.size):
        work.event[path] = False
    for i in range(len(crossings.outcome)):
        outcome = crossings.outcome[i, block.begin :]
        for path in range(block.size):
            work.event[path] |= outcome[path] != SURVIVED
    sums.any_crossed[0] += count_set(block.size, work.event)
    if len(sums.counts):
        _count_by_replicate(block, work.event, work, sums.counts[-1, EVENTS])


@routine
def _add_by_replicate(
    block: Block, size: int, places: Ints, weights: Floats, work: Workspace, row: int, sums: Sums
) -> None:
    """Add the listed events of a process or pair to the sums that keep each Sobol replicate apart."""
    if len(sums.spans):
        _count_by_replicate(block, work.event, work, sums.counts[row, EVENTS])
        _count_by_replicate(block, work.special, work, sums.counts[row, BY_JUMP_OR_TOGETHER])
        spans = sums.spans[row]
        for path in work.listed[:size]:
            replicate = (block.first_path + path) & (REPLICATES - 1)
            span = places[path] >> 8 & 255
            add_at(spans, span * REPLICATES + replicate, (weights[path],))


@routine
def _count_by_replicate(block: Block, flags: Outcomes, work: Workspace, counts: Floats) -> None:
    for k in range(len(work.partial_counts)):
        work.partial_counts[k] = 0
    for begin in range(0, block.size, _PARTIAL_SUMS):
        run = flags[begin:]
        for k in range(min(len(work.partial_counts), block.size - begin)):
            work.partial_counts[k] += run[k]
    for k in range(_PARTIAL_SUMS):
        counts[(block.first_path + k) & (REPLICATES - 1)] += work.partial_counts[k]


@routine
def _add_proposals(count: int, proposals: Floats, work: Workspace, totals: Floats) -> None:
    """Add the crossings' proposed times and their squares to the totals.

    Many partial sums run side by side and vectorise, where a single sum would have to be added up in order.
    """
    plain, squared = work.partial_sums[0], work.partial_sums[1]
    for k in range(len(plain)):
        plain[k] = squared[k] = 0.0
    for begin in range(0, count, len(plain)):
        run = proposals[begin:]
        event = work.event[begin:]
        for k in range(min(len(plain), count - begin)):
            proposal = run[k]  # read whether or not it is needed, so that the loop has no branch
            proposal = proposal if event[k] else 0.0
            plain[k], squared[k] = plain[k] + proposal, squared[k] + proposal * proposal
    for k in range(len(plain)):
        totals[PROPOSALS] += plain[k]
        totals[SQUARED_PROPOSALS] += squared[k]
