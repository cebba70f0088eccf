"""Credit: firms' default curves and spreads, and how they default together."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from fptd_core import InputError
from fptd_core.estimation.listing import Entry
from fptd_core.finance import listings
from fptd_core.finance.credit.assessment import Assessment

from ..cards import card, frame, opening, plot_card, stat, warning_items
from ..controls import button, remark
from ..figures.base import Figure
from ..figures.credit import MOST_PAIRS, by_horizon_figure, count_figure, heat_map, single_name_figure
from ..links import to_fragment
from ..messages import Reply, Request, checked, error_facts, progress_facts
from ..orders import CreditOrder
from ..pages import Lane, Page, setup_lane
from ..runs import Runs
from ..tables import Tabulated, entry_text, listed
from ..takeaway.findings import Findings, Picture, rebuilt
from .actions import opened, perform
from .sidebar import firm_grid, firm_menu
from .state import State

_PLOTS = {
    "single-name": ("By maturity", "Dashed: without its jumps, a firm cannot default soon."),
    "heat-map": ("Default correlation", "At the horizon. A question mark or a gap: too few paths."),
    "by-horizon": (
        "Default correlation by horizon",
        f"Up to {MOST_PAIRS} pairs, the likeliest to both default. Bands: 95%.",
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


def answer(runs: Runs, request: Request) -> Reply:
    """Advance the assessment, and draw it."""
    state = checked(State, request.state)
    try:
        portfolio = state.portfolio.checked()
    except InputError as error:  # the link keeps what was typed all the same
        return Reply(facts=error_facts(error) | _link(state))
    reading = runs.advance(CreditOrder(portfolio), request.slice)
    found = reading.result
    curves = single_name_figure(found, state.figure, request.theme, request.held_top)
    regions: dict[str, Any] = {
        "credit-headline": _headline(found),
        "single-name": curves,
        "heat-map": heat_map(found, request.theme),
    }
    facts = progress_facts(reading, portfolio.run.paths) | {"top": curves["layout"]["yaxis"]["range"][1]}
    if request.dragging:
        return Reply(regions, facts)
    by_maturity = listings.firm_listing(found, state.figure)
    regions |= {
        "by-horizon": by_horizon_figure(found, request.theme),
        "counts": count_figure(found, request.theme),
        "credit-warnings": warning_items(found.warnings),
        "firm-figures": listed(by_maturity._replace(headings=[by_maturity.title, *by_maturity.headings[1:]])),
        "pair-figures": listed(listings.correlation_listing(found)),
        "count-figures": listed(listings.count_listing(found)),
        "quote-firm": firm_menu(portfolio.names, state.quote.firm),
    }
    return Reply(regions, facts | _link(state))


def _link(state: State) -> dict[str, str]:
    return {"link": to_fragment(state.model_dump(mode="json"))}


def _headline(found: Assessment) -> list[Component]:
    by_horizon = f"within {found.portfolio.horizon:g}\N{NO-BREAK SPACE}y"
    losses = listings.loss_entries(found).items()
    return [
        stat("At least one default", entry_text(Entry(found.kth_default(1), percent=True)), by_horizon),
        *(stat(title, entry_text(entry), f"of the exposure, {by_horizon}") for title, entry in losses),
    ]


def _findings(runs: Runs, request: Request) -> Findings:
    state, theme = checked(State, request.state), request.theme
    portfolio = state.portfolio.checked()
    found = runs.finished(CreditOrder(portfolio)).result
    figures: list[Figure] = [
        single_name_figure(found, state.figure, theme),
        *(draw(found, theme) for draw in (heat_map, by_horizon_figure, count_figure)),
    ]
    tables = [
        listings.loss_listing(found),
        *(listings.firm_listing(found, name) for name in listings.FIRM_FIGURES),
    ]
    tables += [listings.correlation_listing(found), listings.count_listing(found)]
    return Findings(
        noun="portfolio",
        title="Default probabilities and correlations",
        how=f"{found.paths:,} paths, seed {found.seed}",
        inputs=portfolio,
        python=_PYTHON.format(portfolio=rebuilt(portfolio)),
        curves=listings.curve_listing(found).numbers(),
        tables=list(map(Tabulated.of, tables)),
        pictures=[Picture(*words, figure) for words, figure in zip(_PLOTS.values(), figures, strict=True)],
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
    findings=_findings,
)
