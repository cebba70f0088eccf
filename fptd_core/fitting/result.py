"""What a fit found, in years, and the scenario that it amounts to."""

import math
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptd_core.engines import Floats
from fptd_core.estimation import Estimate, Presentable, json_of
from fptd_core.model import LARGEST, SMALLEST, InputError, Scenario, show

from .estimates import Merton
from .fall_chance import ConfidenceRegion, FallChances, fall_chances
from .falls import Falls, count_falls
from .jump_test import JumpTest
from .marginal import Marginal
from .prices import Dates, History, SplitOrGlitch

DRIFT_NOTE = (
    "The drift is historical and poorly determined; option prices use the risk-neutral drift instead."
)


@dataclass(frozen=True, eq=False)
class SeriesFit:
    """One series. `returns[k]` is the log return that ends at `dates[ends[k]]`; some may be left out.

    The drift is that of the log price between jumps. `jump_rate` counts shared and own jumps.
    The four jump estimates are None where the data show no jumps. `model` holds the five values, and
    `region` their uncertainty. `period_returns` are the returns row by row, stale prices included.
    """

    name: str
    drift: Estimate
    volatility: Estimate
    jump_rate: Estimate | None
    own_jump_rate: Estimate | None
    jump_mean: Estimate | None
    jump_std: Estimate | None
    comparison: JumpTest
    dates: Dates
    prices: Floats
    returns: Floats
    ends: NDArray[np.intp]
    jump_chance: Floats
    falls: Falls
    law: Marginal
    normal_law: Marginal
    model: Merton
    region: ConfidenceRegion
    period_returns: Floats
    level: float
    horizon: float

    @property
    def total_volatility(self) -> float:
        """Of the diffusion and the jumps together."""
        return self.model.total_volatility

    @cached_property
    def fall_chances(self) -> FallChances:
        """The chance of the fall by each time. It takes longer than the fit, so it waits to be asked for."""
        return fall_chances(self.model, self.region, self.level, self.horizon)

    @property
    def fall_chance(self) -> Estimate:
        """The chance of the fall by the horizon. Its interval includes the parameters' uncertainty."""
        return self.fall_chances.by_horizon

    def densities(self, returns: Floats) -> tuple[Floats, Floats]:
        """The fitted and the normal density of one period's log return."""
        return self.law.density(returns), self.normal_law.density(returns)

    def to_dict(self) -> dict[str, Any]:
        keys = ("drift", "volatility", "jump_rate", "own_jump_rate", "jump_mean", "jump_std", "fall_chance")
        falls = {key: np.asarray(value).tolist() for key, value in vars(self.falls).items()}
        return {
            "name": self.name,
            **{key: json_of(getattr(self, key)) for key in keys},
            "comparison": self.comparison.to_dict(),
            "total_volatility": self.total_volatility,
            "returns": len(self.returns),
            "likely_jumps": self.dates[self.ends[self.jump_chance > 0.5]].astype(str).tolist(),
            "falls": falls,
        }


@dataclass(frozen=True)
class PairFit:
    """`jump_correlation` is None unless the two share jumps."""

    names: tuple[str, str]
    correlation: Estimate
    jump_correlation: Estimate | None

    def to_dict(self) -> dict[str, Any]:
        estimates = {"correlation": self.correlation, "jump_correlation": self.jump_correlation}
        return {"names": list(self.names)} | {key: json_of(value) for key, value in estimates.items()}


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Presentable):
    """`jump_rate` is that of the shared clock, which is a lone series' only one; None if nothing jumps."""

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
        return str(self.series[0].dates[0].astype("datetime64[D]"))

    @property
    def last(self) -> str:
        return str(self.series[0].dates[-1].astype("datetime64[D]"))

    @property
    def scenario(self) -> Scenario:
        """Each log price starts at 0, and its barrier is the fall."""
        data = {
            "horizon": self.horizon,
            "jump_rate": self.jump_rate.value if self.jump_rate else 0.0,
            "correlation": self._correlation([pair.correlation for pair in self.pairs]),
            "jump_correlation": self._correlation([pair.jump_correlation for pair in self.pairs]),
            "process": [self._process(one) for one in self.series],
        }
        return Scenario.from_dict(data)

    def with_barrier(self, fall: float, horizon: float) -> "Fit":
        """The same estimates with another fall and horizon. Nothing is fitted again."""
        level = barrier_level(fall, horizon)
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
        return {
            "version": 1,
            "observations": self.observations,
            "first": self.first,
            "last": self.last,
            "periods_per_year": self.periods_per_year,
            "fall": self.fall,
            "scenario": self.scenario.to_dict(),
            "warnings": list(self.warnings),
            "note": DRIFT_NOTE,
            "jump_rate": json_of(self.jump_rate),
            "series": [one.to_dict() for one in self.series],
            "pairs": [pair.to_dict() for pair in self.pairs],
            "suspects": [asdict(split) for split in self.suspects],
            "files": [history.to_dict() for history in self.histories],
        }

    def _process(self, one: SeriesFit) -> dict[str, Any]:
        process: dict[str, Any] = {
            "name": one.name,
            "drift": one.drift.value,
            "volatility": one.volatility.value,
        }
        if one.own_jump_rate and one.jump_mean and one.jump_std:
            process["jump"] = {"law": "normal", "mean": one.jump_mean.value, "std": one.jump_std.value}
            process["own_jump_rate"] = one.own_jump_rate.value
        return process | {"barrier": {"level": math.log1p(-self.fall)}}

    def _correlation(self, estimates: list[Estimate | None]) -> float | list[list[float]]:
        """One number wherever that will do, since a slider can hold it."""
        values = [estimate.value if estimate else 0.0 for estimate in estimates]
        if len(set(values)) <= 1:
            return values[0] if values else 0.0
        upper = np.zeros((len(self.series),) * 2)
        upper[np.triu_indices_from(upper, 1)] = values
        return list((upper + upper.T + np.eye(len(upper))).tolist())


def barrier_level(fall: float, horizon: float) -> float:
    """The log price after the fall, once both settings are known to be valid."""
    check_range("fall", fall, SMALLEST, 1 - SMALLEST, "above 0 and below 100%, such as 0.2 for 20%")
    check_range("horizon", horizon, SMALLEST, LARGEST, "a number of years above 0")
    return math.log1p(-fall)


def check_range(key: str, value: object, low: float, high: float, requirement: str) -> None:
    if isinstance(value, bool) or not (isinstance(value, int | float | np.number) and low <= value <= high):
        raise InputError(f"{key.replace('_', ' ')} must be {requirement}, got {show(value)}", (key,))
