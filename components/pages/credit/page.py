"""Credit: firms' default curves and spreads, and how they default together."""

from typing import Any
from zlib import crc32

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from fptd_core import Assessment, InputError, Portfolio
from fptd_core.finance.credit import credit_run
from fptd_core.model import restricted
from fptd_core.presentation import figures, tables

from ...protocol import (
    Lane,
    Page,
    Reply,
    Request,
    axis_top,
    checked,
    error_facts,
    progress_facts,
    setup_lane,
    to_fragment,
)
from ...runs import DocumentSpec, RunCache
from ...widgets import (
    button,
    card,
    explained,
    frame,
    opening,
    plot_card,
    remark,
    shown_table,
    stat,
    warning_items,
)
from ..explore import State as ExploreState
from .actions import forms, opened, perform, restored
from .controls import firm_grid, menus_of
from .report import credit_report
from .results import FIT_PLOTS, PLOTS, all_warnings, calibrated, fit_figures, focus_of, later_figures
from .state import State

_MOST_EXPLORED = 30
_MOST_ROWS = 28  # all the pairs of eight firms
_PRODUCTS = {
    "basket-figures": (
        "k-th-to-default spreads",
        "In bp, to the horizon. The copula has the same curves and ρ.",
    ),
    "tranche-figures": ("Expected loss of tranches", "By the horizon, as a share of each tranche."),
}
_TABLES = {
    "firm-figures": (
        "Each firm",
        f"Up to {_MOST_ROWS} firms, from a solver. An error is shown where it reaches the fourth digit.",
    ),
    "pair-figures": ("Each pair", f"Up to {_MOST_ROWS} pairs, ± one standard error."),
    "part-figures": (
        "Contributions",
        f"Up to {_MOST_ROWS} firms, by the horizon, as shares of the exposure.",
    ),
    "count-figures": ("Number of defaults", "By the horizon, ± one standard error."),
}
_FIRMS = (
    "Double-click, type or paste; 0.25 and 25% are the same. Drop or paste a whole table of quotes or firms "
    "anywhere on the page."
)


def _layout() -> list[Component]:
    return frame(_sidebar(), _results())


def _sidebar() -> list[Component]:
    matching = [
        html.H3("Match a quote"),
        html.Div(id="quote-firm"),
        html.Div(id="quote-controls"),
        button("Solve for the assets", "match", "Find the distance to default that gives this quote."),
        remark("The answer goes into the table."),
    ]
    example = button("Example without quotes", "example", "Four firms, given by assets and jumps.")
    return [
        opening("Portfolio", opens="Open quotes or firms (CSV or Excel) or a portfolio (TOML or JSON)."),
        html.Div(id="credit-controls"),
        html.Div([html.H3("Show"), html.Div(id="view-controls")], className="group"),
        html.Div(matching, className="group unquoted"),
        html.Div([html.Div(id="credit-links"), example], className="group links"),
    ]


def _results() -> list[Component]:
    plots = [plot_card(name, *words) for name, words in PLOTS.items()]
    fit_caption = f"Up to {_MOST_ROWS} firms: each quote, and the model’s in brackets."
    return [
        html.Div(id="credit-headline", className="headline dims"),
        html.Div(plots[:2], className="plots"),
        html.Ul(id="credit-warnings", className="warnings"),
        html.Div([_table_card(name, *words) for name, words in _PRODUCTS.items()], className="plots"),
        html.P(id="credit-measure", className="caption"),
        _firms_card(),
        html.Div([plot_card(name, *words) for name, words in FIT_PLOTS.items()], className="plots quoted"),
        html.Div(plots[2:4], className="plots"),
        html.Div(plots[4:], className="plots"),
        _table_card("fit-figures", "The fit", fit_caption, "quoted"),
        *(_table_card(name, *words) for name, words in _TABLES.items()),
    ]


def _firms_card() -> Component:
    search = dmc.TextInput(
        id="firm-search", placeholder="Search", size="xs", **{"aria-label": "Search the firms"}
    )
    buttons = [
        explained(search, "Show only the rows that hold this text."),
        button("Add a firm", "add", "Add a copy of the last firm."),
        button("Remove ticked", "remove", "Remove the firms that are ticked."),
        button("More columns", "columns", "Show every column that a firm can have."),
        button("Save table", "save-table", "Save the firms as a CSV file that opens here again."),
    ]
    tools = html.Div(buttons, className="tools")
    problem = html.P(id="firms-problem", className="field-error", role="alert")
    return card("Firms", firm_grid(), problem, caption=_FIRMS, tools=tools, style="firms")


def _table_card(name: str, title: str, caption: str, style: str = "") -> Component:
    tools = html.Div(id="pair-controls", className="tools") if name == "pair-figures" else None
    return card(title, html.Div(id=name, className="dims"), caption=caption, tools=tools, style=style)


