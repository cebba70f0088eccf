"""The page's state. The portfolio in it is as it was typed, so that a bad cell loses nothing."""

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

_LONE_COMMA = re.compile(r"[^\d.,]*[1-9]\d{0,2},\d{3}(?!\d)[^.,]*")
_SHARES = ("volatility", "equity_volatility", "drift", "barrier_growth", "recovery")

Row = dict[str, Typed | None]
Figure = Literal["probability", "cds_spread", "zero_spread", "hazard"]


class Sampling(StateModel):
    """The portfolio's `[run]` table."""

    paths: Typed
    seed: Typed
    sampling: str = "sobol"


class Assumed(StateModel):
    """What a table of quotes needs beside it. The first two are empty while they are in doubt."""

    quoted: Quoted | Literal[""] = "cds"
    unit: Unit | Literal[""] = "bp"
    volatility: Typed = MARKET.volatility
    jump_share: Typed = MARKET.jump_share
    shared_share: Typed = MARKET.shared_share


class Draft(StateModel):
    """A portfolio that is yet to be checked. With `market`, its rows hold quotes."""

    horizon: Typed
    rate: Typed
    correlation: Typed | list[Any]
    jump_rate: Typed
    confidence: Typed
    jump_correlation: Typed = 0
    day_count: str = "exact"
    tranches: Typed | list[Any] = Field(default=list(MARKET.tranches))
    measure: str | None = None
    market: Assumed | None = None
    firm: list[Row] = Field(max_length=MOST_FIRMS)
    run: Sampling

    @classmethod
    def of(cls, book: Portfolio | Market) -> Self:
        """A valid portfolio, or its quotes, for editing."""
        data = to_browser(book)
        if isinstance(book, Market):
            unit, scale = ("bp", 1e4) if book.quoted == "cds" else ("percent", 100)
            data["market"] = {key: data.get(key, unit) for key in Assumed.model_fields}
            data["horizon"] = book.horizon or MARKET.horizon
            for row in data["firm"]:
                row |= {tenor: f"{scale * quote:.12g}" for tenor, quote in row.pop("quotes").items()}
                for key in [key for key in USUAL_COLUMNS if row.get(key) == 0 and key not in QUOTED_COLUMNS]:
                    del row[key]
        return cls.model_validate(data | {"firm": shown_rows(data["firm"])})

    def checked(self) -> Portfolio | Market:
        """Raises `InputError`, which names a bad cell by row and column."""
        settings = from_browser(self.model_dump(exclude={"firm", "market", "measure"}))
        table = FirmTable.typed(self.firm)
        if not self.market:
            return table.portfolio(**settings, measure=self.measure)
        assumed = self.market.model_dump()
        try:
            return table.market(**assumed, **settings)
        except InputError as error:
            within = ("market",) if error.location[:1] and error.location[0] in assumed else ()
            raise InputError(str(error), (*within, *error.location)) from None


class Matched(StateModel):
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
    quote: Matched = Matched()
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
            is_open = (
                key not in ("name", "exposure") and key in USUAL_COLUMNS and _LONE_COMMA.fullmatch(str(cell))
            )
            return str(cell).replace(",", mark) if is_open else cell

        firms = [{key: written(key, cell) for key, cell in row.items()} for row in self.portfolio.firm]
        return self.with_portfolio(firm=firms)


def shown_rows(rows: list[dict[str, Any]]) -> list[Row]:
    """Rows as text for the table, with shares as percentages."""
    if len(rows) > MOST_FIRMS:
        raise InputError(f"this page takes up to {MOST_FIRMS} firms, got {len(rows)}: use `fptd credit`")
    columns = columns_of(rows)
    return [{key: _shown(key, row.get(key)) for key in columns} for row in rows]


def _shown(key: str, cell: Any) -> str:
    if isinstance(cell, dict | list):
        return str(compound_text(cell))
    if isinstance(cell, float) and key in _SHARES and (cell == 0 or 1e-6 < abs(cell) < 1e6):
        return f"{Decimal(repr(cell)).scaleb(2).normalize():f}%"
    return box_text(cell)


def from_shares(scenario: Scenario) -> State:
    """Fitted share prices as firms whose leverage is yet to be typed. Their history's drift is left out."""
    data, rows = scenario.to_dict(), []
    for process in data["process"]:
        jumps = {f"equity_jump_{key}": process["jump"][key] for key in ("mean", "std") if process.get("jump")}
        numbers = {
            "equity_volatility": process["volatility"],
            "own_jump_rate": process["own_jump_rate"],
            **jumps,
        }
        rounded = {key: float(f"{value:.4g}") for key, value in numbers.items()}
        rows.append({"name": process["name"], "leverage": "", "recovery": 0.4, "exposure": 1.0, **rounded})
    alike = max(average_correlation(as_matrix(scenario.jump_correlation, len(rows))), 0)
    coupling = {
        "correlation": data["correlation"],
        "jump_rate": data["jump_rate"],
        "jump_correlation": round(alike, 2),
    }
    return State(portfolio=Draft.of(PORTFOLIO)).with_portfolio(firm=shown_rows(rows), **coupling)
