"""Fit: from price files to a scenario."""

import math
from typing import NamedTuple

import numpy as np
from dash import html
from dash.development.base_component import Component

from fptd_core import InputError, Result, Scenario
from fptd_core.estimation.listing import Entry
from fptd_core.fitting.falls import Falls, count_falls
from fptd_core.fitting.fit import DRIFT_NOTE
from fptd_core.fitting.sample import SAMPLE_NAME, sample_file

from ..cards import card, frame, plot_card, stat, warning_items
from ..controls import button
from ..figures.base import Figure, blank
from ..figures.fits import falls_figure, prices_figure, returns_figure
from ..links import to_fragment
from ..messages import Reply, Request, checked, progress_facts
from ..orders import Order
from ..pages import Lane, Page, setup_lane
from ..runs import Runs
from ..tables import entry_text
from ..takeaway.files import file_reply
from ..takeaway.findings import Findings, Picture
from . import actions
from .onward import alone, onward_links, python_lines
from .state import FALL, Fitted, Portrait, State

_PLOTS = {
    "prices": ("Prices", "A ring marks a return that is more likely a jump than not."),
    "returns": ("Returns", "Jumps give the heavy tails that a normal law lacks."),
    "falls": ("Chance of the fall", "The band leaves out the fit’s own error, which is far larger."),
}
_NO_PRICES = "A link holds the fit, but not the prices."


def _layout() -> list[Component]:
    drop = button(
        "Drop price files here, or click",
        "file",
        "CSV, TSV or Excel. They are not stored.",
        className="button drop",
    )
    sample = [
        button("Use the sample", "reset", "Ten years of two simulated series.", className="button quiet"),
        button(
            "Save the sample", "save-sample", "Save the simulated prices as CSV.", className="button quiet"
        ),
    ]
    top = html.Div([html.Div([html.H2("Prices"), *sample], className="heading"), drop], className="group")
    prices, returns, falls = (plot_card(name, *words) for name, words in _PLOTS.items())
    results = [
        html.Div(id="fit-headline", className="headline dims"),
        html.Section(id="fit-verdict", className="card strip dims"),
        html.Div([falls, prices], className="plots"),
        html.Ul(id="fit-warnings", className="warnings"),
        html.Div(
            [returns, card("The fit", html.Div(id="fit-tables", className="dims"), caption=DRIFT_NOTE)],
            className="plots",
        ),
    ]
    return frame([top, html.Div(id="fit-controls")], results)


class _View(NamedTuple):
    """A request, checked."""

    state: State
    fitted: Fitted
    scenario: Scenario
    place: int  # of the series shown
    portrait: Portrait | None

    @classmethod
    def of(cls, request: Request) -> "_View":
        state = checked(State, request.state)
        if state.fitted is None:
            raise InputError(state.problem or "there is no fit yet")
        portrait = checked(Portrait, request.portrait) if request.portrait else None
        return cls(state, state.fitted, state.scenario(state.fitted), state.shown(state.fitted), portrait)

    @property
    def order(self) -> Order:
        scenario = alone(self.scenario, self.place)
        return Order(scenario, scenario.run)

    def falls(self) -> Falls | None:
        level = math.log1p(-self.state.number("fall", FALL) / 100)
        periods = self.fitted.periods_per_year
        return (
            count_falls(self.portrait.returns, level, self.scenario.horizon, periods)
            if self.portrait
            else None
        )

    def history_figures(self, request: Request) -> dict[str, Figure]:
        if (seen := self.portrait) is None:
            return dict.fromkeys(("prices", "returns"), blank(request.theme, _NO_PRICES))
        return {
            "prices": prices_figure(
                (seen.dates, seen.prices), (seen.jump_dates, seen.jump_prices), self.place, request.theme
            ),
            "returns": returns_figure(
                seen.histogram(), seen.sizes, seen.fitted, seen.normal, self.place, request.theme
            ),
        }


