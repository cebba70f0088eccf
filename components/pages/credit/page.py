"""Credit: firms' default curves and spreads, and how they default together."""

from typing import Any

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
from .controls import firm_grid, firm_menu
from .state import State

_PLOTS = {
    "single-name": ("By maturity", "Dashed: without its jumps, a firm cannot default soon."),
    "heat-map": ("Default correlation", "At the horizon. A question mark or a gap: too few paths."),
    "by-horizon": (
        "Default correlation by horizon",
        f"Up to {figures.MOST_PAIRS} pairs, the likeliest to both default. Bands: 95%.",
    ),
    "counts": ("Number of defaults", "“k or more” is the chance that a k-th-to-default pays. Bars: 95%."),
}
_TABLES = {
    "firm-figures": (
        "Each firm",
        "From a solver, without noise. An error is shown where it reaches the fourth digit.",
    ),
    "pair-figures": ("Each pair", "Default correlations, ± one standard error."),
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
        html.Div(matching, className="group"),
    ]
    tools = [
        button("Add a firm", "add", "Add a copy of the last firm."),
        button("Remove ticked", "remove", "Remove the firms that are ticked."),
        button("Save table", "save-table", "Save the firms as a CSV file that opens here again."),
    ]
    problem = html.P(id="firms-problem", className="field-error", role="alert")
    plots = [plot_card(name, *words) for name, words in _PLOTS.items()]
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
        html.Div(plots[2:], className="plots"),
        *(
            card(title, html.Div(id=name, className="dims"), caption=caption)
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
    curves = figures.single_name_figure(found, state.figure, request.theme, request.held_top)
    regions: dict[str, Any] = {
        "credit-headline": _headline(found),
        "single-name": curves,
        "heat-map": figures.heat_map(found, request.theme),
    }
    facts = progress_facts(reading, portfolio.run.paths) | {"top": curves["layout"]["yaxis"]["range"][1]}
    if request.dragging:
        return Reply(regions, facts)
    by_maturity = tables.firm_table(found, state.figure)
    regions |= {
        "by-horizon": figures.by_horizon_figure(found, request.theme),
        "counts": figures.count_figure(found, request.theme),
        "credit-warnings": warning_items(found.warnings),
        "firm-figures": shown_table(
            by_maturity._replace(headings=[by_maturity.title, *by_maturity.headings[1:]])
        ),
        "pair-figures": shown_table(tables.correlation_table(found)),
        "count-figures": shown_table(tables.count_table(found)),
        "quote-firm": firm_menu(portfolio.names, state.quote.firm),
    }
    return Reply(regions, facts | {"link": state.to_link()})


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
    drawn = [
        figures.single_name_figure(found, state.figure, theme),
        *(draw(found, theme) for draw in (figures.heat_map, figures.by_horizon_figure, figures.count_figure)),
    ]
    return Report(
        noun="portfolio",
        title="Default probabilities and correlations",
        how=f"{found.paths:,} paths, seed {found.seed}",
        inputs=portfolio,
        python=_PYTHON.format(portfolio=rebuilt(portfolio)),
        curves=tables.curve_table(found).numbers(),
        tables=list(map(tables.TableData.of, tables.credit_tables(found))),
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
            opened, perform, ["credit-controls", "quote-controls", "single-name-controls"], grids=["firms"]
        ),
        "answer": Lane(answer, ["credit-headline", "credit-warnings", "quote-firm", *_TABLES], list(_PLOTS)),
    },
    report=_report,
)
