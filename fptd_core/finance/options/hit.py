"""Whether and when the barrier is hit, under the risk-neutral measure."""

from functools import partial
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats, Stream
from fptd_core.estimation import Z95, Curve, Estimate, Result, Tally
from fptd_core.model import SMALLEST
from fptd_core.running import ScenarioPaths, simulate

from .corridor_solver import CorridorSolver
from .legs import Variants, hit_leg
from .option import Option
from .solver import refined, up_the_ladder
from .survival_weighting import HIT, survival_kernel


class DateSums(NamedTuple):
    """The sums of each path's chance of a first hit on each date and on any, and of their squares."""

    sums: Floats  # (2, dates + 1)
    paths: int = 0


class HitAtAnyTime:
    """The first passage of the log price, from the main engine."""

    def __init__(self, option: Option) -> None:
        scenario = option.scenario()
        self._job = ScenarioPaths(scenario, scenario.run.override(method="ig"))
        self.seconds_per_path, self.even = self._job.engine.seconds_per_path, self._job.engine.sobol

    def tally(self, first: int, paths: int) -> Tally:
        """So many paths from the one numbered `first`."""
        return self._job.tally(first, paths)

    def read(self, tally: Tally) -> tuple[Estimate, Curve]:
        """The chance of a hit, and the density of its time."""
        return _first_passage(self._job.result(tally, 0.0))


class HitOnDates:
    """The first date on which the price is at or past the barrier."""

    even = False

    def __init__(self, option: Option) -> None:
        self._option, self._contracts = option, hit_leg(option, Variants.of(option), 0.0, 1.0).contracts
        self._moot = option.is_hit or not option.dates
        self.seconds_per_path = 40e-9 * (self._contracts.dates + option.jump_rate * option.maturity)

    def tally(self, first: int, paths: int) -> DateSums:
        """So many paths from the one numbered `first`."""
        values, by_date = np.zeros((3, 1, paths)), np.zeros((2, self._contracts.dates))
        if not self._moot:
            survival_kernel(self._contracts, Stream.of(self._option.run.seed), first, values, by_date)
        return DateSums(np.column_stack([by_date, [values[HIT].sum(), (values[HIT] ** 2).sum()]]), paths)

    def read(self, tally: DateSums) -> tuple[Estimate, Curve]:
        """The chance of a hit, and each date's chance over the time between dates."""
        means, squares = tally.sums / tally.paths
        errors = np.hypot(
            np.sqrt(np.maximum(squares - means**2, 0) / tally.paths), (not self._moot) / tally.paths
        )
        length = self._option.maturity / max(self._contracts.dates, 1)
        density = Curve(np.arange(1.0, len(means)) * length, means[:-1] / length, errors[:-1] / length)
        if self._moot:
            return Estimate.exact(float(self._option.is_hit)), density
        chance, stderr = min(float(means[-1]), 1.0), float(errors[-1])
        return Estimate(chance, stderr, max(chance - Z95 * stderr, 0), min(chance + Z95 * stderr, 1)), density


def solved_hit(option: Option) -> tuple[Estimate, Curve]:
    """The chance of a hit and the density of its time, without noise."""
    if option.already_hit or option.maturity < SMALLEST:
        return Estimate.exact(float(option.is_hit)), Curve(*np.zeros((3, 0)))
    if not option.dates:
        return _first_passage(simulate(option.scenario(), "pide", threads=1))
    contracts, length = (
        hit_leg(option, Variants.of(option), 0.0, 1.0).contracts,
        option.maturity / option.dates,
    )

    def tolerance(found: Floats) -> Floats:
        return np.asarray(np.minimum(found[-1] / 1e3 + 1e-12, 2e-5))

    if option.double:
        chances, errors = up_the_ladder(
            partial(CorridorSolver, option), CorridorSolver.hits_by_date, tolerance
        )
    else:
        chances, errors = refined(contracts, lambda solver: solver.hits_by_date(contracts), tolerance)
    chances, errors = chances.clip(0, 1), errors + 1e-13
    density = Curve(np.arange(1.0, len(chances)) * length, chances[:-1] / length, errors[:-1] / length / Z95)
    return Estimate.bounded(chances[-1], errors[-1], 1), density


def _first_passage(result: Result) -> tuple[Estimate, Curve]:
    (process,) = result.processes
    return process.probability, Curve(result.times, process.density, process.density_stderr)


def hit_of(option: Option) -> HitAtAnyTime | HitOnDates:
    """The simulation that suits the option. At maturity 0 there are no dates, and nothing to simulate."""
    return (
        HitOnDates(option)
        if option.dates or option.already_hit or option.maturity < SMALLEST
        else HitAtAnyTime(option)
    )
