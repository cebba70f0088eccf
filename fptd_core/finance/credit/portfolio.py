"""Firms and what couples them: the portfolio file."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, PlainSerializer, model_validator

from fptd_core.engines import Floats
from fptd_core.model import (
    PARAMETERS,
    Correlation,
    Document,
    FieldError,
    Location,
    Sampling,
    Scenario,
    Section,
    as_matrix,
    check_correlation,
    check_name,
    check_number,
    check_unique,
    field_name,
    is_list,
    number,
    number_or_matrix,
    show,
)

MOST_FIRMS = 1000
MOST_FIRMS_IN_A_MATRIX = 250
_MOST_FACTORS = 50

Loadings = tuple[tuple[str, float], ...]


def _check_loadings(loadings: Any) -> Loadings:
    if isinstance(loadings, tuple):
        loadings = dict(loadings)
    if not isinstance(loadings, Mapping):
        raise FieldError(f"must name factors with their loadings, such as Energy = 0.4, got {show(loadings)}")
    checked = {
        check_name(name): check_number(value, PARAMETERS["firm.loadings"]) for name, value in loadings.items()
    }
    return tuple(checked.items())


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
    loadings: Annotated[Loadings, BeforeValidator(_check_loadings), PlainSerializer(dict)] | None = None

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
        raise FieldError(f"must list 1 to {MOST_FIRMS} firms, got {len(firms):,}: split the portfolio")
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

    @property
    def factors(self) -> tuple[str, ...]:
        """The names of the factors that any firm loads on."""
        return tuple(dict.fromkeys(name for firm in self.firm for name, _ in firm.loadings or ()))

    def loadings(self) -> Floats | None:
        """(firms, factors), led by the factor of `correlation`; None if that is a matrix, or negative."""
        if isinstance(self.correlation, tuple) or self.correlation < 0:
            return None
        factors, rows = self.factors, (dict(firm.loadings or ()) for firm in self.firm)
        return np.array(
            [[math.sqrt(self.correlation), *(row.get(name, 0.0) for name in factors)] for row in rows]
        )

    def correlation_matrix(self) -> Floats:
        """Of the assets' diffusions."""
        loadings = self.loadings() if self.factors else None
        return as_matrix(self.correlation if loadings is None else loadings @ loadings.T, len(self.firm))

    def scenario(self) -> Scenario:
        """The same model for `simulate`."""
        return Scenario(
            horizon=self.horizon,
            jump_rate=self.jump_rate,
            correlation=self.correlation_matrix() if self.factors else self.correlation,
            process=[firm.process() for firm in self.firm],
            run=self.run.model_dump(),
        )

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        check_unique(self.names, "firm", "firms")
        if isinstance(self.correlation, tuple) and len(self.firm) > MOST_FIRMS_IN_A_MATRIX:
            remedy = "take fewer firms, or one correlation and loadings on factors"
            raise FieldError(
                f"can be a matrix for up to {MOST_FIRMS_IN_A_MATRIX} firms: {remedy}", "correlation"
            )
        check_correlation(self.correlation, len(self.firm), "correlation", "firm")
        if self.factors:
            self._check_factors()
        if not any(firm.exposure for firm in self.firm):
            raise FieldError("must be more than 0 for at least one firm", "firm", 0, "exposure")
        return self

    def _check_factors(self) -> None:
        if len(self.factors) > _MOST_FACTORS:
            raise FieldError(
                f"may load on up to {_MOST_FACTORS} factors in all, got {len(self.factors)}", "firm"
            )
        if (loadings := self.loadings()) is None:
            raise FieldError("must be one number, 0 or more, beside the firms' loadings", "correlation")
        explained = (loadings**2).sum(axis=1)
        for index in np.flatnonzero(explained > 1 + 1e-9).tolist():
            complaint = "must have squares that add up, with the correlation, to at most 1"
            raise FieldError(f"{complaint}, got {explained[index]:.4g}", "firm", index, "loadings")

    @classmethod
    def _subject(cls, path: Location, data: Mapping[str, Any]) -> str:
        match path:
            case ("firm", int(index), *inside) if inside and isinstance(data["firm"][index], Mapping):
                name = data["firm"][index].get("name")
                label = show(name) if isinstance(name, str) and name else index + 1
                return f"firm {label}: {field_name(tuple(inside))}"
        return field_name(path)
