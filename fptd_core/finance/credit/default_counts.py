"""Summing a portfolio's defaults and losses, so that the paths themselves need not be kept."""

import math
from typing import Any, NamedTuple

import numpy as np

from fptd_core.engines import SURVIVED, Crossings, Floats, Indices, Ints, count_up_to
from fptd_core.engines.compiling import inline, kernel, routine

LOSS_BINS = 2**14
LOSS_BANDS = 2**9  # coarser, for each firm's part in the loss
_END = 2**31


class DefaultCounts(NamedTuple):
    """Sums over paths for m firms. The last axis has those of the path's weight and of its square.

    An event counts at the first reported time that it does not pass. Losses are at the horizon, in bins
    that are even in the loss's square root.
    """

    paths: Floats  # (2,) all of them
    firm: Floats  # (m, times, 2)
    both: Floats  # (p (p - 1) / 2, times, 2): for p of the firms, in row `pair_row` of their ranks
    kth: Floats  # (m, times, 2): the k-th default
    kth_paid: Floats  # (m, times): its weight times the share of its debt that is lost
    losses: Floats  # (LOSS_BINS + 1, 3): the third sum is of weight times loss
    by_loss: Floats  # (LOSS_BANDS + 1, m, 2): each firm's default

    @classmethod
    def none(cls, firms: int, paired: int, times: int) -> "DefaultCounts":
        """The sums of no paths."""
        by_time = [np.zeros((rows, times, 2)) for rows in (firms, pair_row(paired, 0), firms)]
        losses, by_loss = np.zeros((LOSS_BINS + 1, 3)), np.zeros((LOSS_BANDS + 1, firms, 2))
        return cls(np.zeros(2), by_time[0], by_time[1], by_time[2], np.zeros((firms, times)), losses, by_loss)


def pair_row(high: Any, low: Any) -> Any:
    """The row of `DefaultCounts.both` for two ranks."""
    return high * (high - 1) // 2 + low


@kernel
def count_defaults(
    crossings: Crossings,
    weights: Floats,
    times: Floats,
    loss: Floats,
    severity: Floats,
    rank: Ints,
    counts: DefaultCounts,
) -> None:
    """Sum the weights of τᵢ ≤ t and τⱼ ≤ t, of the k-th default by t, and of each loss Σ lossᵢ · 1{τᵢ ≤ T}.

    Shapes: `crossings`, (m, n), has exact times, and `weights`, (n,), the paths' likelihood ratios. `loss`,
    `severity` and `rank` are (m,): what a firm's default costs, that as a share of its debt, and its place
    among those that are paired, or -1.
    Cost: a path's defaults, plus the square of those among the paired firms.
    Reference: default correlation as Zhou (2001) defines it.
    """
    firms, paths = crossings.time.shape
    who, at_time, most = np.empty(firms, np.uint32), np.zeros(len(times), np.int64), max(loss.sum(), 1e-300)
    paid = np.zeros(len(times))
    defaults = np.empty((paths, rank.max() + 2, 2), np.uint32)  # each path's ranks and times, then _END
    for path in range(paths):
        count, paired, total, weight = 0, 0, 0.0, weights[path]
        for i in range(firms):
            if crossings.outcome[i, path] == SURVIVED:
                continue
            time = count_up_to(times, np.nextafter(crossings.time[i, path], -1.0))
            _add(counts.firm[i, time], weight)
            at_time[time], paid[time] = at_time[time] + 1, paid[time] + severity[i]
            who[count], count, total = i, count + 1, total + loss[i]
            if rank[i] >= 0:
                defaults[path, paired, 0], defaults[path, paired, 1] = rank[i], time
                paired += 1
        defaults[path, paired, 0] = _END
        k = 0
        for time in range(len(times) if count else 0):
            for _ in range(at_time[time]):
                _add(counts.kth[k, time], weight)
                counts.kth_paid[k, time] += weight * paid[time] / at_time[time]  # in any order
                k += 1
            at_time[time], paid[time] = 0, 0.0
        found = min(int(math.sqrt(total / most) * LOSS_BINS + 0.5), LOSS_BINS)
        _add(counts.paths, weight)
        _add(counts.losses[found], weight)
        counts.losses[found, 2] += weight * total
        for k in range(count):
            _add(counts.by_loss[found // (LOSS_BINS // LOSS_BANDS), who[k]], weight)
    _count_pairs(defaults, weights, np.zeros(paths, np.uint32), counts.both)


@routine
def _count_pairs(defaults: Indices, weights: Floats, passed: Indices, both: Floats) -> None:
    """Firm by firm, so that the rows in hand stay in the processor's cache."""
    for rank in range(defaults.shape[1] - 1):
        rows = both[rank * (rank - 1) // 2 :]
        for path in range(len(weights)):
            listed, place = defaults[path], passed[path]
            if listed[place, 0] == rank:
                for k in range(place):
                    _add(rows[listed[k, 0], max(listed[k, 1], listed[place, 1])], weights[path])
                passed[path] += 1


@inline
def _add(sums: Floats, weight: float) -> None:
    sums[0], sums[1] = sums[0] + weight, sums[1] + weight * weight