def answer(runs: RunCache, request: Request) -> Reply:
    """Advance the portfolio's assessment, and draw it. During a drag only the top of the page is drawn."""
    state = checked(State, request.state)
    try:
        portfolio, calibration = calibrated(runs, state.portfolio.checked(), request.slice)
    except InputError as error:  # the link keeps what was typed, even though it is invalid
        return Reply(facts=error_facts(error) | {"link": state.to_link()})
    snapshot = runs.advance(DocumentSpec("credit", portfolio, credit_run), request.slice)
    assessment = snapshot.result
    focus = focus_of(assessment, state.view)
    theme = request.theme
    curves = figures.single_name_figure(assessment, state.figure, theme, request.held_top, focus)
    regions: dict[str, Any] = {
        "credit-headline": _headline(assessment),
        "single-name": curves,
        "heat-map": figures.heat_map(assessment, theme, focus),
    }
    facts = progress_facts(snapshot, portfolio.run.paths) | {"top": axis_top(curves)}
    if request.dragging:
        return Reply(regions, facts)
    regions |= {
        **later_figures(assessment, theme, focus),
        "credit-warnings": warning_items(all_warnings(assessment, calibration)),
        "credit-measure": tables.measure_text(portfolio),
        "credit-links": _explore_link(portfolio, focus),
        **_result_tables(assessment, state, focus),
    }
    if calibration:
        regions |= fit_figures(calibration, theme, focus)
        regions["fit-figures"] = shown_table(tables.curve_fit_table(calibration, focus.firms(_MOST_ROWS)))
    # Replacing an open menu closes it. So the browser sends the checksum of the options that its menus have,
    # and gets new menus only if that differs.
    facts["menus"] = crc32(repr((portfolio.names, assessment.maturities)).encode())
    if facts["menus"] != request.argument:
        regions |= menus_of(assessment, state)
    return Reply(regions, facts | {"link": state.to_link()})


def _result_tables(assessment: Assessment, state: State, focus: tables.Focus) -> dict[str, Component]:
    """The tables of an assessment, by their region's id."""
    firms = focus.firms(_MOST_ROWS)
    by_maturity = tables.firm_table(assessment, state.figure, firms)
    by_maturity = by_maturity._replace(headings=[by_maturity.title, *by_maturity.headings[1:]])
    return {
        "basket-figures": shown_table(tables.basket_table(assessment)),
        "tranche-figures": shown_table(tables.tranche_table(assessment)),
        "firm-figures": shown_table(by_maturity),
        "pair-figures": shown_table(tables.pair_table(assessment, state.view.pairs, _MOST_ROWS, focus)),
        "part-figures": shown_table(tables.contribution_table(assessment, firms)),
        "count-figures": shown_table(tables.count_table(assessment)),
    }


def _explore_link(portfolio: Portfolio, focus: tables.Focus) -> Component:
    """A link that opens the firms in Explore. A portfolio too large for it sends its highlighted firms."""
    kept = sorted(focus.order if len(focus.order) <= _MOST_EXPLORED else focus.highlighted[:_MOST_EXPLORED])
    firms = tuple(portfolio.firm[index] for index in kept)
    correlation = portfolio.correlation
    if isinstance(correlation, tuple):
        correlation = restricted(correlation, kept)
    subset = Portfolio.from_dict(portfolio.to_dict() | {"firm": firms, "correlation": correlation})
    link = f"./#{to_fragment(ExploreState(subset.scenario()).to_dict())}"
    return html.A("Open in Explore", href=link, className="button", title=f"{len(kept)} firms as a scenario.")


def _headline(assessment: Assessment) -> list[Component]:
    by_horizon = f"within {assessment.portfolio.horizon:g}\N{NO-BREAK SPACE}y"
    any_default = tables.EstimateCell(assessment.kth_default(1), percent=True)
    losses = tables.loss_cells(assessment).items()
    return [
        stat("At least one default", tables.cell_text(any_default), by_horizon),
        *(stat(title, tables.cell_text(cell), f"of the exposure, {by_horizon}") for title, cell in losses),
    ]


CREDIT = Page(
    name="credit",
    path="credit",
    title="Credit",
    layout=_layout,
    lanes={
        "setup": setup_lane(
            opened,
            perform,
            ["credit-controls", "quote-controls", "single-name-controls", "pair-controls"],
            grids=["firms"],
            restored=restored,
            forms=forms,
        ),
        "answer": Lane(
            answer,
            [
                "credit-headline",
                "credit-warnings",
                "quote-firm",
                "view-controls",
                "heat-map-controls",
                "credit-measure",
                "credit-links",
                "fit-figures",
                *_PRODUCTS,
                *_TABLES,
            ],
            [*PLOTS, *FIT_PLOTS],
        ),
    },
    report=credit_report,
)
