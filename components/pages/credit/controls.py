"""The controls of a portfolio, and its table of firms."""

from collections.abc import Sequence
from dataclasses import replace

import dash_ag_grid as dag
from dash import html
from dash.development.base_component import Component

from fptd_core import Assessment
from fptd_core.finance.credit import FIRM_COLUMNS
from fptd_core.model import PARAMETERS, Parameter

from ...widgets import (
    MATRIX_SHAPES,
    array,
    button,
    choice,
    chooser_row,
    explained,
    labelled,
    menu,
    number,
    seed_row,
    several,
    shape_path,
)
from .state import State

_FIGURES = {"cds_spread": "CDS", "zero_spread": "Zero", "probability": "Probability", "hazard": "Hazard"}
_PAIR_FIGURES = {"correlation": "Correlation", "both": "Both default", "conditional": "One given the other"}
_ORDERS = {
    "table": "As in the table",
    "name": "By name",
    "risk": "Riskiest first",
    "shortfall": "By shortfall",
    "correlation": "Correlated together",
}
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
        array("correlation", "portfolio/correlation", draft.correlation)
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
        number("credit.jump_rate", "portfolio/jump_rate", draft.jump_rate),
        *correlation,
    ]
    sampling = [
        number("credit.confidence", "portfolio/confidence", draft.confidence),
        number("sampling.paths", "portfolio/run/paths", draft.run.paths),
        seed_row("portfolio/run/seed", draft.run.seed),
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
        "credit-controls": [html.Div(group, className="group") for group in (market, sampling)],
        "quote-controls": matching,
        "single-name-controls": [
            explained(figures, "CDS or zero-coupon spreads, default probabilities, or hazard rates.")
        ],
        "pair-controls": [choice("view/pairs", state.view.pairs, _PAIR_FIGURES, "Figure of pairs")],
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
        "heat-map-controls": [maturity],
        "quote-firm": [_firm_menu(names, state.quote.firm)],
    }


def _firm_menu(names: Sequence[str], chosen: str) -> Component:
    """Which firm a quote is for. It follows the names in the table."""
    firms = menu(
        "quote/firm", chosen if chosen in names else names[0], {name: name for name in names}, "Quoted firm"
    )
    return labelled("Firm", firms, "The firm whose assets are solved for.")


def firm_grid() -> Component:
    """Every cell is text: the server reads it, and says what is wrong with it."""
    numbers = [
        {
            "field": key,
            "headerName": label,
            "headerTooltip": PARAMETERS[f"firm.{key}"].help,
            "type": "rightAligned",
            "minWidth": max(62, 24 + 8 * max(map(len, label.split()))),
        }
        for key, label in FIRM_COLUMNS.items()
        if key not in ("name", "loadings")
    ]
    names = {
        "field": "name",
        "headerTooltip": "Any name that no other firm has.",
        "flex": 2.6,
        "minWidth": 130,
    }
    loadings = {
        "field": "loadings",
        "headerTooltip": "On common factors, such as: Energy 0.4; Europe 0.3",
        "flex": 1.6,
        "minWidth": 90,
    }
    grid: Component = dag.AgGrid(
        id="firms",
        rowData=[],
        columnDefs=[names, *numbers, loadings],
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
            "undoRedoCellEditing": True,
            "stopEditingWhenCellsLoseFocus": True,
            "suppressColumnVirtualisation": True,
            "tooltipShowDelay": 400,
            "rowSelection": {"mode": "multiRow", "headerCheckbox": False},
            "selectionColumnDef": {"width": 36, "headerName": "Tick", "headerClass": "unseen"},
        },
        style={"height": None},
    )
    return grid
