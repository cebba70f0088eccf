"""What the server does for each kind of request from the page."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from fptd_core import InputError, Result
from fptd_core.model import METHODS
from fptd_core.presentation.figures import CURVE_KINDS, Theme, blank, curves_figure, joint_figures
from fptd_core.presentation.tables import quantile_table
from fptd_core.reference import Opinion

from ...protocol import BACKGROUND_SLICE, SLICE, Reply, Request, axis_top, progress_facts, to_fragment
from ...runs import RunCache, Snapshot
from ...widgets import shown_table, warning_items
from .headline import headline
from .pin import pin_label
from .second_opinion import opinion_on
from .state import State
from .summaries import comparison_verdict, joint_caption, timing_table

_UNPINNED = "Keep this result in view while you change the scenario."


def answer(runs: RunCache, request: Request) -> Reply:
    """Advance the main run and draw it. During a drag only the curves and the headline are drawn."""
    state = State.from_dict(request.state)
    spec = state.main_spec()
    pinned_spec = state.pinned_spec()
    main = runs.advance(spec, request.slice, request.ticket)
    facts = progress_facts(main, spec.paths)
    pinned = None
    if pinned_spec:
        pinned_snapshot = runs.advance(pinned_spec, request.slice, request.ticket)
        pinned = pinned_snapshot.result
        if main.done:  # the script must keep asking until the pinned run is done too
            facts = progress_facts(pinned_snapshot, pinned_spec.paths)

    snapshots = [main]
    opinion = None
    if not request.dragging:
        snapshots += _compared(runs, state, request)
        if state.view.reference:
            opinion = opinion_on(runs, main.result, state.pair)
    results = [snapshot.result for snapshot in snapshots]
    references = opinion.references.processes if opinion else None
    curves = curves_figure(results, state.view.curve, request.theme, request.held_top, references, pinned)
    regions: dict[str, Any] = {"curves": curves, "headline": headline(main.result, state.pair, pinned)}
    facts |= {"top": axis_top(curves), "preset": state.preset}
    if not request.dragging:
        facts["link"] = to_fragment(state.to_dict())
        regions |= _texts(state, snapshots, opinion)
    return Reply(regions, facts)


def _texts(state: State, snapshots: list[Snapshot[Result]], opinion: Opinion | None) -> dict[str, Any]:
    """The captions, verdicts and tables, by their region's id. The first snapshot is the main run's."""
    main = snapshots[0].result
    return {
        "curve-caption": CURVE_KINDS[state.view.curve].caption(main),
        "pin-label": pin_label(state.pin, state.scenario) if state.pin else _UNPINNED,
        "warnings": warning_items((*state.method_notes, *main.warnings)),
        "verdict": _verdict(opinion),
        "comparison-verdict": comparison_verdict(snapshots, state.pair, on=state.comparison.on),
        "timing": timing_table(snapshots, state.pair),
        "quantiles": shown_table(quantile_table(main)),
    }


def joint(runs: RunCache, request: Request) -> Reply:
    """Draw the joint density of the main run, and of the first compared run that has one."""
    state = State.from_dict(request.state)
    theme = request.theme
    if not state.pair:
        return _no_joint_density(theme, "A joint density takes two processes: add one.")
    if not METHODS[state.method].simulates:
        return _no_joint_density(theme, "PIDE solves each process alone.")
    spec = state.main_spec()
    so_far = runs.finished(spec, request.ticket) if request.finished else runs.peek(spec, request.ticket)
    main = so_far or runs.advance(spec, SLICE, request.ticket)
    snapshots = [main, *_compared(runs, state, request)]
    with_pairs = [snapshot.result for snapshot in snapshots if snapshot.result.pairs]
    style = state.view.joint if request.webgl else "contour"
    figures = joint_figures(with_pairs[:2], state.pair, style, theme, request.camera)

    caption = joint_caption(main.result, state.pair)
    if not request.webgl:
        caption += " The 3-D view needs WebGL."
    layout = figures[0]["layout"]
    axes = layout.get("scene", layout)  # a 3-D figure keeps its axes in a scene
    last_time = axes["xaxis"]["range"][1]
    if last_time < state.scenario.horizon:
        caption += f" Past time {last_time:g} it is nearly flat, and cut off."
    comparison = state.comparison
    side_by_side = comparison.on and any(METHODS[method].simulates for method in comparison.methods)
    regions = dict(zip(("joint", "joint-compared"), figures, strict=False)) | {"joint-caption": caption}
    return Reply(regions, {"side_by_side": side_by_side, "compared": len(figures) > 1})


def _no_joint_density(theme: Theme, reason: str) -> Reply:
    return Reply({"joint": blank(theme, reason), "joint-compared": blank(theme), "joint-caption": ""})


def comparison(runs: RunCache, request: Request) -> Reply:
    """Advance the first unfinished compared run, and report progress. The `answer` lane draws it."""
    specs = State.from_dict(request.state).comparison_specs()
    facts: dict[str, Any] = {"progress": 1, "status": "no method to compare"}
    for finished, spec in enumerate(specs):
        snapshot = runs.advance(spec, BACKGROUND_SLICE, request.comparison_ticket)
        facts = progress_facts(snapshot, spec.paths)
        facts["progress"] = (finished + snapshot.progress) / len(specs)
        if len(specs) > 1:
            label = METHODS[spec.settings.method].label
            facts["status"] = f"{len(specs)} methods" if snapshot.done else f"{label}, {facts['status']}"
        if not snapshot.done:
            break
    return Reply(facts=facts)


def _compared(runs: RunCache, state: State, request: Request) -> list[Snapshot[Result]]:
    """Snapshots of the compared runs that have begun, if the comparison is on."""
    if not state.comparison.on:
        return []
    try:
        specs = state.comparison_specs()
    except InputError:  # the comparison's own request reports it
        return []
    if request.compared:  # they may have ended on another worker, and then this one computes them again
        return [runs.finished(spec, request.comparison_ticket) for spec in specs]
    snapshots = (runs.peek(spec, request.comparison_ticket) for spec in specs)
    return [snapshot for snapshot in snapshots if snapshot]


def _verdict(opinion: Opinion | None) -> Component:
    if opinion is None:
        return html.Span("Check the curves against a closed form or a solver, which have no noise.")
    styles = {True: "agrees", False: "disagrees", None: "silent"}
    return html.Span(opinion.text, className=styles[opinion.agrees])
