"""Sorting crossings into time bins, so that the paths themselves need not be kept."""

from typing import NamedTuple

import numpy as np

from .arrays import Crossings, Floats, Indices, Ints
from .compile import inline, kernel, routine
from .elementary import bits_of, clamp

# Columns of `Sums.binned`: with w a weight and d a time less its bin's lower edge, the sums of
WEIGHT, SQUARE, FIRST_MOMENT, SECOND_MOMENT = range(4)  # w, w², w·d and w·d²
# Columns of `Sums.totals`.
CROSSED, BY_JUMP, PROPOSALS, SQUARED_PROPOSALS = range(4)
# Columns of `Sums.pair_totals`.
BOTH, TOGETHER = range(2)

_GUIDE_SHIFT = 52 - 10  # the leading bits of a float cut each doubling into 1,024 slots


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
    """Add paths to the sums. `table_of_pair` is each pair's place in `sums.joint`, or -1."""
    count, paths = crossings.time.shape
    crossed, sizes = np.empty((count, paths), np.uint32), np.empty(count, np.int64)
    found = np.zeros((count, paths), np.uint32)
    for i in range(count):
        sizes[i] = _list_crossed(crossings.weight[i], crossed[i])
        _add_process(crossings, i, crossed[i, : sizes[i]], bins, found[i], sums)
    pair = 0
    for i in range(count if len(table_of_pair) else 0):
        for j in range(i + 1, count):
            rarer = i if sizes[i] < sizes[j] else j
            candidates = crossed[rarer, : sizes[rarer]]
            _add_pair(crossings, i, j, candidates, bins, found, pair, table_of_pair[pair], sums)
            pair += 1


@routine
def _list_crossed(weight: Floats, crossed: Indices) -> int:
    size = 0
    for path in range(len(weight)):
        crossed[np.uint64(size)] = path
        size += int(weight[path] > 0)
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
    times, weights, binned, horizon = crossings.time[i], crossings.weight[i], sums.binned[i], bins.edges[-1]
    by_jump, proposals, squares = 0, 0.0, 0.0
    for path in crossed:
        time, weight = clamp(times[path], 0.0, horizon), weights[path]
        k = np.uint64(_bin_of(bins, time))
        found[path] = k
        into = time - bins.edges[k]
        binned[k, WEIGHT] += weight
        binned[k, SQUARE] += weight * weight
        binned[k, FIRST_MOMENT] += weight * into
        binned[k, SECOND_MOMENT] += weight * into * into
        by_jump += crossings.by_jump[i, path]
        proposals += crossings.proposal[i, path]
        squares += crossings.proposal[i, path] ** 2
    sums.totals[i, CROSSED] += len(crossed)
    sums.totals[i, BY_JUMP] += by_jump
    sums.totals[i, PROPOSALS] += proposals
    sums.totals[i, SQUARED_PROPOSALS] += squares


@routine
def _add_pair(
    crossings: Crossings,
    i: int,
    j: int,
    candidates: Indices,
    bins: Bins,
    found: Indices,
    pair: int,
    table: int,
    sums: Sums,
) -> None:
    later, diagonal = sums.later[pair], sums.joint.shape[1] - 1
    both = together = 0
    for path in candidates:  # where only one crossed the weight is 0, so adding it does no harm
        weight = crossings.weight[i, path] * crossings.weight[j, path]
        simultaneous = (weight > 0) & (crossings.time[i, path] == crossings.time[j, path])
        both += weight > 0
        together += simultaneous
        first, second = found[i, path], found[j, path]
        report = np.uint64(bins.report[max(first, second)])
        later[report, WEIGHT] += weight
        later[report, SQUARE] += weight * weight
        if table >= 0:
            row = np.uint64(diagonal if simultaneous else bins.cell[first])
            column = np.uint64(bins.cell[second])
            sums.joint[table, row, column, WEIGHT] += weight
            sums.joint[table, row, column, SQUARE] += weight * weight
    sums.pair_totals[pair, BOTH] += both
    sums.pair_totals[pair, TOGETHER] += together
