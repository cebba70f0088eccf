"""Options: a barrier option's price, greeks and pictures."""

from dash import html
from dash.development.base_component import Component

from fptd_core import NoteQuote, Quote
from fptd_core.finance.options import CURVES, option_run
from fptd_core.presentation.figures import Figure, by_barrier_figure, by_spot_figure, hit_figure
from fptd_core.presentation.tables import (
    QUOTE_FIGURES,
    TableData,
    cell_text,
    how_priced,
    quote_cell,
    quote_table,
)

from ...export import Picture, Report, rebuilt
from ...protocol import Lane, Page, Reply, Request, axis_top, progress_facts, setup_lane, to_fragment
from ...runs import DocumentSpec, RunCache
from ...widgets import card, frame, opening, plot_card, stat, warning_items
from .actions import forms, opened, perform
from .note_results import NOTE_PLOTS, note_regions, note_report
from .state import option_of, state_of

_PLOTS = {
    "by-spot": ("Price against spot", "The dot is this option. Band: 95%."),
    "by-barrier": ("Price against barrier", "All else stays as it is. Band: 95%."),
    "hit": ("When the barrier is hit", "The area is the risk-neutral chance of a hit. Band: 95%."),
}
_GREEKS = {
    "delta": "The change of the price for 1 more in the spot.",
    "gamma": "The change of delta for 1 more in the spot.",
    "vega": "Per unit of volatility: one point moves the price by a hundredth of this.",
}
_PYTHON = """from fptd_core import Option, price

option = {option}
quote = price(option)
for name in ("price", "vanilla", "no_jump_price", "same_variance_price", "delta", "gamma", "vega"):
    print(name, getattr(quote, name).text(digits=5))
print("hit", quote.hit_probability.text(percent=True, digits=5))
"""


def _layout() -> list[Component]:
    spot, barrier, hit = (plot_card(name, *words) for name, words in _PLOTS.items())
    greeks = html.Div(id="greeks", className="greeks dims")
    controls = [
        opening("Option", opens="Open an option or a note from a TOML or JSON file."),
        html.Div(id="options-controls"),
    ]
    note_by_correlation, note_by_barrier, repayment = (
        plot_card(name, *words) for name, words in NOTE_PLOTS.items()
    )
    caption = "Delta and vega are for one point of the fixing, or of volatility."
    tables = card("Assets and calls", html.Div(id="note-tables", className="dims"), caption=caption)
    results = [
        html.Div(id="options-headline", className="headline dims"),
        html.Div([spot, barrier], className="plots"),
        html.Div([note_by_correlation, note_by_barrier], className="plots of-a-note"),
        html.Ul(id="options-warnings", className="warnings"),
        greeks,
        hit,
        html.Div([repayment, tables], className="plots of-a-note"),
    ]
    return frame(controls, results)


def answer(runs: RunCache, request: Request) -> Reply:
    """Advance the pricing of the option or the note, and draw it."""
    option = option_of(request.state)
    snapshot = runs.advance(DocumentSpec("price", option, option_run), request.slice)
    quote = snapshot.result
    facts = progress_facts(snapshot, option.run.paths) | {"link": to_fragment(state_of(option))}
    if isinstance(quote, NoteQuote):
        return Reply(note_regions(quote, request), facts)
    figures = _figures(quote, request)
    regions = {
        "options-headline": _headline(quote),
        "options-warnings": warning_items(quote.warnings),
        "greeks": _greeks(quote),
    }
    facts["top"] = axis_top(figures["by-spot"])
    if request.dragging:
        del figures["hit"]
    return Reply(regions | figures, facts)


def _figures(quote: Quote, request: Request) -> dict[str, Figure]:
    return {
        "by-spot": by_spot_figure(quote, request.theme, request.held_top),
        "by-barrier": by_barrier_figure(quote, request.theme),
        "hit": hit_figure(quote, request.theme),
    }


def _headline(quote: Quote) -> list[Component]:
    option = quote.option
    price_note = (
        f"solver: {quote.reference.text(digits=5)}" if quote.reference else f"{option.kind} {option.payoff}"
    )
    hit_note = f"on {option.monitoring:,} dates" if option.monitoring else "at any time up to maturity"
    same_variance = cell_text(quote_cell(quote, "same_variance_price"))
    return [
        _stat(quote, "price", price_note),
        _stat(quote, "vanilla", f"the {option.payoff} with no barrier"),
        _stat(
            quote, "no_jump_price", "at the same volatility", f"{same_variance} at the same total variance"
        ),
        _stat(quote, "hit_probability", hit_note),
    ]


def _greeks(quote: Quote) -> list[Component]:
    drift = f"{quote.option.drift:z.2%}".replace("-", "−")
    return [
        *(_stat(quote, name, note) for name, note in _GREEKS.items()),
        stat("Risk-neutral drift", drift, "Of the log price between jumps, a year. It offsets their mean."),
    ]


def _stat(quote: Quote, name: str, *notes: str) -> Component:
    """The card for one of a quote's numbers, by its attribute's name."""
    return stat(QUOTE_FIGURES[name], cell_text(quote_cell(quote, name)), *notes)


def _report(runs: RunCache, request: Request) -> Report:
    option = option_of(request.state)
    quote = runs.finished(DocumentSpec("price", option, option_run)).result
    if isinstance(quote, NoteQuote):
        return note_report(quote, request)
    option = quote.option
    curves = [(name, *point) for name in CURVES for point in zip(*getattr(quote, name), strict=True)]
    return Report(
        noun="option",
        title=f"{option.kind.capitalize()} {option.payoff}",
        how=how_priced(quote).capitalize(),
        inputs=option,
        python=_PYTHON.format(option=rebuilt(option)),
        curves=[("curve", "at", "value", "stderr"), *curves],
        tables=[TableData.of(quote_table(quote))],
        pictures=[Picture(*_PLOTS[name], figure) for name, figure in _figures(quote, request).items()],
        warnings=quote.warnings,
    )


OPTIONS = Page(
    name="options",
    path="options",
    title="Options",
    layout=_layout,
    lanes={
        "setup": setup_lane(opened, perform, ["options-controls"], forms=forms),
        "answer": Lane(
            answer, ["options-headline", "options-warnings", "greeks", "note-tables"], [*_PLOTS, *NOTE_PLOTS]
        ),
    },
    report=_report,
)
