"""The page's state. The server keeps neither files nor fits: the browser holds both."""

import math
from typing import Any, Literal

from pydantic import Field, field_validator

from fptd_core import InputError, Scenario
from fptd_core.fitting import ConfidenceRegion, Merton
from fptd_core.fitting.prices import Choices, Mend
from fptd_core.model import LARGEST, Parameter, lone_number
from fptd_core.presentation.tables import TableData
from fptd_core.tables import typed_number

from ...protocol import StateModel, Typed

FALL = Parameter(
    "Fall, %", "", "The barrier: how far below today’s price, in percent.", 0.001, 99.999, (1, 80, 1)
)
HORIZON = Parameter("Horizon", "T", "How many years the price is watched.", 0.001, 100, (0.1, 10, 0.1))
PERIODS = Parameter(
    "Periods a year", "", "How many rows make a year. Empty: as the dates suggest.", 0.01, 1e8
)


class FileChoices(StateModel):
    """The visitor's choices of how to read one file. An empty one leaves that to the reader's detection."""

    sheet: str = ""
    date_column: str = ""
    price_columns: list[str] = Field([], max_length=100)
    tickers: list[str] = Field([], max_length=100)
    order: Literal["", "day", "month"] = ""
    decimal_mark: Literal["", ".", ","] = ""
    repeated: Literal["", "first", "last"] = ""

    def keywords(self) -> dict[str, Any]:
        """The choices that were made, as keyword arguments of `fit_prices`."""
        given = {key: value for key, value in self.model_dump(exclude={"order"}).items() if value}
        if self.order:
            given["day_first"] = self.order == "day"
        return given

    def choices(self) -> Choices:
        """The choices in the form that `read_history` takes."""
        return Choices(**self.keywords())


class Fitted(StateModel):
    """A fit without its prices: small enough for a link."""

    scenario: dict[str, Any]
    span: str
    periods_per_year: float = Field(gt=0)
    last_prices: list[float]  # each series' own, which may be later than the last date that was fitted
    last_dates: list[str] = Field([])  # of those prices; earlier links have none
    figures: list[list[tuple[str, str, str]]]  # for each series, the headline's titles, values and notes
    verdicts: list[str]
    tables: list[TableData]
    warnings: list[str]
    files: list[str]
    regions: list[ConfidenceRegion] = Field([])  # links of the first release have none

    @field_validator("regions")
    @classmethod
    def _check(cls, regions: list[ConfidenceRegion]) -> list[ConfidenceRegion]:
        for axes, unseen_rate in regions:
            numbers = [abs(number) for axis in axes for end in axis for number in end]
            if len(axes) > len(Merton._fields) or unseen_rate < 0 or max(numbers, default=0) > LARGEST:
                raise ValueError("must be those of a fit")
        return regions


class State(StateModel):
    """The Fit page's state.

    `sample` says that the prices are the page's own. `series` is the index of the series that is shown.
    """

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
        """The field `key` as a number in the parameter's range. Raises `InputError` if it is not one."""
        value = getattr(self, key)
        if key == "fall" and isinstance(value, str):
            share = typed_number(value, "%")
            if isinstance(share, float):
                value = round(100 * share, 12)
        return lone_number(value, parameter, key, key)

    @property
    def barrier_level(self) -> float:
        """The fall as a barrier for the log of the price over today's."""
        return math.log1p(-self.number("fall", FALL) / 100)

    def scenario(self, fitted: Fitted) -> Scenario:
        """The fitted processes with the visitor's barrier and horizon."""
        level = self.barrier_level
        data = Scenario.from_dict(fitted.scenario).to_dict()
        if not len(data["process"]) == len(fitted.last_prices) == len(fitted.figures) == len(fitted.verdicts):
            raise InputError("the fit is damaged")
        if any(given and len(given) != len(fitted.figures) for given in (fitted.regions, fitted.last_dates)):
            raise InputError("the fit is damaged")
        processes = [process | {"barrier": {"level": level}} for process in data["process"]]
        return Scenario.from_dict(data | {"horizon": self.number("horizon", HORIZON), "process": processes})

    def shown(self, fitted: Fitted) -> int:
        """The index of the series to show: the chosen one, or 0 if that is gone."""
        return next((index for index in range(len(fitted.verdicts)) if str(index) == self.series), 0)
