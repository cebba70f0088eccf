"""Summing a portfolio's defaults and losses, so that the paths themselves need not be kept."""

import math
from typing import Any, NamedTuple

import numpy as np

from fptd_core.engines import SURVIVED, Crossings, Floats, Indices, Ints, count_up_to
from fptd_core.engines.compiling import inline, kernel, routine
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
    kth_paid: Floats  # (m, times): that default's weight, times the share of its debt that is lost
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
            kth_paid=np.zeros((firms, times)),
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
    largest_loss = max(loss.sum(), 1e-300)
    # These describe the path in hand.
    defaulted = np.empty(firms, np.uint32)
    defaults_at = np.zeros(len(times), np.int64)
    paid_at = np.zeros(len(times))
    # For each path, the rank and the time of each default among the paired firms, and then _END.
    paired_defaults = np.empty((paths, rank.max() + 2, 2), np.uint32)
    for path in range(paths):
        weight = weights[path]
        count = paired = 0
        path_loss = 0.0
        for i in range(firms):
            if crossings.outcome[i, path] == SURVIVED:
                continue
            time = count_up_to(times, np.nextafter(crossings.time[i, path], -1.0))
            _add(counts.firm[i, time], weight)
            defaults_at[time] += 1
            paid_at[time] += severity[i]
            defaulted[count] = i
            count += 1
            path_loss += loss[i]
            if rank[i] >= 0:
                paired_defaults[path, paired, 0] = rank[i]
                paired_defaults[path, paired, 1] = time
                paired += 1
        paired_defaults[path, paired, 0] = _END
        if count:
            _count_kth(defaults_at, paid_at, weight, counts)
        loss_bin = min(int(math.sqrt(path_loss / largest_loss) * LOSS_BINS + 0.5), LOSS_BINS)
        _add(counts.paths, weight)
        _add(counts.losses[loss_bin], weight)
        counts.losses[loss_bin, 2] += weight * path_loss
        for k in range(count):
            _add(counts.by_loss[loss_bin // (LOSS_BINS // LOSS_BANDS), defaulted[k]], weight)
    _count_pairs(paired_defaults, weights, np.zeros(paths, np.uint32), counts.both)


@inline
def _count_kth(defaults_at: Ints, paid_at: Floats, weight: float, counts: DefaultCounts) -> None:
    """Add one path's first default, its second and so on, and clear both arrays for the next path."""
    k = 0
    for time in range(len(defaults_at)):
        for _ in range(defaults_at[time]):
            _add(counts.kth[k, time], weight)
            counts.kth_paid[k, time] += weight * paid_at[time] / defaults_at[time]  # in any order
            k += 1
        defaults_at[time] = 0
        paid_at[time] = 0.0


@routine
def _count_pairs(defaults: Indices, weights: Floats, passed: Indices, both: Floats) -> None:
    """Add the joint defaults. It goes firm by firm, so that the rows in hand stay in the processor's cache.

    `passed` starts at 0, and counts how many of each path's defaults have been dealt with.
    """
    for rank in range(defaults.shape[1] - 1):
        rows = both[rank * (rank - 1) // 2 :]
        for path in range(len(weights)):
            listed = defaults[path]
            place = passed[path]
            if listed[place, 0] == rank:
                for k in range(place):
                    _add(rows[listed[k, 0], max(listed[k, 1], listed[place, 1])], weights[path])
                passed[path] += 1


@inline
def _add(sums: Floats, weight: float) -> None:
    sums[0] += weight
    sums[1] += weight * weight
