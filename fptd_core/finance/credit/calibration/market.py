"""The input of a calibration: firms known by their quotes, and what must be assumed beside them."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, PlainSerializer, model_validator

from fptd_core.finance.credit.firm import Firm
from fptd_core.finance.credit.portfolio import ACCRUAL, Book, DayCount, check_firms
from fptd_core.model import (
    PARAMETERS,
    Correlation,
    FieldError,
    choice,
    is_number,
    number,
    number_or_matrix,
    show,
)

from .tenors import tenor_label, years_of

Quoted = Literal["cds", "probability"]
Quotes = tuple[tuple[float, float], ...]  # pairs of a tenor in years and its quote, by rising tenor

_MOST_TENORS = 30


def _check_quotes(quotes: Any) -> Quotes:
    """Check a firm's table of quotes by tenor, and turn it into pairs."""
    if isinstance(quotes, tuple):
        quotes = dict(quotes)
    if not isinstance(quotes, Mapping) or len(quotes) > _MOST_TENORS:
        example = f'up to {_MOST_TENORS} tenors with their quotes, such as "5Y" = 0.0048'
        raise FieldError(f"must give {example}, got {show(quotes)}")
    by_years: dict[float, float] = {}
    for tenor, quote in quotes.items():
        years = years_of(tenor)
        if years is None or years in by_years:
            raise FieldError(f"must have different tenors such as 6M or 5Y, got {show(tenor)}")
        if not (is_number(quote) and 0 <= quote <= PARAMETERS["firm.quotes"].maximum):
            got = f"{1e4 * quote:,g} bp" if isinstance(quote, float) else show(quote)
            raise FieldError(f"must be a number from 0 to 100,000 bp, got {got}", tenor_label(years))
        by_years[years] = float(quote)
    return tuple(sorted(by_years.items()))


def _by_label(quotes: Quotes) -> dict[str, float]:
    return {tenor_label(years): quote for years, quote in quotes}


class QuotedFirm(Firm):
    """A firm that is yet to be calibrated to its quotes, so that its assets and volatility are optional.

    The calibration keeps whatever it gives beside its quotes. Quotes are rates: 0.01 is 100 bp, or 1%.
    """

    assets: Annotated[float, number("firm.assets")] | None = None  # type: ignore[assignment]
    volatility: Annotated[float, number("market.volatility")] | None = None  # type: ignore[assignment]
    quotes: Annotated[Quotes, BeforeValidator(_check_quotes), PlainSerializer(_by_label)] = ()


class Market(Book):
    """A portfolio that is yet to be calibrated. Its horizon is by default the longest tenor."""

    _noun = "portfolio"
    _essentials = "a list of firms with their quotes"

    horizon: Annotated[float, number("credit.horizon")] | None = None  # type: ignore[assignment]
    correlation: Annotated[Correlation, number_or_matrix("correlation")] = 0.3
    jump_rate: Annotated[float, number("credit.jump_rate")] = 0.01
    day_count: Annotated[DayCount, choice(ACCRUAL)] = "act/360"
    quoted: Annotated[Quoted, choice(get_args(Quoted))] = "cds"
    volatility: Annotated[float, number("market.volatility")] = 0.25
    jump_share: Annotated[float, number("market.jump_share")] = 0.5
    shared_share: Annotated[float, number("market.shared_share")] = 0.5
    firm: Annotated[tuple[QuotedFirm, ...], BeforeValidator(check_firms)]

    @model_validator(mode="after")
    def _check_probabilities(self) -> Self:
        if self.quoted != "probability":
            return self
        for index, firm in enumerate(self.firm):
            for years, quote in firm.quotes:
                if quote >= 1:
                    complaint = f"must be a probability below 100%, got {100 * quote:g}%"
                    raise FieldError(complaint, "firm", index, "quotes", tenor_label(years))
        return self
