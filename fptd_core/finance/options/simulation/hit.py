"""Whether and when a barrier is hit, under the risk-neutral measure and by simulation."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import Stream
from fptd_core.estimation import Z95, Estimate, Means, Tally
from fptd_core.finance.options.option import Option
from fptd_core.finance.options.quote import HitLaw
from fptd_core.finance.options.valuation import HIT, Variants, hit_leg
from fptd_core.running import ScenarioPaths

from .figures import seconds_per_path
from .survival_weighting import survival_kernel

_LARGEST_CHANCE = 1.0  # that an unseen path may have of a hit


class SettledHit:
    """Stands in where there is no later hit to look for, so that nothing is simulated."""

    sobol = False
    seconds_per_path = 0.0

    def __init__(self, option: Option) -> None:
        self._option = option

    def tally(self, _first: int, _paths: int) -> None:
        """There are no sums."""

    def law(self, _tally: None) -> HitLaw:
        """A chance of 0 or 1."""
        return HitLaw.settled(self._option)


class HitAtAnyTime:
    """The first passage of the log price, from the engine that simulates any scenario."""

    def __init__(self, option: Option) -> None:
        scenario = option.scenario()
        self._passage = ScenarioPaths(scenario, scenario.run.override(method="ig"))
        self.sobol = self._passage.engine.sobol
        self.seconds_per_path = self._passage.seconds_per_path

    def tally(self, first: int, paths: int) -> Tally:
        """The crossings of a batch of paths, sorted into bins of time."""
        return self._passage.tally(first, paths)

    def law(self, tally: Tally) -> HitLaw:
        """The chance of a hit, and the smoothed density of its time."""
        return HitLaw.of_passage(self._passage.result(tally, 0.0))


class DateTally(NamedTuple):
    """The sums of each path's chance of a first hit."""

    on_any_date: Means
    by_date: Means  # each date is a separate problem


class HitOnDates:
    """The first monitoring date on which the price is on or past a barrier."""

    sobol = False

    def __init__(self, option: Option) -> None:
        self._option = option
        self._contracts = hit_leg(option, Variants.of(option), 0.0, 1.0).contracts
        self.seconds_per_path = seconds_per_path(self._contracts)

    def tally(self, first: int, paths: int) -> DateTally:
        """The sums over a batch of paths."""
        values = np.zeros((3, 1, paths))
        by_date = np.zeros((2, self._contracts.dates))
        survival_kernel(self._contracts, Stream.of(self._option.run.seed), first, values, by_date)
        # The kernel sums the dates itself, because a value for each path and date would not fit in memory.
        sums, squares = by_date[:, :, None, None]
        dates = Means(sizes=np.array([float(paths)]), sums=sums, products=squares, magnitudes=sums[:, 0])
        return DateTally(Means.of(values[HIT], first), dates)

    def law(self, tally: DateTally) -> HitLaw:
        """The chance of a hit, and its spread over the dates."""
        (chance,) = tally.on_any_date.estimates(_LARGEST_CHANCE)
        by_date = tally.by_date.estimates(_LARGEST_CHANCE)
        return HitLaw.on_dates(
            self._option,
            Estimate.bounded(min(chance.value, 1.0), Z95 * chance.stderr, 1),
            np.array([date.value for date in by_date]),
            np.array([date.stderr for date in by_date]),
        )


def hit_simulation(option: Option) -> SettledHit | HitAtAnyTime | HitOnDates:
    """The simulation of the hit that suits the option's terms."""
    if option.hit_is_settled:
        return SettledHit(option)
    return HitOnDates(option) if option.dates else HitAtAnyTime(option)
