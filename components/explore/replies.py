"""What the server does for each kind of request from the page."""

from dataclasses import dataclass, field
from typing import Any

from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel

from fptd_core import InputError
from fptd_core.model.methods import METHODS
from fptd_core.reference.opinion import Opinion

from ..figures.base import blank
from ..figures.curves import CURVES, curves_figure
from ..figures.joint import joint_figures
from ..runs import Reading, Runs
from ..theme import DARK, LIGHT, Theme
from . import table_one
from .actions import perform
from .headline import headline
from .layout import controls_of
from .link import to_fragment
from .opinions import opinion_on
from .state import State
from .summaries import joint_caption, quantile_table, timing_table

# How long one request works on a run. The main run's slice is the longest that a slider can wait.
_MAIN_SLICE, _BACKGROUND_SLICE = 0.15, 0.4


class Request(BaseModel):
    """What the browser sends. Each kind of request reads the fields that it needs."""

    serial: int = 0
    state: Any = None
    action: str = ""
    argument: Any = None
    ticket: str = ""
    comparison_ticket: str = ""
    dragging: bool = False
    held_top: float | None = None  # of the curves' vertical axis
    camera: Any = None  # of the surface
    dark: bool = False
    webgl: bool = True

    @property
    def theme(self) -> Theme:
        """The colours of the visitor's page."""
        return DARK if self.dark else LIGHT


@dataclass(frozen=True)
class Reply:
    """New content by region, and facts for the page's script."""

    regions: dict[str, Any] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)


def setup(request: Request) -> Reply:
    """Perform an action, and build the controls of the state that results."""
    state, notice = perform(request.action, request.argument, request.state)
    if not state:
        return Reply(facts={"notice": notice})
    return Reply(controls_of(state), {"state": state.to_dict(), "notice": notice})


def answer(runs: Runs, request: Request) -> Reply:
    """Advance the main run and draw it. During a drag, that is its first paths and the least to draw."""
    state = State.from_dict(request.state)
    main = runs.advance(state.main_order(), 0 if request.dragging else _MAIN_SLICE, request.ticket)
    readings = [main] if request.dragging else [main, *_compared(runs, state, request)]
    opinion = opinion_on(main.result, state.pair) if state.view.reference and not request.dragging else None
    results, references = [r.result for r in readings], opinion.references.processes if opinion else None
    curves = curves_figure(results, state.view.curve, request.theme, request.held_top, references)
    regions: dict[str, Any] = {"curves": curves, "headline": headline(main.result, state.pair)}
    facts = _progress(main) | {"top": curves["layout"]["yaxis"]["range"][1], "preset": state.preset}
    if not request.dragging:
        facts["link"] = to_fragment(state)
        regions |= {
            "curve-caption": f"{CURVES[state.view.curve].caption} Bands: 95%.",
            "warnings": [html.Li(warning) for warning in (*state.method_notes, *main.result.warnings)],
            "verdict": _verdict(opinion),
            "timing": timing_table(readings, state.pair),
            "quantiles": quantile_table(main.result),
        }
    return Reply(regions, facts)


def joint(runs: Runs, request: Request) -> Reply:
    """Draw the joint density of the runs as they stand."""
    state, theme = State.from_dict(request.state), request.theme
    if not (state.pair and METHODS[state.method].simulates):
        why = (
            "PIDE solves each process alone."
            if state.pair
            else "A joint density takes two processes: add one."
        )
        lone = blank(theme, why)
        return Reply({"joint": lone, "joint-compared": blank(theme), "joint-caption": ""})
    order = state.main_order()
    main = runs.peek(order, request.ticket) or runs.advance(order, _MAIN_SLICE, request.ticket)
    results = [r.result for r in (main, *_compared(runs, state, request)) if r.result.pairs][:2]
    style = state.view.joint if request.webgl else "contour"
    figures = joint_figures(results, state.pair, style, theme, request.camera)
    caption = joint_caption(main.result, state.pair) + ("" if request.webgl else " The 3-D view needs WebGL.")
    side_by_side = state.comparison.on and any(METHODS[m].simulates for m in state.comparison.methods)
    regions = dict(zip(("joint", "joint-compared"), figures, strict=False)) | {"joint-caption": caption}
    return Reply(regions, {"side_by_side": side_by_side, "compared": len(figures) > 1})


def comparison(runs: Runs, request: Request) -> Reply:
    """Advance the first compared run that is unfinished. The next answer draws it."""
    orders = State.from_dict(request.state).comparison_orders()
    facts: dict[str, Any] = {"progress": 1, "status": "no method to compare"}
    for finished, order in enumerate(orders):
        reading = runs.advance(order, _BACKGROUND_SLICE, request.comparison_ticket)
        facts = _progress(reading) | {"progress": (finished + reading.progress) / len(orders)}
        if len(orders) > 1:
            label = METHODS[order.settings.method].label
            facts["status"] = f"{len(orders)} methods" if reading.done else f"{label}, {facts['status']}"
        if not reading.done:
            break
    return Reply(facts=facts)


def reproduction(runs: Runs, request: Request) -> Reply:
    """Advance the runs of Table 1, and fill in the rows that are complete."""
    readings = table_one.advance(runs, _BACKGROUND_SLICE, request.ticket)
    progress = table_one.progress(readings)
    facts = {"progress": progress, "status": f"{progress:.0%} of six runs"}
    return Reply({"table-one": table_one.comparison_table(readings)}, facts)


def _compared(runs: Runs, state: State, request: Request) -> list[Reading]:
    if not state.comparison.on:
        return []
    try:
        orders = state.comparison_orders()
    except InputError:  # the comparison's own request reports it
        return []
    return [reading for order in orders if (reading := runs.peek(order, request.comparison_ticket))]


def _verdict(opinion: Opinion | None) -> Component:
    if opinion is None:
        return html.Span("Check the curves against a closed form or a solver, which have no noise.")
    return html.Span(
        opinion.text, className={True: "agrees", False: "disagrees", None: "silent"}[opinion.agrees]
    )


def _progress(reading: Reading) -> dict[str, Any]:
    if not (paths := reading.result.paths):
        return {"progress": 1, "status": "solved"}
    status = f"{paths:,} paths" if reading.done else f"{paths:,} of {round(paths / reading.progress):,} paths"
    return {"progress": reading.progress, "status": status}
