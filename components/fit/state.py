"""The page's state. The server keeps neither files nor fits: the browser holds both."""

import base64
import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from fptd_core import InputError, Scenario
from fptd_core.engines.arrays import Floats
from fptd_core.fitting.fit import Mend, SeriesFit
from fptd_core.fitting.history import Choices
from fptd_core.model.parameters import Parameter
from fptd_core.model.validation import lone_number

from ..messages import Strict, Typed
from ..tables import Tabulated

FALL = Parameter(
    "Fall, %", "", "The barrier: how far below today’s price, in percent.", 0.001, 99.999, (1, 80, 1)
)
HORIZON = Parameter("Horizon", "T", "How many years the price is watched.", 0.001, 100, (0.1, 10, 0.1))
PERIODS = Parameter(
    "Periods a year", "", "How many rows make a year. Empty: as the dates suggest.", 0.01, 1e8
)

_MOST_DRAWN = 3000  # prices
_BINS = 32


def _unpacked(value: Any) -> Floats:
    if not isinstance(value, str | np.ndarray):
        raise ValueError("must be Base64")
    return np.frombuffer(base64.b64decode(value)) if isinstance(value, str) else value.astype(float)


Packed = Annotated[
    Floats,
    PlainValidator(_unpacked),
    PlainSerializer(lambda array: base64.b64encode(array.tobytes()).decode()),
]


class FileChoices(Strict):
    """What the visitor has overridden in one file. Empty means as found."""

    sheet: str = ""
    date_column: str = ""
    price_columns: list[str] = Field([], max_length=100)
    tickers: list[str] = Field([], max_length=100)
    order: Literal["", "day", "month"] = ""
    decimal_mark: Literal["", ".", ","] = ""

    def keywords(self) -> dict[str, Any]:
        """Those of `fit_prices`."""
        given = {key: value for key, value in self.model_dump(exclude={"order"}).items() if value}
        return given | ({"day_first": self.order == "day"} if self.order else {})

    def choices(self) -> Choices:
        """The same for the reader."""
        return Choices(**self.keywords())


class Fitted(Strict):
    """A fit without its prices: small enough for a link."""

    scenario: dict[str, Any]
    span: str
    periods_per_year: float = Field(gt=0)
    last_prices: list[float]
    figures: list[list[tuple[str, str, str]]]  # for each series, the headline's titles, values and notes
    verdicts: list[str]
    tables: list[Tabulated]
    warnings: list[str]
    files: list[str]


class Portrait(Strict):
    """What the pictures of one series need. Dates are milliseconds since 1970."""

    dates: Packed
    prices: Packed
    jump_dates: Packed
    jump_prices: Packed
    returns: Packed
    sizes: Packed  # of returns, at which the densities are given
    fitted: Packed
    normal: Packed

    @classmethod
    def of(cls, series: SeriesFit) -> "Portrait":
        """A long history is thinned, but keeps both ends of each likely jump."""
        dates, jumps = (
            series.dates.astype("datetime64[ms]").astype(float),
            series.ends[series.jump_chance > 0.5],
        )
        even = np.linspace(0, len(dates) - 1, _MOST_DRAWN).round().astype(int)
        drawn, margin = np.union1d(even, np.union1d(jumps, jumps - 1)), np.ptp(series.returns) / _BINS
        sizes = np.linspace(series.returns.min() - margin, series.returns.max() + margin, 300)
        fitted, normal = series.densities(sizes)
        return cls(
            dates=dates[drawn],
            prices=series.prices[drawn],
            jump_dates=dates[jumps],
            jump_prices=series.prices[jumps],
            returns=series.returns,
            sizes=sizes,
            fitted=fitted,
            normal=normal,
        )

    @model_validator(mode="after")
    def _check(self) -> "Portrait":
        if not (len(self.returns) and (np.abs(self.returns) < 1e4).all() and np.ptp(self.returns) > 1e-12):
            raise ValueError("must have returns")
        return self

    def histogram(self) -> tuple[Floats, Floats]:
        """The middle of each bin that holds a return, and the density there."""
        scale = float(self.returns.std())  # bins widen beyond this, so that few in the tails are empty
        ends = np.arcsinh(np.array([self.returns.min(), self.returns.max()]) / scale) + np.array(
            [-1e-9, 1e-9]
        )
        heights, edges = np.histogram(
            self.returns, scale * np.sinh(np.linspace(ends[0], ends[1], _BINS)), density=True
        )
        return ((edges[1:] + edges[:-1]) / 2)[heights > 0], heights[heights > 0]


class State(Strict):
    """`sample` says that the prices are the page's own; `series` is the index of the one shown."""

    sample: bool
    choices: list[FileChoices] = Field([], max_length=20)
    periods: Typed | None = None
    mend: Mend = "units"
    fall: Typed = 20
    horizon: Typed = 1
    series: str = "0"
    fitted: Fitted | None = None
    problem: str = ""  # why there is no fit

    def number(self, key: str, parameter: Parameter) -> float:
        """A typed value, once it is known to be valid."""
        value = getattr(self, key)
        return lone_number(_without_percent(value) if key == "fall" else value, parameter, key, key)

    def scenario(self, fitted: Fitted) -> Scenario:
        """The fitted processes with the visitor's barrier and horizon."""
        level, data = (
            math.log1p(-self.number("fall", FALL) / 100),
            Scenario.from_dict(fitted.scenario).to_dict(),
        )
        if not len(data["process"]) == len(fitted.last_prices) == len(fitted.figures) == len(fitted.verdicts):
            raise InputError("the fit is damaged")
        processes = [process | {"barrier": {"level": level}} for process in data["process"]]
        return Scenario.from_dict(data | {"horizon": self.number("horizon", HORIZON), "process": processes})

    def shown(self, fitted: Fitted) -> int:
        """The chosen series, or the first if that is gone."""
        return next((index for index in range(len(fitted.verdicts)) if str(index) == self.series), 0)


def _without_percent(value: Typed) -> Typed:
    try:
        return float(value.removesuffix("%")) if isinstance(value, str) else value
    except ValueError:
        return value
