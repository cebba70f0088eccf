"""Counting a portfolio's defaults and losses, so that the paths themselves need not be kept."""

from typing import NamedTuple

import numpy as np

from .arrays import SURVIVED, Crossings, Floats, Ints
from .compile import kernel

_LOSS_BINS = 2**14


class DefaultCounts(NamedTuple):
    """Counts of paths for m firms. The last axis is the first reported time that an event does not pass."""

    both: Ints  # (m (m + 1) / 2, times): firms i ≥ j have both defaulted, in row `pair_row(i, j)`
    kth: Ints  # (m, times): the k-th default
    losses: Floats  # (2, bins): the paths whose loss at the horizon is in each bin, and their losses' sum

    @classmethod
    def none(cls, firms: int, times: int) -> "DefaultCounts":
        """The counts of no paths."""
        both = np.zeros((firms * (firms + 1) // 2, times), np.int64)
        return cls(both, np.zeros((firms, times), np.int64), np.zeros((2, _LOSS_BINS + 1)))


def pair_row(first: int, second: int) -> int:
    """The row of `DefaultCounts.both` for two firms, or for one if they are the same."""
    low, high = sorted((first, second))
    return high * (high + 1) // 2 + low


@kernel
def count_defaults(crossings: Crossings, times: Floats, loss: Floats, counts: DefaultCounts) -> None:
    """Count the events τᵢ ≤ t and τⱼ ≤ t, the k-th default by t, and the loss Σ lossᵢ · 1{τᵢ ≤ T}.

    Shapes: `crossings`, (m, n), must be unweighted; `times` is (times,); `loss`, (m,), is what each firm's
    default costs. Cost: the square of a path's defaults.
    Reference: default correlation as Zhou (2001) defines it.
    """
    firms, paths = crossings.time.shape
    who, when, in_order = np.empty(firms, np.int64), np.empty(firms, np.int64), np.empty(firms, np.int64)
    per_bin = max(loss.sum(), 1e-300) / _LOSS_BINS
    for path in range(paths):
        count, total = 0, 0.0
        for i in range(firms):
            if crossings.outcome[i, path] == SURVIVED:
                continue
            time = min(np.searchsorted(times, crossings.time[i, path]), len(times) - 1)
            who[count], when[count], place = i, time, count
            while place and in_order[place - 1] > time:
                in_order[place] = in_order[place - 1]
                place -= 1
            in_order[place] = time
            count, total = count + 1, total + loss[i]
            for k in range(count):
                counts.both[i * (i + 1) // 2 + who[k], max(time, when[k])] += 1
        for k in range(count):
            counts.kth[k, in_order[k]] += 1
        found = min(int(total / per_bin + 0.5), _LOSS_BINS)
        counts.losses[0, found] += 1
        counts.losses[1, found] += total
