"""Fit: from price files to a scenario."""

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
from ...protocol import Lane, Page, Reply, Request, axis_top, checked, file_reply, setup_lane, to_fragment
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
    """A validated request: the fit, the series that is shown, and its prices if the browser has them."""

    state: State
    fitted: Fitted
    scenario: Scenario
    series: int  # the index of the series that is shown
    plot_data: SeriesPlotData | None

    @classmethod
    def of(cls, request: Request) -> "_View":
        state = checked(State, request.state)
        if state.fitted is None:
            raise InputError(state.problem or "there is no fit yet")
        plot_data = checked(SeriesPlotData, request.portrait) if request.portrait else None
        return cls(state, state.fitted, state.scenario(state.fitted), state.shown(state.fitted), plot_data)

    @property
    def band_caption(self) -> str:
        """The caption of the fall's plot, which says whether its band includes the fit's own error."""
        return _PLOTS["falls"][1] if self.fitted.regions else _NO_REGION

    def chances(self, runs: RunCache, rough: bool = False) -> FallChances:
        """The fitted model's probability of the fall by each time. If `rough`, its band is a quick one."""
        scenario = alone(self.scenario, self.series)
        (process,) = scenario.process
        model = Merton(process.drift, process.volatility or 0.0)
        jump = process.jump
        if isinstance(jump, NormalJump):
            model = model._replace(jump_rate=scenario.jump_rate, jump_mean=jump.mean, jump_std=jump.std)
        elif jump:
            raise InputError("the fit is damaged")
        regions = self.fitted.regions
        region = regions[self.series] if regions else ConfidenceRegion()
        with runs.cpu_queue.slot():
            return fall_chances(model, region, self.state.barrier_level, scenario.horizon, rough)

    def falls(self) -> Falls | None:
        """How often the fall happened in the price history, or None without the prices."""
        if self.plot_data is None:
            return None
        level = self.state.barrier_level
        return count_falls(self.plot_data.returns, level, self.scenario.horizon, self.fitted.periods_per_year)

    def history_figures(self, request: Request) -> dict[str, Figure]:
        """The figures of the prices and the returns, by their region's id; blank without the prices."""
        if self.plot_data is None:
            return dict.fromkeys(("prices", "returns"), blank(request.theme, _NO_PRICES))
        return {
            "prices": prices_figure(self.plot_data, self.series, request.theme),
            "returns": returns_figure(self.plot_data, self.series, request.theme),
        }


def answer(runs: RunCache, request: Request) -> Reply:
    """Draw the fit that the browser holds, and solve for the probability of the fall."""
    view = _View.of(request)
    chances = view.chances(runs, rough=request.dragging)
    falls = view.falls()
    figure = falls_figure(chances, falls, view.series, request.theme, request.held_top)
    regions = {"falls": figure, "fit-headline": _headline(view, chances, falls, request.dragging)}
    facts = {"progress": 1, "status": "solved", "top": axis_top(figure)}
    if request.dragging:
        return Reply(regions, facts)
    windows = f" The file has room for {falls.windows:,} windows of this length." if falls else ""
    regions |= view.history_figures(request) | {
        "fit-verdict": _verdict(view, f"{runs.settings.url_prefix}/"),
        "fit-warnings": warning_items(view.fitted.warnings),
        "fit-tables": list(map(shown_table, view.fitted.tables)),
        "falls-caption": view.band_caption + windows,
    }
    # A link to the sample needs no fit, since the server has those prices.
    linked = view.state.model_dump(mode="json", exclude={"fitted"} if view.state.sample else None)
    return Reply(regions, facts | {"link": to_fragment(linked)})


def _verdict(view: _View, root: str) -> list[Component]:
    """The sentence on whether the shown series has jumps, and the links to the other pages."""
    fitted = view.fitted
    name = view.scenario.names[view.series]
    origin = "Simulated prices, not market data. " if view.state.sample else ""
    sentence = html.P([html.B(origin), f"{name}: {fitted.span}. {fitted.verdicts[view.series]}"])
    return [sentence, *page_links(view.scenario, view.series, fitted, root)]


def _headline(view: _View, chances: FallChances, falls: Falls | None, rough: bool) -> list[Component]:
    """The cards of the fitted parameters, and one for the probability of the fall."""
    title = f"Falls {view.state.number('fall', FALL):g}% within {view.scenario.horizon:g} y"
    if not view.fitted.regions:
        note = "if the fit is exact"
    elif rough:
        note = "with a rough error"
    else:
        note = "with the fit’s error"
    if falls and falls.times[-1] > 0.9 * view.scenario.horizon:
        note += f"; {falls.share[-1]:.0%} in the file"
    chance = stat(title, cell_text(EstimateCell(chances.by_horizon, percent=True)), note)
    return [*(stat(*figure) for figure in view.fitted.figures[view.series]), chance]


def _curve_rows(chances: FallChances, falls: Falls | None) -> list[list[object]]:
    """The rows of the curves' CSV file: the fall's probability by each time, beside its share in the file."""
    times = chances.times
    stderr = (chances.high - chances.low) / (2 * Z95)
    observed = np.interp(times, falls.times, falls.share, right=np.nan) if falls else np.nan * times
    columns = {
        "years": times,
        "chance of the fall": chances.value,
        "chance of the fall stderr": stderr,
        "share in the file": observed,
        "95% low": chances.low,
        "95% high": chances.high,
    }
    return [list(columns), *np.column_stack(list(columns.values())).tolist()]


def _report(runs: RunCache, request: Request) -> Report:
    view = _View.of(request)
    fitted = view.fitted
    names = view.scenario.names
    chances = view.chances(runs)
    falls = view.falls()
    figures = view.history_figures(request) if view.plot_data else {}
    figures["falls"] = falls_figure(chances, falls, view.series, request.theme)
    plots = _PLOTS | {"falls": (_PLOTS["falls"][0], view.band_caption)}
    verdicts = [f"{name}: {verdict}" for name, verdict in zip(names, fitted.verdicts, strict=True)]
    return Report(
        noun="fit",
        title=f"Fit to {', '.join(fitted.files)}",
        how=f"{fitted.span}. Pictures: {names[view.series]}",
        inputs=view.scenario,
        python=python_lines(view.state, fitted),
        curves=_curve_rows(chances, falls),
        tables=fitted.tables,
        pictures=[Picture(*plots[name], figure) for name, figure in figures.items()],
        warnings=[*fitted.warnings, *verdicts, DRIFT_NOTE],
    )


def _perform(runs: RunCache, request: Request) -> Reply:
    if request.action == "save-sample":
        return file_reply(SAMPLE_NAME, sample_file())
    return actions.perform(runs, request)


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
