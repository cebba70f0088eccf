"""The controls of a portfolio, and its table of firms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import dash_ag_grid as dag
from dash import html
from dash.development.base_component import Component

from fptd_core import Assessment
from fptd_core.finance.credit.reading import COMPOUND, columns_of, is_tenor
from fptd_core.model import PARAMETERS, Parameter

from ...widgets import (
    MATRIX_SHAPES,
    button,
    choice,
    chooser_row,
    explained,
    field_menu,
    grid,
    labelled,
    menu,
    number,
    sampling_row,
    seed_row,
    several,
    shape_path,
)
from .state import Row, State

_FIGURES = {"cds_spread": "CDS", "zero_spread": "Zero", "probability": "Probability", "hazard": "Hazard"}
_PAIR_FIGURES = {"correlation": "Correlation", "both": "Both default", "conditional": "One given the other"}
_ORDERS = {
    "table": "As in the table",
    "name": "By name",
    "risk": "Riskiest first",
    "shortfall": "By shortfall",
    "correlation": "Correlated together",
}
_KIND = Parameter("Quotes are", "", "CDS spreads are risk-neutral, and default rates real-world.")
_KINDS = {"cds": "CDS spreads", "probability": "Default probabilities"}
_UNIT = Parameter("Unit", "", "Of the quotes that are written without one.")
_UNITS = {"bp": "Basis points", "percent": "Percent", "decimal": "Decimals"}
_DAY_COUNTS = {"act/360": "ACT/360", "exact": "Exact"}
_QUOTE_KINDS = {"cds_spread": "CDS, bp", "probability": "PD, %"}
_QUOTE = Parameter("Quote", "", "A CDS spread in basis points, or a default probability in percent.")
_MATURITY = replace(PARAMETERS["credit.horizon"], label="At maturity", help="The quote's maturity, in years.")


def controls_of(state: State) -> dict[str, list[Component]]:
    """The children of each region that holds controls, by the region's id."""
    draft, quote = state.portfolio, state.quote
    shape = "matrix" if isinstance(draft.correlation, list) else "number"
    correlation = [
        chooser_row(
            choice,
            "Correlation as",
            shape_path("correlation", 0, shape),
            shape,
            MATRIX_SHAPES,
            "One correlation for all pairs of firms’ assets, or one for each.",
        ),
        grid("correlation", "portfolio/correlation", "correlation")
        if isinstance(draft.correlation, list)
        else number("correlation", "portfolio/correlation", draft.correlation, span=(0, 1, 0.01)),
    ]
    if shape == "matrix":
        correlation.append(
            button("Open a matrix", "file", "Read the matrix from a CSV or Excel file.", "matrix")
        )
    market = [
        number("credit.horizon", "portfolio/horizon", draft.horizon),
        number("rate", "portfolio/rate", draft.rate),
    ]
    shocks = (0, 0.1, 0.001) if draft.market else None
    coupling = [number("credit.jump_rate", "portfolio/jump_rate", draft.jump_rate, span=shocks), *correlation]
    if assumed := draft.market:
        market[:0] = [
            field_menu(_KIND, "portfolio/market/quoted", assumed.quoted, _KINDS),
            field_menu(_UNIT, "portfolio/market/unit", assumed.unit, _UNITS),
        ]
        keys = "volatility", "jump_share", "shared_share"
        sliders = (number(f"market.{key}", f"portfolio/market/{key}", getattr(assumed, key)) for key in keys)
        coupling[:0] = [html.H3("Assumed: quotes cannot tell"), *sliders]
    sampling = [
        chooser_row(
            choice, "Day count", "portfolio/day_count", draft.day_count, _DAY_COUNTS, "Of CDS premiums."
        ),
        number("credit.jump_correlation", "portfolio/jump_correlation", draft.jump_correlation),
        grid("credit.tranches", "portfolio/tranches", "list"),
        number("credit.confidence", "portfolio/confidence", draft.confidence),
        number("sampling.paths", "portfolio/run/paths", draft.run.paths),
        seed_row("portfolio/run/seed", draft.run.seed),
        sampling_row("portfolio/run/sampling", draft.run.sampling),
    ]
    matching = [
        chooser_row(
            choice,
            "Quoted as",
            "quote/kind",
            quote.kind,
            _QUOTE_KINDS,
            "A CDS spread, or a default probability.",
        ),
        number(_QUOTE, "quote/value", quote.value, slider=False, in_percent=True),
        number(_MATURITY, "quote/maturity", quote.maturity, slider=False),
    ]
    figures = choice("figure", state.figure, _FIGURES, "Figure")
    return {
        "credit-controls": [html.Div(group, className="group") for group in (market, coupling, sampling)],
        "quote-controls": matching,
        "single-name-controls": [
            explained(figures, "CDS or zero-coupon spreads, default probabilities, or hazard rates.")
        ],
        "pair-controls": [
            explained(
                choice("view/pairs", state.view.pairs, _PAIR_FIGURES, "Figure of pairs"),
                "What the table shows.",
            )
        ],
    }


