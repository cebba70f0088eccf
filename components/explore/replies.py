"""What the server does for each kind of request from the page."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from fptd_core import InputError, Result
from fptd_core.model.methods import METHODS
from fptd_core.reference.opinion import Opinion

from ..cards import warning_items
from ..figures.base import blank
from ..figures.curves import CURVES, curves_figure
from ..figures.joint import joint_figures
from ..links import to_fragment
from ..messages import BACKGROUND_SLICE, SLICE, Reply, Request, progress_facts
from ..runs import Reading, Runs
from ..tables import listed
from . import table_one
from .headline import headline
from .opinions import opinion_on
from .pin import pin_label
from .state import State
from .summaries import joint_caption, quantile_listing, timing_table

_UNPINNED = "Keep this result in view while you change the scenario."


def answer(runs: Runs, request: Request) -> Reply:
    """Advance the main run and draw it. During a drag, that is its first paths and the least to draw."""
    state = State.from_dict(request.state)
    order, pin = state.main_order(), state.pinned_order()
    main = runs.advance(order, request.slice, request.ticket)
    ghost = runs.advance(pin, request.slice, request.ticket) if pin else None
    readings = [main] if request.dragging else [main, *_compared(runs, state, request)]
    opinion = (
        opinion_on(runs, main.result, state.pair) if state.view.reference and not request.dragging else None
    )
    results, references = [r.result for r in readings], opinion.references.processes if opinion else None
    pinned = ghost.result if ghost else None
    curves = curves_figure(results, state.view.curve, request.theme, request.held_top, references, pinned)
    regions: dict[str, Any] = {"curves": curves, "headline": headline(main.result, state.pair, pinned)}
    facts = (
        progress_facts(ghost, pin.paths) if pin and ghost and main.done else progress_facts(main, order.paths)
    )
    facts |= {"top": curves["layout"]["yaxis"]["range"][1], "preset": state.preset}
    if not request.dragging:
        facts["link"] = to_fragment(state.to_dict())
        label = pin_label(state.pin, state.scenario) if state.pin else ""
        regions |= {
            "curve-caption": f"{CURVES[state.view.curve].caption} Bands: 95%.",
            "pin-label": label or _UNPINNED,
            "warnings": warning_items((*state.method_notes, *main.result.warnings)),
            "verdict": _verdict(opinion),
            "timing": timing_table(readings, state.pair),
            "quantiles": listed(quantile_listing(main.result)),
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
    so_far = runs.finished(order, request.ticket) if request.finished else runs.peek(order, request.ticket)
    main = so_far or runs.advance(order, SLICE, request.ticket)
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
        reading = runs.advance(order, BACKGROUND_SLICE, request.comparison_ticket)
        facts = progress_facts(reading, order.paths) | {
            "progress": (finished + reading.progress) / len(orders)
        }
        if len(orders) > 1:
            label = METHODS[order.settings.method].label
            facts["status"] = f"{len(orders)} methods" if reading.done else f"{label}, {facts['status']}"
        if not reading.done:
            break
    return Reply(facts=facts)


def reproduction(runs: Runs, request: Request) -> Reply:
    """Advance the runs of Table 1, and fill in the rows that are complete."""
    readings = table_one.advance(runs, BACKGROUND_SLICE, request.ticket)
    progress = table_one.progress(readings)
    facts = {"progress": progress, "status": f"{progress:.0%} of six runs"}
    return Reply({"table-one": table_one.comparison_table(readings)}, facts)


def _compared(runs: Runs, state: State, request: Request) -> list[Reading[Result]]:
    """The compared runs so far. Those that have ended may have done so on another worker."""
    if not state.comparison.on:
        return []
    try:
        orders = state.comparison_orders()
    except InputError:  # the comparison's own request reports it
        return []
    if request.compared:
        return [runs.finished(order, request.comparison_ticket) for order in orders]
    return [reading for order in orders if (reading := runs.peek(order, request.comparison_ticket))]


def _verdict(opinion: Opinion | None) -> Component:
    if opinion is None:
        return html.Span("Check the curves against a closed form or a solver, which have no noise.")
    return html.Span(
        opinion.text, className={True: "agrees", False: "disagrees", None: "silent"}[opinion.agrees]
    )
