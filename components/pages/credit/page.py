"""Credit: firms' default curves and spreads, and how they default together."""

from typing import Any
from zlib import crc32

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from fptd_core import Assessment, InputError
from fptd_core.finance.credit import credit_run
from fptd_core.presentation import figures, tables

from ...export import Picture, Report, rebuilt
from ...protocol import Lane, Page, Reply, Request, checked, error_facts, progress_facts, setup_lane
from ...runs import DocumentSpec, RunCache
from ...widgets import button, card, frame, opening, plot_card, remark, shown_table, stat, warning_items
from .actions import opened, perform
from .controls import firm_grid, menus_of
from .state import State, View

_MOST_ROWS = 28  # all the pairs of eight firms
_MOST_PAIRS_SAVED = 190  # and of twenty
_PLOTS = {
    "single-name": ("By maturity", "Dashed: without its jumps, a firm cannot default soon."),
    "heat-map": ("Default correlation", "A question mark or a gap: too few paths."),
    "losses": ("Loss distribution", "The chance of losing at least so much by the horizon. Band: 95%."),
    "counts": ("Number of defaults", "“k or more” is the chance that a k-th-to-default pays. Bars: 95%."),
    "by-horizon": (
        "Default correlation by horizon",
        f"Up to {figures.MOST_PAIRS} pairs, the likeliest to both default. Bands: 95%.",
    ),
    "contributions": ("Who drives the expected shortfall", "All firms’ parts add up to it. Bars: 95%."),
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
    "count-figures": ("k-th to default", "By the horizon, ± one standard error."),
}
_FIRMS = (
    "Double-click, type or paste; 0.25 and 25% are the same. Drift and jumps are those of the log assets."
)
_PYTHON = """from fptd_core import Portfolio, assess

portfolio = {portfolio}
found = assess(portfolio)
for name in ("expected_loss", "value_at_risk", "expected_shortfall"):
    print(name, getattr(found, name).text(percent=True, digits=4))
print("any default", found.kth_default(1).text(percent=True))
for firm in found.firms:
    print(firm.name, firm.curves.probability.at(-1).text(percent=True, digits=4))
"""


def _layout() -> list[Component]:
    matching = [
        html.H3("Match a quote"),
        html.Div(id="quote-firm"),
        html.Div(id="quote-controls"),
        button("Solve for the assets", "match", "Find the distance to default that gives this quote."),
        remark("The answer goes into the table."),
    ]
    controls = [
        opening("Portfolio", opens="Open a table of firms (CSV or Excel) or a portfolio (TOML or JSON)."),
        html.Div(id="credit-controls"),
        html.Div([html.H3("Show"), html.Div(id="view-controls")], className="group"),
        html.Div(matching, className="group"),
    ]
    tools = [
        dmc.TextInput(
            id="firm-search", placeholder="Search", size="xs", **{"aria-label": "Search the firms"}
        ),
        button("Add a firm", "add", "Add a copy of the last firm."),
        button("Remove ticked", "remove", "Remove the firms that are ticked."),
        button("Save table", "save-table", "Save the firms as a CSV file that opens here again."),
    ]
    problem = html.P(id="firms-problem", className="field-error", role="alert")
    plots = [plot_card(name, *words) for name, words in _PLOTS.items()]
    beside = {"pair-figures": html.Div(id="pair-controls", className="tools")}
    results = [
        html.Div(id="credit-headline", className="headline dims"),
        html.Div(plots[:2], className="plots"),
        html.Ul(id="credit-warnings", className="warnings"),
        card(
            "Firms",
            firm_grid(),
            problem,
            caption=_FIRMS,
            tools=html.Div(tools, className="tools"),
            style="firms",
        ),
        html.Div(plots[2:4], className="plots"),
        html.Div(plots[4:], className="plots"),
        *(
            card(title, html.Div(id=name, className="dims"), caption=caption, tools=beside.get(name))
            for name, (title, caption) in _TABLES.items()
        ),
    ]
    return frame(controls, results)


