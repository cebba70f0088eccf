"""Firms and what couples them: the portfolio file."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from fptd_core.model import (
    Correlation,
    Document,
    FieldError,
    Location,
    Sampling,
    Scenario,
    Section,
    check_correlation,
    check_name,
    check_unique,
    field_name,
    is_list,
    number,
    number_or_matrix,
    show,
)

MOST_FIRMS = 125


class Firm(Section):
    """A row of the table. Its log assets diffuse, and make normal jumps on the shared clock and its own."""

    name: Annotated[str, BeforeValidator(check_name)]
    assets: Annotated[float, number("firm.assets")]  # over the default point
    volatility: Annotated[float, number("firm.volatility")]
    drift: Annotated[float, number("firm.drift")] = 0.0
    barrier_growth: Annotated[float, number("firm.barrier_growth")] = 0.0
    jump_mean: Annotated[float, number("firm.jump_mean")] = 0.0
    jump_std: Annotated[float, number("firm.jump_std")] = 0.0
    own_jump_rate: Annotated[float, number("firm.own_jump_rate")] = 0.0
    recovery: Annotated[float, number("firm.recovery")] = 0.4
    exposure: Annotated[float, number("firm.exposure")] = 1.0

    def process(self) -> dict[str, Any]:
        """The log of the assets over today's default point, as a scenario has it."""
        jumps = self.jump_mean or self.jump_std
        return {
            "name": self.name,
            "start": math.log(self.assets),
            "drift": self.drift,
            "volatility": self.volatility,
            "barrier": {"level": 0.0, "drift": self.barrier_growth},
            "jump": {"law": "normal", "mean": self.jump_mean, "std": self.jump_std} if jumps else None,
            "own_jump_rate": self.own_jump_rate,
        }


def _check_list(firms: Any) -> Any:
    if not is_list(firms):
        raise FieldError(f"must be a list of tables, each headed [[firm]] in TOML, got {show(firms)}")
    if not 1 <= len(firms) <= MOST_FIRMS:
        raise FieldError(f"must list 1 to {MOST_FIRMS} firms, got {len(firms)}")
    return tuple(firms)


class Portfolio(Document):
    """Times are in years. Spreads take the drifts and jump rates to be risk-neutral."""

    _noun = "portfolio"
    _essentials = "a list of firms"

    horizon: Annotated[float, number("credit.horizon")] = 5.0
    rate: Annotated[float, number("rate")] = 0.0
    correlation: Annotated[Correlation, number_or_matrix("correlation")] = 0.0
    jump_rate: Annotated[float, number("credit.jump_rate")] = 0.0
    confidence: Annotated[float, number("credit.confidence")] = 0.99
    firm: Annotated[tuple[Firm, ...], BeforeValidator(_check_list)]
    run: Sampling = Sampling()

    @property
    def names(self) -> tuple[str, ...]:
        """The firms' names."""
        return tuple(firm.name for firm in self.firm)

    def scenario(self) -> Scenario:
        """The same model for `simulate`."""
        return Scenario(
            horizon=self.horizon,
            jump_rate=self.jump_rate,
            correlation=self.correlation,
            process=[firm.process() for firm in self.firm],
            run=self.run.model_dump(),
        )

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        check_unique(self.names, "firm", "firms")
        check_correlation(self.correlation, len(self.firm), "correlation", "firm")
        if not any(firm.exposure for firm in self.firm):
            raise FieldError("must be more than 0 for at least one firm", "firm", 0, "exposure")
        return self

    @classmethod
    def _subject(cls, path: Location, data: Mapping[str, Any]) -> str:
        match path:
            case ("firm", int(index), *inside) if inside and isinstance(data["firm"][index], Mapping):
                name = data["firm"][index].get("name")
                label = show(name) if isinstance(name, str) and name else index + 1
                return f"firm {label}: {field_name(tuple(inside))}"
        return field_name(path)
