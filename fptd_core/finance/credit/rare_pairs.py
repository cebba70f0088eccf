"""A pair's joint default, valued on its own two-name problem, which does not depend on the other firms."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats, Model
from fptd_core.estimation import FEW, effective_count, rare_shares
from fptd_core.model import Sampling, checkpoint
from fptd_core.running.importance import alone

MOST_FIRMS_PAIRED_ALONE = 20
SECONDS_PER_PAIR = 0.02

_PATHS_PER_EVENT = 250  # the effective count aimed at is the paths over this: 5% at 100,000
_FIRST_BATCH, _LARGEST_BATCH = 2048, 2**16
_LEAST_SHARE = 0.03  # of a maturity's chance: below it the weights are too skewed for an error bar


class RarePair(NamedTuple):
    """The chance that both have defaulted, at each reported time; NaN where it was not valued alone."""

    both: Floats  # (4, times)
    events: Floats  # their effective count

    @classmethod
    def none(cls, times: int) -> "RarePair":
        """Valued at no time."""
        return cls(np.full((4, times), np.nan), np.zeros(times))


def value_pair(
    model: Model,
    pair: tuple[int, int],
    chances: Floats,
    times: Floats,
    places: Sequence[int],
    run: Sampling,
    untilted: float,
) -> RarePair:
    """One problem for each maturity at which counting might see too little. `chances` is (2, times).

    `untilted` is the share of the portfolio's paths that count. A problem also serves the times since
    the maturity before, as far as they are not much rarer.
    """
    found = RarePair.none(len(times))
    wanted = max(run.paths / _PATHS_PER_EVENT, 4 * FEW)
    wanted *= 1 if model.correlation[pair] >= 0 else 4  # the weights are then more skewed
    counted = untilted * run.paths
    for before, place in pairwise([0, *places]):
        likely = chances[:, place].prod() / (1 if model.correlation[pair] >= 0 else 30)  # or more
        if likely * counted > wanted:
            break
        if not times[place]:
            continue
        if not (problem := alone(model, pair, times[place])):
            continue
        sums, paths = np.zeros((place + 2, 2)), 0
        while paths < run.paths and (count := float(effective_count(sums[: place + 1].sum(axis=0)))) < wanted:
            checkpoint()
            batch = int(np.clip(paths * (1.1 * wanted / max(count, 1) - 1), _FIRST_BATCH, _LARGEST_BATCH))
            crossings, weights = problem.draw(run.seed, paths, batch := min(batch, run.paths - paths))
            later = np.where(crossings.outcome.all(axis=0), crossings.time.max(axis=0), np.inf)
            slots = np.searchsorted(times[: place + 1], later)
            sums += np.transpose([np.bincount(slots, weights**power, place + 2) for power in (1, 2)])
            paths += batch
            seen = sums[: place + 1].sum(axis=0)
            if (seen[0] - 3 * np.sqrt(seen[1])) / paths * counted > wanted:  # counting will do from here on
                return found
        served = np.arange(before + 1, place + 1)
        served = served[np.cumsum(sums[:, 0])[served] >= _LEAST_SHARE * sums[: place + 1, 0].sum()]
        events = np.cumsum(sums, axis=0)[served]
        # The weights' own total is far noisier here than the number of paths, which is its mean.
        found.both[:, served] = rare_shares(events, paths)
        found.events[served] = effective_count(events)
    return found