def answer(runs: RunCache, request: Request) -> Reply:
    """Advance the assessment, and draw it."""
    state = checked(State, request.state)
    try:
        portfolio = state.portfolio.checked()
    except InputError as error:  # the link keeps what was typed all the same
        return Reply(facts=error_facts(error) | {"link": state.to_link()})
    reading = runs.advance(DocumentSpec("credit", portfolio, credit_run), request.slice)
    found = reading.result
    focus, theme = _focus(found, state.view), request.theme
    curves = figures.single_name_figure(found, state.figure, theme, request.held_top, focus)
    regions: dict[str, Any] = {
        "credit-headline": _headline(found),
        "single-name": curves,
        "heat-map": figures.heat_map(found, theme, focus),
    }
    facts = progress_facts(reading, portfolio.run.paths) | {"top": curves["layout"]["yaxis"]["range"][1]}
    if request.dragging:
        return Reply(regions, facts)
    by_maturity = tables.firm_table(found, state.figure, focus.firms(_MOST_ROWS))
    regions |= {
        **_later_figures(found, theme, focus),
        "credit-warnings": warning_items(found.warnings),
        "firm-figures": shown_table(
            by_maturity._replace(headings=[by_maturity.title, *by_maturity.headings[1:]])
        ),
        "pair-figures": shown_table(tables.pair_table(found, state.view.pairs, _MOST_ROWS, focus)),
        "part-figures": shown_table(tables.contribution_table(found, focus.firms(_MOST_ROWS))),
        "count-figures": shown_table(tables.count_table(found)),
    }
    # A menu that is sent again closes under the visitor's hand, so the browser says which it has.
    facts["menus"] = crc32(repr((portfolio.names, found.maturities)).encode())
    if facts["menus"] != request.argument:
        regions |= menus_of(found, state)
    return Reply(regions, facts | {"link": state.to_link()})


def _focus(found: Assessment, view: View) -> tables.Focus:
    at = next((at for maturity, at in found.maturities.items() if f"{maturity:g}" == view.maturity), -1)
    return tables.Focus.of(found, view.order, view.firms, at)


def _later_figures(found: Assessment, theme: figures.Theme, focus: tables.Focus) -> dict[str, figures.Figure]:
    """Those that wait for the end of a drag."""
    return {
        "losses": figures.loss_figure(found, theme),
        "counts": figures.count_figure(found, theme),
        "by-horizon": figures.by_horizon_figure(found, theme, focus),
        "contributions": figures.contribution_figure(found, theme, focus),
    }


def _headline(found: Assessment) -> list[Component]:
    by_horizon = f"within {found.portfolio.horizon:g}\N{NO-BREAK SPACE}y"
    losses = tables.loss_cells(found).items()
    return [
        stat(
            "At least one default",
            tables.cell_text(tables.EstimateCell(found.kth_default(1), percent=True)),
            by_horizon,
        ),
        *(stat(title, tables.cell_text(entry), f"of the exposure, {by_horizon}") for title, entry in losses),
    ]


def _report(runs: RunCache, request: Request) -> Report:
    state, theme = checked(State, request.state), request.theme
    portfolio = state.portfolio.checked()
    found = runs.finished(DocumentSpec("credit", portfolio, credit_run)).result
    focus = _focus(found, state.view)
    drawn = [
        figures.single_name_figure(found, state.figure, theme, focus=focus),
        figures.heat_map(found, theme, focus),
        *_later_figures(found, theme, focus).values(),
    ]
    return Report(
        noun="portfolio",
        title="Default probabilities and correlations",
        how=f"{found.paths:,} paths, seed {found.seed}",
        inputs=portfolio,
        python=_PYTHON.format(portfolio=rebuilt(portfolio)),
        curves=tables.curve_table(found, _MOST_PAIRS_SAVED).numbers(),
        tables=list(map(tables.TableData.of, tables.credit_tables(found, _MOST_PAIRS_SAVED))),
        pictures=[Picture(*words, figure) for words, figure in zip(_PLOTS.values(), drawn, strict=True)],
        warnings=found.warnings,
    )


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
        ),
        "answer": Lane(
            answer,
            [
                "credit-headline",
                "credit-warnings",
                "quote-firm",
                "view-controls",
                "heat-map-controls",
                *_TABLES,
            ],
            list(_PLOTS),
        ),
    },
    report=_report,
)
