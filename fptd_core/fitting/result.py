"""The result of a fit: yearly estimates for each series and pair, and a scenario with those parameters."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptd_core.engines import Floats
from fptd_core.estimation import Estimate, json_fields
from fptd_core.model import LARGEST, SMALLEST, InputError, Scenario, show
from fptd_core.presentable import Presentable

from .estimates import Merton
from .fall_chance import ConfidenceRegion, FallChances, fall_chances
from .falls import Falls, count_falls
from .jump_test import JumpTest
from .marginal import Marginal
from .prices import Dates, History, SplitOrGlitch

DRIFT_NOTE = (
    "The drift is historical and poorly determined; option prices use the risk-neutral drift instead."
)
_MOST_PERIODS = 1e10  # in the horizon


@dataclass(frozen=True, eq=False)
class SeriesFit:
    """The fit of one price series: its yearly estimates, and the data behind them.

    The drift is that of the log price between jumps. `jump_rate` counts shared and own jumps. The four jump
    estimates are None where the data show no jumps.
    """

    name: str
    drift: Estimate
    volatility: Estimate
    jump_rate: Estimate | None
    own_jump_rate: Estimate | None
    jump_mean: Estimate | None
    jump_std: Estimate | None
    comparison: JumpTest  # of the laws with jumps and without
    dates: Dates
    prices: Floats
    returns: Floats  # the log returns that were fitted; some may have been left out
    ends: NDArray[np.intp]  # `returns[k]` ends at `dates[ends[k]]`
    jump_chance: Floats  # the chance that each of `returns` holds a jump
    falls: Falls
    law: Marginal
    normal_law: Marginal  # the best law without jumps
    model: Merton  # the values of the five estimates
    region: ConfidenceRegion  # their joint uncertainty
    period_returns: Floats  # the log returns row by row, stale prices included
    level: float  # the barrier, for a log price that starts at 0
    horizon: float

    @property
    def total_volatility(self) -> float:
        """The yearly volatility of the diffusion and the jumps together."""
        return self.model.total_volatility

    @cached_property
    def fall_chances(self) -> FallChances:
        """The chance of the fall by each time. It takes longer than the fit, so it is computed on demand."""
        return fall_chances(self.model, self.region, self.level, self.horizon)

    @property
    def fall_chance(self) -> Estimate:
        """The chance of the fall by the horizon. Its interval includes the parameters' uncertainty."""
        return self.fall_chances.by_horizon

    @property
    def likely_jump_rows(self) -> NDArray[np.intp]:
        """The indices into `dates` of the returns that more likely than not hold a jump."""
        return self.ends[self.jump_chance > 0.5]

    def densities(self, returns: Floats) -> tuple[Floats, Floats]:
        """The fitted and the normal density of one period's log return."""
        return self.law.density(returns), self.normal_law.density(returns)

    def to_dict(self) -> dict[str, Any]:
        """The series' estimates, likely jumps and past falls, as JSON has them."""
        estimates = ("drift", "volatility", "jump_rate", "own_jump_rate", "jump_mean", "jump_std")
        likely_jump_dates = self.dates[self.likely_jump_rows]
        return {
            **json_fields(self, "name", *estimates, "fall_chance"),
            "comparison": self.comparison.to_dict(),
            "total_volatility": self.total_volatility,
            "returns": len(self.returns),
            "likely_jumps": likely_jump_dates.astype(str).tolist(),
            **json_fields(self, "falls"),
        }


