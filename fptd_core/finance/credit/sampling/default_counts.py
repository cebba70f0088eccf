"""Summing a portfolio's defaults and losses, so that the paths themselves need not be kept."""

import math
from typing import Any, NamedTuple

import numpy as np

from fptd_core.engines import SURVIVED, Crossings, Floats, Indices, Ints, count_up_to
from fptd_core.engines.compiling import add_at, inline, kernel, routine, total
from fptd_core.estimation import Weights

LOSS_BINS = 2**14
LOSS_BANDS = 2**9  # coarser, for each firm's part in the loss
_END = 2**31


class DefaultCounts(NamedTuple):
    """Sums over paths for m firms. The last axis has those of the path's weight and of its square.

    An event counts at the first reported time that it does not pass. Losses are at the horizon, in bins
    that are even in the loss's square root.
    """

    paths: Floats  # (2,): every path
    firm: Floats  # (m, times, 2): each firm's default
    both: Floats  # (p (p - 1) / 2, times, 2): joint defaults among p of the firms, in the row `pair_row`
    kth: Floats  # (m, times, 2): the k-th default
    losses: Floats  # (LOSS_BINS + 1, 3): the third sum is of weight times loss
    by_loss: Floats  # (LOSS_BANDS + 1, m, 2): each firm's default, by the size of the whole loss

    @classmethod
    def none(cls, firms: int, paired: int, times: int) -> "DefaultCounts":
        """The sums of no paths."""
        return cls(
            paths=np.zeros(2),
            firm=np.zeros((firms, times, 2)),
            both=np.zeros((pair_row(paired, 0), times, 2)),
            kth=np.zeros((firms, times, 2)),
            losses=np.zeros((LOSS_BINS + 1, 3)),
            by_loss=np.zeros((LOSS_BANDS + 1, firms, 2)),
        )

    def weights(self, untilted: float) -> Weights:
        """The weights of all the paths, of which `untilted` were not tilted."""
        total, squares = self.paths.tolist()
        return Weights(total, squares, untilted)


def pair_row(high: Any, low: Any) -> Any:
    """The row of `DefaultCounts.both` for two ranks."""
    return high * (high - 1) // 2 + low


@kernel
def count_defaults(
    crossings: Crossings,
    weights: Floats,
    times: Floats,
    loss: Floats,
    rank: Ints,
    counts: DefaultCounts,
) -> None:
    """Sum the weights of τᵢ ≤ t and τⱼ ≤ t, of the k-th default by t, and of each loss Σ lossᵢ · 1{τᵢ ≤ T}.

    Shapes: `crossings`, (m, n), has exact times, and `weights`, (n,), the paths' likelihood ratios. `loss`
    and `rank` are (m,): what a firm's default costs, and its place among those that are paired, or -1.
    Cost: a path's defaults, plus the square of those among the paired firms.
    Reference: default correlation as Zhou (2001) defines it.
    """
    firms, paths = crossings.time.shape
    largest_loss = max(total(loss), 1e-300)
    just_after = np.nextafter(times, np.inf)  # a default at a reported time counts at that time
    # These describe the path in hand.
    defaulted = np.empty(firms, np.uint32)
    defaults_at = np.zeros(len(times), np.int64)
    # For each path, the rank and the time of each default among the paired firms, and then _END.
    paired_defaults = np.empty((paths, rank.max() + 2, 2), np.uint32)
    for path in range(paths):
        weight = weights[path]
        count = paired = np.uint64(0)
        for firm in range(firms):  # the next firm overwrites one that has survived, which spares a branch
            defaulted[count] = firm
            count += np.uint64(crossings.outcome[firm, path] != SURVIVED)
        path_loss = 0.0
        for i in defaulted[:count]:
            time = np.uint64(count_up_to(just_after, crossings.time[i, path]))
            _add(counts.firm[i, time], weight)
            defaults_at[time] += 1
            path_loss += loss[i]
            paired_defaults[path, paired, 0] = rank[i]
            paired_defaults[path, paired, 1] = time
            paired += np.uint64(rank[i] >= 0)
        paired_defaults[path, paired, 0] = _END
        if count:
            _count_kth(defaults_at, weight, counts)
        loss_bin = min(int(math.sqrt(path_loss / largest_loss) * LOSS_BINS + 0.5), LOSS_BINS)
        _add(counts.paths, weight)
        _add(counts.losses[loss_bin], weight)
        counts.losses[loss_bin, 2] += weight * path_loss
        for k in range(count):
            _add(counts.by_loss[loss_bin // (LOSS_BINS // LOSS_BANDS), defaulted[k]], weight)
    _count_pairs(paired_defaults, weights, np.zeros(paths, np.uint32), counts.both)


@inline
def _count_kth(defaults_at: Ints, weight: float, counts: DefaultCounts) -> None:
    """Add one path's first default, its second and so on, and clear `defaults_at` for the next path."""
    k = 0
    for time in range(len(defaults_at)):
        for _ in range(defaults_at[time]):
            _add(counts.kth[k, time], weight)
            k += 1
        defaults_at[time] = 0


@routine
def _count_pairs(defaults: Indices, weights: Floats, passed: Indices, both: Floats) -> None:
    """Add the joint defaults. It goes firm by firm, so that the rows in hand stay in the processor's cache.

    `passed` starts at 0, and counts how many of each path's defaults have been dealt with.
    """
    times = np.uint64(both.shape[1])
    for rank in range(defaults.shape[1] - 1):
        rows = both[rank * (rank - 1) // 2 :]
        for path in range(len(weights)):
            listed = defaults[path]
            place = passed[path]
            if listed[place, 0] == rank:
                weight, time = weights[path], listed[place, 1]
                for k in range(place):
                    add_at(rows, listed[k, 0] * times + max(listed[k, 1], time), (weight, weight * weight))
                passed[path] += 1


@inline
def _add(sums: Floats, weight: float) -> None:
    sums[0] += weight
    sums[1] += weight * weight
