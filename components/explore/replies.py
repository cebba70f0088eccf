"""What the server does for each kind of request from the page."""

from dataclasses import dataclass, field
from typing import Any

from dash import html
from pydantic import BaseModel

from fptd_core import InputError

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
    curves = curves_figure([r.result for r in readings], state.view.curve, request.theme, request.held_top)
    regions: dict[str, Any] = {"curves": curves, "headline": headline(main.result, state.pair)}
    facts = _progress(main) | {"top": curves["layout"]["yaxis"]["range"][1], "preset": state.preset}
    if not request.dragging:
        facts["link"] = to_fragment(state)
        regions |= {
            "curve-caption": f"{CURVES[state.view.curve].caption} Bands: 95%.",
            "warnings": [html.Li(warning) for warning in main.result.warnings],
            "timing": timing_table(readings, state.pair),
            "quantiles": quantile_table(main.result),
        }
    return Reply(regions, facts)


def joint(runs: Runs, request: Request) -> Reply:
    """Draw the joint density of the runs as they stand."""
    state, theme = State.from_dict(request.state), request.theme
    if not state.pair:
        lone = blank(theme, "A joint density takes two processes: add one.")
        return Reply({"joint": lone, "joint-compared": blank(theme), "joint-caption": ""})
    order = state.main_order()
    main = runs.peek(order, request.ticket) or runs.advance(order, _MAIN_SLICE, request.ticket)
    results = [reading.result for reading in (main, *_compared(runs, state, request))]
    style = state.view.joint if request.webgl else "contour"
    figures = joint_figures(results, state.pair, style, theme, request.camera)
    caption = joint_caption(main.result, state.pair) + ("" if request.webgl else " The 3-D view needs WebGL.")
    regions = dict(zip(("joint", "joint-compared"), figures, strict=False)) | {"joint-caption": caption}
    return Reply(regions, {"side_by_side": state.comparison.on, "compared": len(figures) > 1})


def comparison(runs: Runs, request: Request) -> Reply:
    """Advance the CMC run. The next answer draws it."""
    order = State.from_dict(request.state).comparison_order()
    return Reply(facts=_progress(runs.advance(order, _BACKGROUND_SLICE, request.comparison_ticket)))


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
        reading = runs.peek(state.comparison_order(), request.comparison_ticket)
    except InputError:  # the comparison's own request reports it
        return []
    return [reading] if reading else []


def _progress(reading: Reading) -> dict[str, Any]:
    paths = reading.result.paths
    status = f"{paths:,} paths" if reading.done else f"{paths:,} of {round(paths / reading.progress):,} paths"
    return {"progress": reading.progress, "status": status}