@dataclass(frozen=True)
class PairFit:
    """The fitted correlations of two series' diffusions and, if they share jumps, of those jumps' sizes."""

    names: tuple[str, str]
    correlation: Estimate
    jump_correlation: Estimate | None

    def to_dict(self) -> dict[str, Any]:
        """The pair's names and correlations, as JSON has them."""
        return json_fields(self, "names", "correlation", "jump_correlation")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Presentable):
    """A jump-diffusion fitted to one or more price series.

    `jump_rate` is the yearly rate of the jumps that the series share. If only one series jumps, all its
    jumps count as shared, and if none does, the rate is None.
    """

    series: tuple[SeriesFit, ...]
    pairs: tuple[PairFit, ...]
    jump_rate: Estimate | None
    periods_per_year: float
    fall: float
    horizon: float
    suspects: tuple[SplitOrGlitch, ...]  # likely splits and glitches, under their name in the JSON
    warnings: tuple[str, ...]
    histories: tuple[History, ...] = ()  # what `fit_prices` made of each file

    @property
    def observations(self) -> int:
        """The number of prices used from each series."""
        return len(self.series[0].dates)

    @property
    def first(self) -> str:
        """The date of the first price used, as YYYY-MM-DD."""
        return str(self.series[0].dates[0].astype("datetime64[D]"))

    @property
    def last(self) -> str:
        """The date of the last price used, as YYYY-MM-DD."""
        return str(self.series[0].dates[-1].astype("datetime64[D]"))

    @property
    def scenario(self) -> Scenario:
        """The fitted model, ready to simulate. Each log price starts at 0, and its barrier is the fall."""
        data = {
            "horizon": self.horizon,
            "jump_rate": self.jump_rate.value if self.jump_rate else 0.0,
            "correlation": self._correlation([pair.correlation for pair in self.pairs]),
            "jump_correlation": self._correlation([pair.jump_correlation for pair in self.pairs]),
            "process": [self._process(one) for one in self.series],
        }
        return Scenario.from_dict(data)

    def with_barrier(self, fall: float, horizon: float) -> "Fit":
        """A copy of this fit with another fall and horizon. Nothing is fitted again."""
        level = barrier_level(fall, horizon)
        check_horizon(horizon, self.periods_per_year)
        series = tuple(
            replace(
                one,
                level=level,
                horizon=float(horizon),
                falls=count_falls(one.period_returns, level, horizon, self.periods_per_year),
            )
            for one in self.series
        )
        return replace(self, series=series, fall=float(fall), horizon=float(horizon))

    def to_dict(self) -> dict[str, Any]:
        """The whole fit, as `fptd fit --json` prints it."""
        return {
            "version": 1,
            **json_fields(self, "observations", "first", "last", "periods_per_year", "fall"),
            "scenario": self.scenario.to_dict(),
            "warnings": list(self.warnings),
            "note": DRIFT_NOTE,
            **json_fields(self, "jump_rate"),
            "series": [one.to_dict() for one in self.series],
            "pairs": [pair.to_dict() for pair in self.pairs],
            **json_fields(self, "suspects"),
            "files": [history.to_dict() for history in self.histories],
        }

    def _process(self, series: SeriesFit) -> dict[str, Any]:
        """The fitted parameters of one price series, as a `[[process]]` table of a scenario file."""
        process: dict[str, Any] = {
            "name": series.name,
            "drift": series.drift.value,
            "volatility": series.volatility.value,
        }
        if series.own_jump_rate and series.jump_mean and series.jump_std:
            process["jump"] = {"law": "normal", "mean": series.jump_mean.value, "std": series.jump_std.value}
            process["own_jump_rate"] = series.own_jump_rate.value
        process["barrier"] = {"level": math.log1p(-self.fall)}
        return process

    def _correlation(self, estimates: list[Estimate | None]) -> float | list[list[float]]:
        """The pairs' correlations as a matrix or, if all are equal, as one number that a slider can hold."""
        values = [estimate.value if estimate else 0.0 for estimate in estimates]
        if not values:
            return 0.0
        if len(set(values)) == 1:
            return values[0]
        count = len(self.series)
        upper = np.zeros((count, count))
        upper[np.triu_indices(count, 1)] = values
        return list((upper + upper.T + np.eye(count)).tolist())


def barrier_level(fall: float, horizon: float) -> float:
    """Check the fall and the horizon, and return the change in the log price that the fall means."""
    check_range("fall", fall, SMALLEST, 1 - SMALLEST, "above 0 and below 100%, such as 0.2 for 20%")
    check_range("horizon", horizon, SMALLEST, LARGEST, "a number of years above 0")
    return math.log1p(-fall)


def check_horizon(horizon: float, periods_per_year: float) -> None:
    """Refuse a horizon of so many periods, each of which may hold a jump, that the solver would overflow."""
    longest = _MOST_PERIODS / periods_per_year
    requirement = f"at most {longest:.3g} years at {periods_per_year:g} periods a year"
    check_range("horizon", horizon, 0, longest, requirement)


def check_range(key: str, value: object, low: float, high: float, requirement: str) -> None:
    """Refuse the setting `key` unless it is a number from `low` to `high`, as `requirement` puts it."""
    if isinstance(value, bool) or not (isinstance(value, int | float | np.number) and low <= value <= high):
        raise InputError(f"{key.replace('_', ' ')} must be {requirement}, got {show(value)}", (key,))
