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
from .state import Draft, QuoteToMatch, Row, State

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
    draft = state.portfolio
    groups = _market_rows(draft), _dependence_rows(draft), _setting_rows(draft)
    firm_figure = choice("figure", state.figure, _FIGURES, "Figure")
    pair_figure = choice("view/pairs", state.view.pairs, _PAIR_FIGURES, "Figure of pairs")
    return {
        "credit-controls": [html.Div(group, className="group") for group in groups],
        "quote-controls": _quote_rows(state.quote),
        "single-name-controls": [
            explained(firm_figure, "CDS or zero-coupon spreads, default probabilities, or hazard rates.")
        ],
        "pair-controls": [explained(pair_figure, "What the table shows.")],
    }


def _market_rows(draft: Draft) -> list[Component]:
    """The controls of the horizon and the interest rate, and of what any quotes mean."""
    rows = []
    if draft.market:
        rows.append(field_menu(_KIND, "portfolio/market/quoted", draft.market.quoted, _KINDS))
        rows.append(field_menu(_UNIT, "portfolio/market/unit", draft.market.unit, _UNITS))
    rows.append(number("credit.horizon", "portfolio/horizon", draft.horizon))
    rows.append(number("rate", "portfolio/rate", draft.rate))
    return rows


def _dependence_rows(draft: Draft) -> list[Component]:
    """The controls of what makes firms default together, after those of a calibration's assumptions."""
    rows: list[Component] = []
    if draft.market:
        rows.append(html.H3("Assumed: quotes cannot tell"))
        rows += [
            number(f"market.{key}", f"portfolio/market/{key}", getattr(draft.market, key))
            for key in ("volatility", "jump_share", "shared_share")
        ]
    jump_rate_span = (0, 0.1, 0.001) if draft.market else None
    rows.append(number("credit.jump_rate", "portfolio/jump_rate", draft.jump_rate, span=jump_rate_span))

    shape = "matrix" if isinstance(draft.correlation, list) else "number"
    path = shape_path("correlation", 0, shape)
    meaning = "One correlation for all pairs of firms’ assets, or one for each."
    rows.append(chooser_row(choice, "Correlation as", path, shape, MATRIX_SHAPES, meaning))
    if isinstance(draft.correlation, list):
        rows.append(grid("correlation", "portfolio/correlation", "correlation"))
        rows.append(button("Open a matrix", "file", "Read the matrix from a CSV or Excel file.", "matrix"))
    else:
        rows.append(number("correlation", "portfolio/correlation", draft.correlation, span=(0, 1, 0.01)))
    return rows


def _setting_rows(draft: Draft) -> list[Component]:
    """The controls that are changed less often: conventions, tranches and sampling."""
    return [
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


def _quote_rows(quote: QuoteToMatch) -> list[Component]:
    """The controls of the quote that "Solve for the assets" matches."""
    meaning = "A CDS spread, or a default probability."
    return [
        chooser_row(choice, "Quoted as", "quote/kind", quote.kind, _QUOTE_KINDS, meaning),
        number(_QUOTE, "quote/value", quote.value, slider=False, in_percent=True),
        number(_MATURITY, "quote/maturity", quote.maturity, slider=False),
    ]


def menus_of(assessment: Assessment, state: State) -> dict[str, list[Component]]:
    """The menus whose options are the firms' names or the maturities, by their region's id."""
    view = state.view
    names = assessment.portfolio.names
    highlighted = [name for name in view.firms if name in names]
    firms = several("view/firms", highlighted, {name: name for name in names}, "Highlighted firms")
    maturities = {f"{years:g}": f"{years:g} y" for years in assessment.maturities}
    chosen = view.maturity if view.maturity in maturities else list(maturities)[-1]
    maturity = menu("view/maturity", chosen, maturities, "Maturity")
    return {
        "view-controls": [
            labelled("Highlight", firms, "Type to search. These firms get colours, and lead the tables."),
            chooser_row(menu, "Order", "view/order", view.order, _ORDERS, "Of the heat map and the tables."),
        ],
        "heat-map-controls": [explained(maturity, "The maturity that the heat map shows.")],
        "quote-firm": [_firm_menu(names, state.quote.firm)],
    }


def _firm_menu(names: Sequence[str], chosen: str) -> Component:
    """The menu of the firm whose quote is matched. It shows the first firm if the chosen one is gone."""
    if chosen not in names:
        chosen = names[0]
    firms = menu("quote/firm", chosen, {name: name for name in names}, "Quoted firm")
    return labelled("Firm", firms, "The firm whose assets are solved for.")


def column_definitions(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """AG Grid's definitions of the columns that these rows of firms have."""

    def column(key: str, label: str) -> dict[str, Any]:
        parameter = PARAMETERS.get("firm.quotes" if is_tenor(key) else f"firm.{key}")
        header = {"field": key, "headerName": label, "headerTooltip": parameter.help if parameter else None}
        if key == "name" or key in COMPOUND:
            return header | {"flex": 2, "minWidth": 130}
        longest_word = max(map(len, label.split()))
        return header | {"type": "rightAligned", "minWidth": max(62, 24 + 8 * longest_word)}

    return [column(key, label) for key, label in columns_of(rows).items()]


def firm_grid() -> Component:
    """The editable table of firms. Every cell is text: the server parses it, and says what is wrong."""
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