def menus_of(found: Assessment, state: State) -> dict[str, list[Component]]:
    """Those that follow the names in the table, or the maturities."""
    view = state.view
    names, years = found.portfolio.names, {f"{m:g}": f"{m:g} y" for m in found.maturities}
    firms = several(
        "view/firms", [n for n in view.firms if n in names], {n: n for n in names}, "Highlighted firms"
    )
    maturity = menu(
        "view/maturity", view.maturity if view.maturity in years else [*years][-1], years, "Maturity"
    )
    return {
        "view-controls": [
            labelled("Highlight", firms, "Type to search. These firms get colours, and lead the tables."),
            chooser_row(menu, "Order", "view/order", view.order, _ORDERS, "Of the heat map and the tables."),
        ],
        "heat-map-controls": [explained(maturity, "The maturity that the heat map shows.")],
        "quote-firm": [_firm_menu(names, state.quote.firm)],
    }


def _firm_menu(names: Sequence[str], chosen: str) -> Component:
    """Which firm a quote is for. It follows the names in the table."""
    firms = menu(
        "quote/firm", chosen if chosen in names else names[0], {name: name for name in names}, "Quoted firm"
    )
    return labelled("Firm", firms, "The firm whose assets are solved for.")


def column_definitions(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """The grid's columns for these rows."""

    def column(key: str, label: str) -> dict[str, Any]:
        known = PARAMETERS.get("firm.quotes" if is_tenor(key) else f"firm.{key}")
        named = {"field": key, "headerName": label, "headerTooltip": known.help if known else None}
        if key == "name" or key in COMPOUND:
            return named | {"flex": 2, "minWidth": 130}
        return named | {"type": "rightAligned", "minWidth": max(62, 24 + 8 * max(map(len, label.split())))}

    return [column(*heading) for heading in columns_of(rows).items()]


def firm_grid() -> Component:
    """Every cell is text: the server reads it, and says what is wrong with it."""
    grid: Component = dag.AgGrid(
        id="firms",
        rowData=[],
        columnDefs=[],
        defaultColDef={
            "editable": True,
            "cellDataType": False,
            "resizable": False,
            "suppressMovable": True,
            "wrapHeaderText": True,
            "autoHeaderHeight": True,
            "flex": 1,
        },
        dashGridOptions={
            "domLayout": "autoHeight",
            "animateRows": False,
            "stopEditingWhenCellsLoseFocus": True,
            "suppressFieldDotNotation": True,
            "suppressColumnVirtualisation": True,
            "tooltipShowDelay": 400,
            "rowSelection": {"mode": "multiRow", "headerCheckbox": False},
            "selectionColumnDef": {"width": 36, "headerName": "Tick", "headerClass": "unseen"},
        },
        style={"height": None},
    )
    return grid
