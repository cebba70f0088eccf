"""A pair's joint default, valued on its own two-name problem, which does not depend on the other firms."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Flags, Floats, Model
from fptd_core.estimation import FEW, Weights, effective_count, rare_shares
from fptd_core.model import checkpoint
from fptd_core.running.importance import TiltMixture, rare_event_sampler

MOST_FIRMS_PAIRED_ALONE = 20

_PATHS_PER_EVENT = 250  # the effective count aimed at is the paths over this: 5% at 100,000
_FIRST_BATCH, _LARGEST_BATCH = 2048, 2**16
_LEAST_SHARE = 0.03  # of a maturity's chance: below it the weights are too skewed for an error bar
# Under a negative correlation, the weights are more skewed, and a joint default is rarer than by chance.
_MORE_EVENTS_IF_OPPOSED = 4
_RARER_IF_OPPOSED = 30
_MORE_VARIANCE_IF_OPPOSED = 1.5  # than a typical sample shows, since it has missed the heaviest weights
_FAR_MORE = 2  # times the events wanted: no later maturity's own sample would then find too few
# For the forecast, as measured on the examples:
_RARE_MATURITIES = 0.7  # the share of the maturities at which a pair is rare
_PATHS_PER_EFFECTIVE_EVENT = 22
_SECONDS_TO_AIM = 0.012


def seconds_per_pair(model: Model, maturities: int, most_paths: int) -> float:
    """Forecast what one pair of a portfolio takes, if it may have `most_paths` at each maturity."""
    jump_rate = model.jumps.shared_rate + 2 * model.jumps.own_rate.mean()
    intervals = len(model.ends) + jump_rate * model.horizon
    paths = _PATHS_PER_EFFECTIVE_EVENT * most_paths / _PATHS_PER_EVENT
    return float(_RARE_MATURITIES * maturities * (_SECONDS_TO_AIM + paths * (4e-7 + 3e-8 * intervals)))


class RarePair(NamedTuple):
    """The chance that both have defaulted, at each reported time; NaN where it was not valued alone."""

    both: Floats  # (4, times): the estimates
    events: Floats  # (times,): the effective count of joint defaults behind each

    @classmethod
    def none(cls, times: int) -> "RarePair":
        """A pair that was valued at no time."""
        return cls(np.full((4, times), np.nan), np.zeros(times))


@dataclass(frozen=True, eq=False)
class PairSampler:
    """Samples the pairs of a portfolio whose joint defaults its own paths would see too seldom."""

    model: Model
    times: Floats
    places: Sequence[int]  # of the maturities, in `times`
    chances: Floats  # (firms, times): the default probabilities
    seed: int
    most_paths: int  # for one pair at one maturity
    counted_paths: float  # how many untilted paths the portfolio has

    def value(self, pair: tuple[int, int]) -> RarePair:
        """Sample a pair at each maturity, from the first up to where counting sees enough.

        A maturity's sample also serves the times since the maturity before, unless they are much rarer.
        """
        is_opposed = self.model.correlation[pair] < 0
        wanted = max(self.most_paths / _PATHS_PER_EVENT, 4 * FEW)
        least_chances = self.chances[list(pair)].prod(axis=0)
        if is_opposed:
            wanted *= _MORE_EVENTS_IF_OPPOSED
            least_chances /= _RARER_IF_OPPOSED
        valued = RarePair.none(len(self.times))
        for before, place in pairwise([0, *self.places]):
            if least_chances[place] * self.counted_paths > wanted:
                break
            problem = rare_event_sampler(self.model, pair, self.times[place]) if self.times[place] else None
            if not problem:
                continue
            sums_by_time, paths = self._sample(problem, self.times[: place + 1], wanted)
            counted = self._least_counted(sums_by_time, paths)
            if counted > _FAR_MORE * wanted:
                break
            if counted > wanted:
                continue
            if is_opposed:
                sums_by_time[:, 1] *= _MORE_VARIANCE_IF_OPPOSED
            served = np.arange(before + 1, place + 1)
            served = served[_is_reliable(sums_by_time, paths, problem.untilted)[served]]
            # The weights' own total is far noisier here than the number of paths, which is its mean.
            valued.both[:, served] = rare_shares(sums_by_time[served], paths)
            valued.events[served] = effective_count(sums_by_time[served])
        return valued

    def _sample(self, problem: TiltMixture, times: Floats, wanted: float) -> tuple[Floats, int]:
        """Draw paths until the effective count of joint defaults is `wanted`.

        Returns the sums of the weights and of their squares by each time, and the number of paths. It stops
        early if the event turns out so common that counting will do.
        """
        sums = np.zeros((len(times), 2))
        paths = 0
        count = 0.0
        while paths < self.most_paths and count < wanted:
            checkpoint()
            missing = paths * (1.1 * wanted / max(count, 1) - 1)
            batch = min(int(np.clip(missing, _FIRST_BATCH, _LARGEST_BATCH)), self.most_paths - paths)
            crossings, weights = problem.draw(self.seed, paths, batch)
            paths += batch
            both = np.flatnonzero(crossings.outcome.all(axis=0))
            slots = np.searchsorted(times, crossings.time.max(axis=0)[both])
            for column, power in enumerate((1, 2)):
                sums[:, column] += np.bincount(slots, weights[both] ** power, len(times) + 1)[:-1].cumsum()
            if self._least_counted(sums, paths) > wanted:
                break
            count = float(effective_count(sums[-1]))
        return sums, paths

    def _least_counted(self, sums_by_time: Floats, paths: int) -> float:
        """How many joint defaults the portfolio's own paths can expect at least, by a sample's last time."""
        total, squares = sums_by_time[-1]
        return float((total - 3 * np.sqrt(squares)) / paths * self.counted_paths)


def _is_reliable(sums_by_time: Floats, paths: int, untilted_share: float) -> Flags:
    """At which times a sample can be used. It was aimed at the last, so earlier ones may lack heavy paths."""
    weights = Weights(total=paths, squares=paths, untilted=untilted_share * paths)
    is_common_enough = sums_by_time[:, 0] >= _LEAST_SHARE * sums_by_time[-1, 0]
    reliable: Flags = weights.trusted(sums_by_time) & is_common_enough
    reliable[-1] = True
    return reliable