def answer(runs: Runs, request: Request) -> Reply:
    """Draw the fit that the browser holds, and simulate the fall."""
    view = _View.of(request)
    reading, falls = runs.advance(view.order, request.slice), view.falls()
    chances = falls_figure(reading.result, falls, view.place, request.theme, request.held_top)
    regions = {"falls": chances, "fit-headline": _headline(view, reading.result, falls)}
    facts = progress_facts(reading, view.order.paths) | {"top": chances["layout"]["yaxis"]["range"][1]}
    if request.dragging:
        return Reply(regions, facts)
    fitted, name = view.fitted, view.scenario.names[view.place]
    origin = "Simulated prices, not market data. " if view.state.sample else ""
    links = onward_links(
        view.scenario, view.place, fitted.last_prices[view.place], f"{runs.settings.url_prefix}/"
    )
    worth = f" The file has room for {falls.windows:,} windows of this length." if falls else ""
    regions |= view.history_figures(request) | {
        "fit-verdict": [
            html.P([html.B(origin), f"{name}: {fitted.span}. {fitted.verdicts[view.place]}"]),
            *links,
        ],
        "fit-warnings": warning_items(fitted.warnings),
        "fit-tables": [table.shown() for table in fitted.tables],
        "falls-caption": _PLOTS["falls"][1] + worth,
    }
    linked = view.state.model_dump(mode="json", exclude={"fitted"} if view.state.sample else None)
    return Reply(regions, facts | {"link": to_fragment(linked)})


def _headline(view: _View, result: Result, falls: Falls | None) -> list[Component]:
    title = f"Falls {view.state.number('fall', FALL):g}% within {view.scenario.horizon:g} y"
    seen = (
        f"; {falls.share[-1]:.0%} in the file"
        if falls and falls.times[-1] > 0.9 * view.scenario.horizon
        else ""
    )
    chance = stat(
        title, entry_text(Entry(result.processes[0].probability, percent=True)), f"if the fit is exact{seen}"
    )
    return [*(stat(*figure) for figure in view.fitted.figures[view.place]), chance]


def _findings(runs: Runs, request: Request) -> Findings:
    view = _View.of(request)
    result, falls = runs.finished(view.order).result, view.falls()
    (process,), figures = result.processes, view.history_figures(request) if view.portrait else {}
    figures["falls"] = falls_figure(result, falls, view.place, request.theme, None)
    seen = np.interp(result.times, falls.times, falls.share, right=np.nan) if falls else np.nan * result.times
    curves = np.column_stack([result.times, process.cdf, process.cdf_stderr, seen]).tolist()
    return Findings(
        noun="fit",
        title=f"Fit to {', '.join(view.fitted.files)}",
        how=f"{view.fitted.span}. Pictures: {process.name}, {result.paths:,} paths, seed {result.seed}",
        inputs=view.scenario,
        python=python_lines(view.state, view.fitted, view.scenario),
        curves=[["years", "chance of the fall", "chance of the fall stderr", "share in the file"], *curves],
        tables=view.fitted.tables,
        pictures=[Picture(*_PLOTS[name], figure) for name, figure in figures.items()],
        warnings=[
            *view.fitted.warnings,
            *map("{}: {}".format, view.scenario.names, view.fitted.verdicts),
            DRIFT_NOTE,
        ],
    )


def _perform(runs: Runs, request: Request) -> Reply:
    return (
        file_reply(SAMPLE_NAME, sample_file())
        if request.action == "save-sample"
        else actions.perform(runs, request)
    )


_TEXTS = ["fit-headline", "fit-verdict", "fit-warnings", "fit-tables", "falls-caption"]
FIT = Page(
    name="fit",
    path="fit",
    title="Fit",
    layout=_layout,
    lanes={
        "setup": setup_lane(actions.opened, _perform, ["fit-controls"]),
        "answer": Lane(answer, _TEXTS, list(_PLOTS)),
    },
    findings=_findings,
)
