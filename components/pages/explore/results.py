"""What the server does for each kind of request from the page."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from fptd_core import InputError, Result
from fptd_core.model import METHODS
from fptd_core.presentation.figures import CURVE_KINDS, blank, curves_figure, joint_figures
from fptd_core.presentation.tables import quantile_table
from fptd_core.reference import Opinion

from ...protocol import BACKGROUND_SLICE, SLICE, Reply, Request, progress_facts, to_fragment
from ...runs import RunCache, Snapshot
from ...widgets import shown_table, warning_items
from .headline import headline
from .pin import pin_label
from .second_opinion import opinion_on
from .state import State
from .summaries import comparison_verdict, joint_caption, timing_table

_UNPINNED = "Keep this result in view while you change the scenario."


def answer(runs: RunCache, request: Request) -> Reply:
    """Advance the main run and draw it. During a drag, that is its first paths and the least to draw."""
    state = State.from_dict(request.state)
    spec, pin = state.main_spec(), state.pinned_spec()
    main = runs.advance(spec, request.slice, request.ticket)
    ghost = runs.advance(pin, request.slice, request.ticket) if pin else None
    snapshots = [main] if request.dragging else [main, *_compared(runs, state, request)]
    opinion = (
        opinion_on(runs, main.result, state.pair) if state.view.reference and not request.dragging else None
    )
    results, references = [r.result for r in snapshots], opinion.references.processes if opinion else None
    pinned = ghost.result if ghost else None
    curves = curves_figure(results, state.view.curve, request.theme, request.held_top, references, pinned)
    regions: dict[str, Any] = {"curves": curves, "headline": headline(main.result, state.pair, pinned)}
    facts = (
        progress_facts(ghost, pin.paths) if pin and ghost and main.done else progress_facts(main, spec.paths)
    )
    facts |= {"top": curves["layout"]["yaxis"]["range"][1], "preset": state.preset}
    if not request.dragging:
        facts["link"] = to_fragment(state.to_dict())
        label = pin_label(state.pin, state.scenario) if state.pin else ""
        regions |= {
            "curve-caption": CURVE_KINDS[state.view.curve].caption(main.result),
            "pin-label": label or _UNPINNED,
            "warnings": warning_items((*state.method_notes, *main.result.warnings)),
            "verdict": _verdict(opinion),
            "comparison-verdict": comparison_verdict(snapshots, state.pair, on=state.comparison.on),
            "timing": timing_table(snapshots, state.pair),
            "quantiles": shown_table(quantile_table(main.result)),
        }
    return Reply(regions, facts)


def joint(runs: RunCache, request: Request) -> Reply:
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
    spec = state.main_spec()
    so_far = runs.finished(spec, request.ticket) if request.finished else runs.peek(spec, request.ticket)
    main = so_far or runs.advance(spec, SLICE, request.ticket)
    results = [r.result for r in (main, *_compared(runs, state, request)) if r.result.pairs][:2]
    style = state.view.joint if request.webgl else "contour"
    figures = joint_figures(results, state.pair, style, theme, request.camera)
    caption = joint_caption(main.result, state.pair) + ("" if request.webgl else " The 3-D view needs WebGL.")
    scene = figures[0]["layout"].get("scene", figures[0]["layout"])
    if (reach := scene["xaxis"]["range"][1]) < state.scenario.horizon:
        caption += f" Past time {reach:g} it is nearly flat, and cut off."
    side_by_side = state.comparison.on and any(METHODS[m].simulates for m in state.comparison.methods)
    regions = dict(zip(("joint", "joint-compared"), figures, strict=False)) | {"joint-caption": caption}
    return Reply(regions, {"side_by_side": side_by_side, "compared": len(figures) > 1})


def comparison(runs: RunCache, request: Request) -> Reply:
    """Advance the first compared run that is unfinished. The next answer draws it."""
    specs = State.from_dict(request.state).comparison_specs()
    facts: dict[str, Any] = {"progress": 1, "status": "no method to compare"}
    for finished, spec in enumerate(specs):
        snapshot = runs.advance(spec, BACKGROUND_SLICE, request.comparison_ticket)
        facts = progress_facts(snapshot, spec.paths) | {
            "progress": (finished + snapshot.progress) / len(specs)
        }
        if len(specs) > 1:
            label = METHODS[spec.settings.method].label
            facts["status"] = f"{len(specs)} methods" if snapshot.done else f"{label}, {facts['status']}"
        if not snapshot.done:
            break
    return Reply(facts=facts)


def _compared(runs: RunCache, state: State, request: Request) -> list[Snapshot[Result]]:
    """The compared runs so far. Those that have ended may have done so on another worker."""
    if not state.comparison.on:
        return []
    try:
        specs = state.comparison_specs()
    except InputError:  # the comparison's own request reports it
        return []
    if request.compared:
        return [runs.finished(spec, request.comparison_ticket) for spec in specs]
    return [snapshot for spec in specs if (snapshot := runs.peek(spec, request.comparison_ticket))]


def _verdict(opinion: Opinion | None) -> Component:
    if opinion is None:
        return html.Span("Check the curves against a closed form or a solver, which have no noise.")
    return html.Span(
        opinion.text, className={True: "agrees", False: "disagrees", None: "silent"}[opinion.agrees]
    )
