"""Firms and what couples them: the portfolio file."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import BeforeValidator, model_validator

from fptd_core.engines import Floats
from fptd_core.model import (
    Correlation,
    Document,
    FieldError,
    Location,
    Sampling,
    Scenario,
    array,
    as_matrix,
    check_correlation,
    check_unique,
    choice,
    field_name,
    is_list,
    number,
    number_or_matrix,
    show,
)

from .firm import Firm
from .spreads import Terms

MOST_FIRMS = 1000
MOST_FIRMS_IN_A_MATRIX = 250
_MOST_FACTORS = 50

DayCount = Literal["exact", "act/360"]
Measure = Literal["risk-neutral", "real-world"]
ACCRUAL = {"exact": 1.0, "act/360": 365 / 360}  # how much of a CDS's quoted spread accrues in a year


def check_firms(firms: Any) -> Any:
    """Require a list of firms that is neither empty nor too long to assess, and return it as a tuple."""
    if not is_list(firms):
        raise FieldError(f"must be a list of tables, each headed [[firm]] in TOML, got {show(firms)}")
    if not 1 <= len(firms) <= MOST_FIRMS:
        raise FieldError(f"must list 1 to {MOST_FIRMS} firms, got {len(firms):,}: split the portfolio")
    return tuple(firms)


class Book(Document):
    """The base of `Portfolio` and `Market`: firms, what couples them, and the terms. Times are in years."""

    _noun = "portfolio"
    _essentials = "a list of firms"

    horizon: Annotated[float, number("credit.horizon")] = 5.0
    rate: Annotated[float, number("rate")] = 0.0
    correlation: Annotated[Correlation, number_or_matrix("correlation")] = 0.0
    jump_rate: Annotated[float, number("credit.jump_rate")] = 0.0
    confidence: Annotated[float, number("credit.confidence")] = 0.99
    jump_correlation: Annotated[float, number("credit.jump_correlation")] = 0.0
    day_count: Annotated[DayCount, choice(ACCRUAL)] = "exact"
    tranches: Annotated[tuple[float, ...], array("credit.tranches", 1)] = (0, 0.03, 0.07, 0.1, 0.15, 0.3, 1)
    firm: Annotated[tuple[Firm, ...], BeforeValidator(check_firms)]
    run: Sampling = Sampling()

    @property
    def names(self) -> tuple[str, ...]:
        """The firms' names."""
        return tuple(firm.name for firm in self.firm)

    @property
    def terms(self) -> Terms:
        """The conventions on which the firms' credit default swaps are valued."""
        return Terms(self.rate, ACCRUAL[self.day_count])

    @property
    def factors(self) -> tuple[str, ...]:
        """The names of the factors that any firm loads on."""
        return tuple(dict.fromkeys(name for firm in self.firm for name, _ in firm.loadings or ()))

    def loadings(self) -> Floats | None:
        """Each firm's loadings on independent factors, of shape (firms, 1 + named factors).

        The first factor is common to all firms, and gives each pair its `correlation`. No such factor exists
        if that correlation is negative or differs between pairs, and None is then returned.
        """
        size = len(self.firm)
        pairs = as_matrix(self.correlation, size)[np.triu_indices(size, 1)]
        common = pairs.min() if len(pairs) else 0.0
        if common < 0 or (pairs != common).any():
            return None
        factors = self.factors
        rows = []
        for firm in self.firm:
            own = dict(firm.loadings or ())
            rows.append([math.sqrt(common), *(own.get(name, 0.0) for name in factors)])
        return np.array(rows)

    def correlation_matrix(self) -> Floats:
        """The correlations between the diffusions of the firms' assets, with what their loadings add."""
        loadings = self.loadings() if self.factors else None
        correlation = self.correlation if loadings is None else loadings @ loadings.T
        return as_matrix(correlation, len(self.firm))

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
        if len(self.tranches) < 2 or (np.diff(self.tranches) <= 0).any():
            raise FieldError("must be two or more attachment points, in rising order", "tranches")
        if not any(firm.exposure for firm in self.firm):
            raise FieldError("must be more than 0 for at least one firm", "firm", 0, "exposure")
        return self

    def _check_factors(self) -> None:
        """Require few enough factors, and loadings that explain at most all of each firm's variance."""
        if len(self.factors) > _MOST_FACTORS:
            raise FieldError(
                f"may load on up to {_MOST_FACTORS} factors in all, got {len(self.factors)}", "firm"
            )
        loadings = None if isinstance(self.correlation, tuple) else self.loadings()
        if loadings is None:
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


class Portfolio(Book):
    """Firms, and what couples them.

    `measure` says whether the drifts and jump rates are risk-neutral or real-world. It changes no figure.
    """

    measure: Annotated[Measure, choice(get_args(Measure))] | None = None

    def scenario(self) -> Scenario:
        """The portfolio as a scenario that `simulate` can run, with a process for each firm."""
        return Scenario(
            horizon=self.horizon,
            jump_rate=self.jump_rate,
            correlation=self.correlation_matrix() if self.factors else self.correlation,
            jump_correlation=self.jump_correlation,
            process=[firm.process() for firm in self.firm],
            run=self.run.model_dump(),
        )


def loss_shares(portfolio: Portfolio) -> Floats:
    """What each firm's default costs, as a share of the total exposure."""
    exposures = np.array([firm.exposure for firm in portfolio.firm])
    loss_given_default = [1 - firm.recovery for firm in portfolio.firm]
    return np.asarray(exposures / exposures.sum() * loss_given_default)
