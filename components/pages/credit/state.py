"""The Credit page's state. It holds the portfolio as it was typed, so that a bad cell loses nothing."""

import re
from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import Field

from fptd_core import InputError, Portfolio, Scenario
from fptd_core.finance import MARKET, PORTFOLIO
from fptd_core.finance.credit import Firm
from fptd_core.finance.credit.calibration import Market, Quoted
from fptd_core.finance.credit.reading import COMPOUND, FirmTable, Unit, columns_of, compound_text
from fptd_core.model import as_matrix, average_correlation
from fptd_core.presentation.tables import Order

from ...protocol import StateModel, Typed, from_browser, to_browser, to_fragment
from ...widgets import box_text

MOST_FIRMS = 125
USUAL_COLUMNS = [key for key in Firm.model_fields if key not in COMPOUND]
QUOTED_COLUMNS = ("recovery", "exposure")

# A number such as 1,250, whose comma may be a decimal mark or may separate thousands.
_AMBIGUOUS_COMMA = re.compile(r"[^\d.,]*[1-9]\d{0,2},\d{3}(?!\d)[^.,]*")
_PERCENT_COLUMNS = ("volatility", "equity_volatility", "drift", "barrier_growth", "recovery")

Row = dict[str, Typed | None]
Figure = Literal["probability", "cds_spread", "zero_spread", "hazard"]


class Sampling(StateModel):
    """The portfolio's `[run]` table, as it was typed."""

    paths: Typed
    seed: Typed
    sampling: str = "sobol"


class Assumptions(StateModel):
    """What calibrating to a table of quotes needs besides the table.

    `quoted` and `unit` are empty if the file left them in doubt, until the visitor chooses.
    """

    quoted: Quoted | Literal[""] = "cds"
    unit: Unit | Literal[""] = "bp"
    volatility: Typed = MARKET.volatility
    jump_share: Typed = MARKET.jump_share
    shared_share: Typed = MARKET.shared_share


class Draft(StateModel):
    """A portfolio as it was typed, not yet validated. If it has a `market`, its rows hold quotes."""

    horizon: Typed
    rate: Typed
    correlation: Typed | list[Any]
    jump_rate: Typed
    confidence: Typed
    jump_correlation: Typed = 0
    day_count: str = "exact"
    tranches: Typed | list[Any] = Field(default=list(MARKET.tranches))
    measure: str | None = None
    market: Assumptions | None = None
    firm: list[Row] = Field(max_length=MOST_FIRMS)
    run: Sampling

    @classmethod
    def of(cls, document: Portfolio | Market) -> Self:
        """The editable form of a valid portfolio, or of market quotes."""
        data = to_browser(document)
        if isinstance(document, Market):
            unit, scale = ("bp", 1e4) if document.quoted == "cds" else ("percent", 100)
            data["unit"] = unit
            data["market"] = {key: data[key] for key in Assumptions.model_fields}
            data["horizon"] = document.horizon or MARKET.horizon
            data["firm"] = [_quoted_row(firm, scale) for firm in data["firm"]]
        return cls.model_validate(data | {"firm": shown_rows(data["firm"])})

    def checked(self) -> Portfolio | Market:
        """The validated portfolio or quotes. An `InputError` names a bad cell by its row and column."""
        settings = from_browser(self.model_dump(exclude={"firm", "market", "measure"}))
        table = FirmTable.typed(self.firm)
        if not self.market:
            return table.portfolio(**settings, measure=self.measure)
        assumed = self.market.model_dump()
        try:
            return table.market(**assumed, **settings)
        except InputError as error:
            location = tuple(error.location)
            if location and location[0] in assumed:  # the state keeps these one level down
                location = ("market", *location)
            raise InputError(str(error), location) from None


class QuoteToMatch(StateModel):
    """The quote from which one firm's assets are solved. `firm` is that firm's name."""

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
    """The Credit page's whole state. `figure` is the quantity that is plotted and listed for each firm."""

    portfolio: Draft
    figure: Figure = "cds_spread"
    quote: QuoteToMatch = QuoteToMatch()
    view: View = View()

    def with_portfolio(self, **changes: Any) -> Self:
        """The state with some keys of the portfolio changed."""
        return self.model_copy(update={"portfolio": self.portfolio.model_copy(update=changes)})

    def to_link(self) -> str:
        """The state as a link's fragment. A cell's 1,250 is written as 1250, or it would open as 1.25."""
        return to_fragment(self._with_ambiguous_commas_as("").model_dump(mode="json"))

    def from_link(self) -> Self:
        """This state, read as links of format 1 mean it: 1,250 in a cell is 1.25, except as an exposure."""
        return self._with_ambiguous_commas_as(".")

    def _with_ambiguous_commas_as(self, mark: str) -> Self:
        def written(key: str, cell: Typed | None) -> Typed | None:
            column_is_affected = key in USUAL_COLUMNS and key not in ("name", "exposure")
            if column_is_affected and _AMBIGUOUS_COMMA.fullmatch(str(cell)):
                return str(cell).replace(",", mark)
            return cell

        firms = [{key: written(key, cell) for key, cell in row.items()} for row in self.portfolio.firm]
        return self.with_portfolio(firm=firms)


def _quoted_row(firm: dict[str, Any], scale: float) -> dict[str, Any]:
    """A quoted firm as a row: a column for each tenor, times `scale`, and none for optional zeros."""
    optional = set(USUAL_COLUMNS) - set(QUOTED_COLUMNS)
    row = {key: value for key, value in firm.items() if not (key in optional and value == 0)}
    quotes = row.pop("quotes")
    return row | {tenor: f"{scale * quote:.12g}" for tenor, quote in quotes.items()}


def shown_rows(rows: list[dict[str, Any]]) -> list[Row]:
    """Firms as rows of text for the grid, with rates and shares as percentages."""
    if len(rows) > MOST_FIRMS:
        raise InputError(f"this page takes up to {MOST_FIRMS} firms, got {len(rows)}: use `fptd credit`")
    columns = columns_of(rows)
    return [{key: _cell_text(key, row.get(key)) for key in columns} for row in rows]


def _cell_text(key: str, cell: Any) -> str:
    if isinstance(cell, dict | list):
        return str(compound_text(cell))
    if isinstance(cell, float) and key in _PERCENT_COLUMNS and (cell == 0 or 1e-6 < abs(cell) < 1e6):
        return f"{Decimal(repr(cell)).scaleb(2).normalize():f}%"
    return box_text(cell)


def from_shares(scenario: Scenario) -> State:
    """A portfolio with a firm for each share price in a fitted scenario.

    The visitor has yet to type each firm's leverage. The historical drift is left out.
    """
    data = scenario.to_dict()
    rows = [_firm_from_share(process) for process in data["process"]]
    jump_correlation = max(average_correlation(as_matrix(scenario.jump_correlation, len(rows))), 0)
    return State(portfolio=Draft.of(PORTFOLIO)).with_portfolio(
        firm=shown_rows(rows),
        correlation=data["correlation"],
        jump_rate=data["jump_rate"],
        jump_correlation=round(jump_correlation, 2),
    )


def _firm_from_share(process: dict[str, Any]) -> dict[str, Any]:
    numbers = {"equity_volatility": process["volatility"], "own_jump_rate": process["own_jump_rate"]}
    if process.get("jump"):
        numbers["equity_jump_mean"] = process["jump"]["mean"]
        numbers["equity_jump_std"] = process["jump"]["std"]
    rounded = {key: float(f"{value:.4g}") for key, value in numbers.items()}
    return {"name": process["name"], "leverage": "", "recovery": 0.4, "exposure": 1.0, **rounded}
