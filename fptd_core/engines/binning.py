"""Sorting crossings into time bins, so that the paths themselves need not be kept."""

from typing import NamedTuple

import numpy as np

from .arrays import JUMPED_ACROSS, SURVIVED, Crossings, Floats, Indices, Ints, Outcomes
from .compile import inline, kernel, routine
from .elementary import bits_of, clamp

# Columns of `Sums.binned`: with w a weight and d a time less its bin's lower edge, the sums of
WEIGHT, SQUARE, FIRST_MOMENT, SECOND_MOMENT = range(4)  # w, w², w·d and w·d²
# Columns of `Sums.totals`.
CROSSED, BY_JUMP, PROPOSALS, SQUARED_PROPOSALS = range(4)
# Columns of `Sums.pair_totals`.
BOTH, TOGETHER = range(2)

_GUIDE_SHIFT = 52 - 11  # the leading bits of a float cut each doubling into 2,048 slots


class Bins(NamedTuple):
    """Bin k holds the times above `edges[k]` up to `edges[k + 1]`; bin 0 holds time 0 alone."""

    edges: Floats
    offset: float
    guide: Indices  # the first bin that each slot reaches
    report: Indices  # for each bin, the first reported time that it does not pass
    cell: Indices  # for each bin, its row in a joint table; 0 for time 0

    @classmethod
    def of(cls, tops: Floats, offset: float, report: Ints, cell: Ints) -> "Bins":
        """Bins with the given upper edges, which are spaced no finer than log(t + offset) suggests."""
        slots = ((tops + offset).view(np.int64) >> _GUIDE_SHIFT) - _slot_of(offset)
        guide = np.searchsorted(slots, np.arange(slots[-1] + 1))
        return cls(
            np.concatenate([[0.0], tops]), offset, *(a.astype(np.uint32) for a in (guide, report, cell))
        )


def _slot_of(value: float) -> int:
    return int(np.float64(value).view(np.int64)) >> _GUIDE_SHIFT


class Sums(NamedTuple):
    """Everything that is kept of the paths of m processes. Pairs come in the order (0, 1), (0, 2), ..."""

    totals: Floats  # (m, 4)
    binned: Floats  # (m, bins, 4)
    pair_totals: Floats  # (pairs, 2)
    later: Floats  # (pairs, reported times + 1, 2): w and w², by the later of the two times
    joint: Floats  # (tables, cells + 2, cells + 1, 2): w and w²; the last row has simultaneous crossings


@kernel
def add_crossings(crossings: Crossings, bins: Bins, table_of_pair: Ints, sums: Sums) -> None:
    """Add each crossing's w, w², w·d and w·d² to its time bin, and each pair's wᵢwⱼ to its cell.

    Shapes: `crossings` is (m, n); `table_of_pair`, (pairs,), is each pair's place in `sums.joint`, or -1.
    Cost: a table look-up per crossing, and one per pair that both cross.
    Reference: the sums of the paper's kernel estimators (section 2.3), binned before they are smoothed.
    """
    count, paths = crossings.time.shape
    crossed, sizes = np.empty((count, paths), np.uint32), np.empty(count, np.int64)
    found, both = np.empty((count, paths), np.uint32), np.empty(paths, np.uint32)
    for i in range(count):
        sizes[i] = _list_crossed(crossings.outcome[i], crossed[i])
        _add_process(crossings, i, crossed[i, : sizes[i]], bins, found[i], sums)
    pair = 0
    for i in range(count if len(table_of_pair) else 0):
        for j in range(i + 1, count):
            rarer, other = (i, j) if sizes[i] < sizes[j] else (j, i)
            size = _also_crossed(crossed[rarer, : sizes[rarer]], crossings.outcome[other], both)
            _add_pair(crossings, i, j, both[:size], bins, found, pair, table_of_pair[pair], sums)
            pair += 1


@routine
def _list_crossed(outcome: Outcomes, crossed: Indices) -> int:
    size = 0
    for path in range(len(outcome)):
        crossed[np.uint64(size)] = path
        size += int(outcome[path] != SURVIVED)
    return size


@routine
def _also_crossed(candidates: Indices, outcome: Outcomes, both: Indices) -> int:
    size = 0
    for path in candidates:
        both[np.uint64(size)] = path
        size += int(outcome[path] != SURVIVED)
    return size


@inline
def _bin_of(bins: Bins, time: float) -> int:
    slot = (bits_of(time + bins.offset) >> _GUIDE_SHIFT) - (bits_of(bins.offset) >> _GUIDE_SHIFT)
    k = int(bins.guide[np.uint64(slot)])
    k += int(time > bins.edges[np.uint64(k + 1)])  # nearly always enough, and not a branch
    while time > bins.edges[np.uint64(k + 1)]:
        k += 1
    return k


@routine
def _add_process(
    crossings: Crossings, i: int, crossed: Indices, bins: Bins, found: Indices, sums: Sums
) -> None:
    times, weights, horizon = crossings.time[i], crossings.weight[i], bins.edges[-1]
    outcome, proposals = crossings.outcome[i], crossings.proposal[i]
    jumps, total, squares = 0, 0.0, 0.0
    for path in crossed:
        found[path] = _bin_of(bins, clamp(times[path], 0.0, horizon))
        jumps += outcome[path] == JUMPED_ACROSS
        total += proposals[path]
        squares += proposals[path] ** 2
    binned = sums.binned[i]
    for path in crossed:
        k, weight = found[path], weights[path]
        into, row = times[path] - bins.edges[k], binned[k]
        # Read before any is written, so that the four sums can move as one vector.
        before = row[WEIGHT], row[SQUARE], row[FIRST_MOMENT], row[SECOND_MOMENT]
        row[WEIGHT], row[SQUARE] = before[0] + weight, before[1] + weight * weight
        row[FIRST_MOMENT], row[SECOND_MOMENT] = before[2] + weight * into, before[3] + weight * into * into
    sums.totals[i, CROSSED] += len(crossed)
    sums.totals[i, BY_JUMP] += jumps
    sums.totals[i, PROPOSALS] += total
    sums.totals[i, SQUARED_PROPOSALS] += squares


@routine
def _add_pair(
    crossings: Crossings,
    i: int,
    j: int,
    both: Indices,
    bins: Bins,
    found: Indices,
    pair: int,
    table: int,
    sums: Sums,
) -> None:
    weights, others, firsts, seconds = crossings.weight[i], crossings.weight[j], found[i], found[j]
    later = sums.later[pair]
    times, other_times, together = crossings.time[i], crossings.time[j], 0
    for path in both:
        weight, row = weights[path] * others[path], later[bins.report[max(firsts[path], seconds[path])]]
        row[WEIGHT], row[SQUARE] = row[WEIGHT] + weight, row[SQUARE] + weight * weight
        together += times[path] == other_times[path]
    sums.pair_totals[pair, BOTH] += len(both)
    sums.pair_totals[pair, TOGETHER] += together
    if table < 0:
        return
    joint = sums.joint[table]
    diagonal = np.uint32(len(joint) - 1)
    for path in both:
        weight, first = weights[path] * others[path], bins.cell[firsts[path]]
        row = joint[diagonal if times[path] == other_times[path] else first, bins.cell[seconds[path]]]
        row[WEIGHT], row[SQUARE] = row[WEIGHT] + weight, row[SQUARE] + weight * weight
