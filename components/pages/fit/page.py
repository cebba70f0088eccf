"""Fit: from price files to a scenario."""

import math
from typing import NamedTuple

import numpy as np
from dash import html
from dash.development.base_component import Component

from fptd_core import InputError, Scenario
from fptd_core.estimation import Z95
from fptd_core.fitting import (
    DRIFT_NOTE,
    ConfidenceRegion,
    FallChances,
    Falls,
    Merton,
    count_falls,
    fall_chances,
)
from fptd_core.fitting.prices import SAMPLE_NAME, sample_file
from fptd_core.model import NormalJump, alone
from fptd_core.presentation.figures import (
    Figure,
    SeriesPlotData,
    blank,
    falls_figure,
    prices_figure,
    returns_figure,
)
from fptd_core.presentation.tables import EstimateCell, cell_text

from ...export import Picture, Report
from ...protocol import Lane, Page, Reply, Request, checked, file_reply, setup_lane, to_fragment
from ...runs import RunCache
from ...widgets import button, card, frame, plot_card, shown_table, stat, warning_items
from . import actions
from .page_links import page_links, python_lines
from .state import FALL, Fitted, State

_PLOTS = {
    "prices": ("Prices", "A ring marks a return that is more likely a jump than not."),
    "returns": ("Returns", "Jumps give the heavy tails that a normal law lacks."),
    "falls": ("Chance of the fall", "The 95% band includes the uncertainty of the fitted parameters."),
}
_NO_REGION = "This link does not hold the fit’s own error, which is large. Fit the prices again to see it."
_NO_PRICES = "A link holds the fit, but not the prices."


def _layout() -> list[Component]:
    drop = button(
        "Drop price files here, or click",
        "file",
        "CSV, TSV or Excel. They stay in this browser; the server keeps none.",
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
    plot_data: SeriesPlotData | None

    @classmethod
    def of(cls, request: Request) -> "_View":
        state = checked(State, request.state)
        if state.fitted is None:
            raise InputError(state.problem or "there is no fit yet")
        seen = checked(SeriesPlotData, request.portrait) if request.portrait else None
        return cls(state, state.fitted, state.scenario(state.fitted), state.shown(state.fitted), seen)

    @property
    def level(self) -> float:
        return math.log1p(-self.state.number("fall", FALL) / 100)

    @property
    def band_caption(self) -> str:
        return _PLOTS["falls"][1] if self.fitted.regions else _NO_REGION

    def chances(self, runs: RunCache, rough: bool = False) -> FallChances:
        scenario, regions = alone(self.scenario, self.place), self.fitted.regions
        (process,) = scenario.process
        model = Merton(process.drift, process.volatility or 0.0)
        if isinstance(jump := process.jump, NormalJump):
            model = model._replace(jump_rate=scenario.jump_rate, jump_mean=jump.mean, jump_std=jump.std)
        elif jump:
            raise InputError("the fit is damaged")
        region = regions[self.place] if regions else ConfidenceRegion()
        with runs.cpu_queue.slot():
            return fall_chances(model, region, self.level, scenario.horizon, rough)

    def falls(self) -> Falls | None:
        periods = self.fitted.periods_per_year
        return (
            count_falls(self.plot_data.returns, self.level, self.scenario.horizon, periods)
            if self.plot_data
            else None
        )

    def history_figures(self, request: Request) -> dict[str, Figure]:
        if (seen := self.plot_data) is None:
            return dict.fromkeys(("prices", "returns"), blank(request.theme, _NO_PRICES))
        drawing = seen, self.place, request.theme
        return {"prices": prices_figure(*drawing), "returns": returns_figure(*drawing)}


def answer(runs: RunCache, request: Request) -> Reply:
    """Draw the fit that the browser holds, and solve for the fall."""
    view = _View.of(request)
    chances, falls = view.chances(runs, rough=request.dragging), view.falls()
    figure = falls_figure(chances, falls, view.place, request.theme, request.held_top)
    regions = {"falls": figure, "fit-headline": _headline(view, chances, falls, request.dragging)}
    facts = {"progress": 1, "status": "solved", "top": figure["layout"]["yaxis"]["range"][1]}
    if request.dragging:
        return Reply(regions, facts)
    fitted, name = view.fitted, view.scenario.names[view.place]
    origin = "Simulated prices, not market data. " if view.state.sample else ""
    links = page_links(
        view.scenario, view.place, fitted.last_prices[view.place], f"{runs.settings.url_prefix}/"
    )
    worth = f" The file has room for {falls.windows:,} windows of this length." if falls else ""
    regions |= view.history_figures(request) | {
        "fit-verdict": [
            html.P([html.B(origin), f"{name}: {fitted.span}. {fitted.verdicts[view.place]}"]),
            *links,
        ],
        "fit-warnings": warning_items(fitted.warnings),
        "fit-tables": list(map(shown_table, fitted.tables)),
        "falls-caption": view.band_caption + worth,
    }
    linked = view.state.model_dump(mode="json", exclude={"fitted"} if view.state.sample else None)
    return Reply(regions, facts | {"link": to_fragment(linked)})


def _headline(view: _View, chances: FallChances, falls: Falls | None, rough: bool) -> list[Component]:
    title = f"Falls {view.state.number('fall', FALL):g}% within {view.scenario.horizon:g} y"
    seen = (
        f"; {falls.share[-1]:.0%} in the file"
        if falls and falls.times[-1] > 0.9 * view.scenario.horizon
        else ""
    )
    known = "with a rough error" if rough else "with the fit’s error"
    error = known if view.fitted.regions else "if the fit is exact"
    chance = stat(title, cell_text(EstimateCell(chances.by_horizon, percent=True)), error + seen)
    return [*(stat(*figure) for figure in view.fitted.figures[view.place]), chance]


def _report(runs: RunCache, request: Request) -> Report:
    view = _View.of(request)
    chances, falls = view.chances(runs), view.falls()
    figures = view.history_figures(request) if view.plot_data else {}
    figures["falls"] = falls_figure(chances, falls, view.place, request.theme)
    times, stderr = chances.times, (chances.high - chances.low) / (2 * Z95)
    seen = np.interp(times, falls.times, falls.share, right=np.nan) if falls else np.nan * times
    curves = np.column_stack([times, chances.value, stderr, seen, chances.low, chances.high]).tolist()
    headings = [
        "years",
        "chance of the fall",
        "chance of the fall stderr",
        "share in the file",
        "95% low",
        "95% high",
    ]
    plots = _PLOTS | {"falls": (_PLOTS["falls"][0], view.band_caption)}
    return Report(
        noun="fit",
        title=f"Fit to {', '.join(view.fitted.files)}",
        how=f"{view.fitted.span}. Pictures: {view.scenario.names[view.place]}",
        inputs=view.scenario,
        python=python_lines(view.state, view.fitted),
        curves=[headings, *curves],
        tables=view.fitted.tables,
        pictures=[Picture(*plots[name], figure) for name, figure in figures.items()],
        warnings=[
            *view.fitted.warnings,
            *map("{}: {}".format, view.scenario.names, view.fitted.verdicts),
            DRIFT_NOTE,
        ],
    )


def _perform(runs: RunCache, request: Request) -> Reply:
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
    report=_report,
)
