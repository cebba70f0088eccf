"""The page's state. The portfolio in it is as it was typed, so that a bad cell loses nothing."""

import re
from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import Field

from fptd_core import InputError, Portfolio
from fptd_core.finance.credit import FIRM_COLUMNS, FirmTable, loadings_text
from fptd_core.presentation.tables import Order

from ...protocol import StateModel, Typed, from_browser, to_browser, to_fragment
from ...widgets import box_text

MOST_FIRMS = 125

_LONE_COMMA = re.compile(r"[^\d.,]*[1-9]\d{0,2},\d{3}(?!\d)[^.,]*")
_SHARES = ("volatility", "drift", "barrier_growth", "recovery")

Row = dict[str, Typed | None]
Figure = Literal["probability", "cds_spread", "zero_spread", "hazard"]


class Sampling(StateModel):
    """The portfolio's `[run]` table."""

    paths: Typed
    seed: Typed


class Draft(StateModel):
    """A portfolio that is yet to be checked."""

    horizon: Typed
    rate: Typed
    correlation: Typed | list[Any]
    jump_rate: Typed
    confidence: Typed
    firm: list[Row] = Field(max_length=MOST_FIRMS)
    run: Sampling

    @classmethod
    def of(cls, portfolio: Portfolio) -> Self:
        """A valid portfolio, for editing."""
        data = to_browser(portfolio)
        return cls.model_validate(data | {"firm": shown_rows(data["firm"])})

    def checked(self) -> Portfolio:
        """Raises `InputError`, which names a bad cell by row and column."""
        settings = from_browser(self.model_dump(exclude={"firm"}))
        return FirmTable.typed(self.firm).portfolio(**settings)


class Quoted(StateModel):
    """The quote to match. `firm` is a name."""

    firm: str = ""
    kind: Literal["cds_spread", "probability"] = "cds_spread"
    value: Typed = 150
    maturity: Typed = 5


class View(StateModel):
    """What is shown of the result. `maturity` is the heat map's, by default the horizon."""

    firms: list[str] = Field(default=[], max_length=MOST_FIRMS)
    order: Order = "table"
    maturity: str = ""
    pairs: Literal["correlation", "both", "conditional"] = "correlation"


class State(StateModel):
    """`figure` is the one shown for each firm."""

    portfolio: Draft
    figure: Figure = "cds_spread"
    quote: Quoted = Quoted()
    view: View = View()

    def with_portfolio(self, **changes: Any) -> Self:
        """The state with some keys of the portfolio changed."""
        return self.model_copy(update={"portfolio": self.portfolio.model_copy(update=changes)})

    def to_link(self) -> str:
        """The fragment. A cell such as 1,250 is written without its comma, since `from_link` reads one."""
        return to_fragment(self._with_lone_commas_as("").model_dump(mode="json"))

    def from_link(self) -> Self:
        """In a link of format 1, a firm's 1,250 is a thousand and more only as an exposure."""
        return self._with_lone_commas_as(".")

    def _with_lone_commas_as(self, mark: str) -> Self:
        def written(key: str, cell: Typed | None) -> Typed | None:
            is_open = key not in ("name", "exposure", "loadings") and _LONE_COMMA.fullmatch(str(cell))
            return str(cell).replace(",", mark) if is_open else cell

        firms = [{key: written(key, cell) for key, cell in row.items()} for row in self.portfolio.firm]
        return self.with_portfolio(firm=firms)


def shown_rows(rows: list[dict[str, Any]]) -> list[Row]:
    """Rows as text for the table, with shares as percentages."""
    if len(rows) > MOST_FIRMS:
        raise InputError(f"this page takes up to {MOST_FIRMS} firms, got {len(rows)}: use `fptd credit`")
    return [{key: _shown(key, row.get(key)) for key in FIRM_COLUMNS} for row in rows]


def _shown(key: str, cell: Any) -> str:
    if isinstance(cell, dict):
        return loadings_text(cell)
    if isinstance(cell, float) and key in _SHARES and (cell == 0 or 1e-6 < abs(cell) < 1e6):
        return f"{Decimal(repr(cell)).scaleb(2).normalize():f}%"
    return box_text(cell)
