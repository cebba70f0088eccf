"""Explore: the page's fixed layout, and the lanes that fill it."""

from dash import html
from dash.development.base_component import Component

from fptd_core.model import PRESETS, TABLE_1

from ...protocol import Lane, Page, setup_lane
from ...widgets import button, card, frame, opening, plot_card, progress
from . import actions, extras
from . import results as replies
from .report import explore_report
from .shapes import forms

_QUANTILES = "The time by which a share of all paths has crossed. A dash: not before the horizon."
_COMPARISON = (
    "CMC walks each path in steps of Δ, which is slow and misses the crossings between them. "
    "UNIF and IG go from jump to jump; PIDE solves an equation. CMC’s sampling is always plain: "
    "for equal terms, choose that under More settings."
)
_TIMING = "On one thread, without compilation. “Cached”: measured on an earlier run."
_SWEEP = "See the density, the chances and the default correlation over a range of any one parameter."


def _layout() -> list[Component]:
    plots = [
        plot_card("curve", "First-passage time", graphs=["curves"]),
        plot_card("joint", "Joint density", graphs=["joint", "joint-compared"]),
    ]
    timing = card("Timing", html.Div(id="timing", className="dims"), caption=_TIMING)
    swept = [
        plot_card(region, title, extras.SWEEP_CAPTIONS[region])
        for region, title in (("sweep-density", "Swept density"), ("sweep-chances", "Swept chances"))
    ]
    results = [
        html.P(id="equation"),
        html.Div(id="headline", className="headline dims"),
        html.Div(plots, className="plots"),
        html.Div(
            [_strip("comparison-switch", "comparison-verdict"), _strip("opinion-switch", "verdict")],
            className="columns",
        ),
        html.Ul(id="warnings", className="warnings"),
        _pin_strip(),
        plot_card("samples", "Sample paths", extras.SAMPLES_CAPTION),
        _sweep_card(),
        html.Div(swept, className="plots swept"),
        html.Div([_comparison_card(), timing], className="columns compared"),
        card("When they cross", html.Div(id="quantiles", className="dims"), caption=_QUANTILES),
    ]
    return frame([_presets(), html.Div(id="scenario-controls")], results)


def _presets() -> Component:
    buttons = {
        key: button(preset.title, "preset", preset.description, key) for key, preset in PRESETS.items()
    }
    presets = html.Div([buttons.pop(key) for key in TABLE_1], className="presets")
    further = html.Div(list(buttons.values()), className="presets further")
    beyond = html.Details([html.Summary("Beyond the paper"), further], className="beyond")
    return opening("Scenario", presets, beyond, opens="Open a scenario from a TOML or JSON file.")


def _pin_strip() -> Component:
    parts = [
        button("Pin", "pin", "Keep this result as a pale ghost while the sliders move."),
        button("Unpin", "unpin", "Remove the ghost."),
        html.P(id="pin-label", role="status"),
    ]
    return html.Section(parts, className="card strip")


def _strip(switch: str, verdict: str) -> Component:
    """A narrow card with two regions, given by their ids: one for a switch, and one for a sentence."""
    return html.Section(
        [html.Div(id=switch), html.P(id=verdict, className="dims", role="status")], className="card strip"
    )


def _sweep_card() -> Component:
    body = (
        html.Div(id="sweep-settings"),
        html.P(id="sweep-problem", role="alert"),
        progress("sweep", "Progress of the sweep"),
    )
    return card("Sweep a parameter", *body, caption=_SWEEP, tools=html.Div(id="sweep-switch"))


def _comparison_card() -> Component:
    body = html.Div(id="comparison-controls"), progress("comparison", "Progress of the comparison")
    return card("CMC and other methods", *body, caption=_COMPARISON)


_ANSWER_REGIONS = [
    "headline",
    "curve-caption",
    "warnings",
    "pin-label",
    "verdict",
    "comparison-verdict",
    "timing",
    "quantiles",
]
EXPLORE = Page(
    name="explore",
    path="",
    title="Explore",
    layout=_layout,
    lanes={
        "setup": setup_lane(actions.opened, actions.perform, list(actions.opened(None).regions), forms=forms),
        "answer": Lane(replies.answer, _ANSWER_REGIONS, ["curves"]),
        "joint": Lane(replies.joint, ["joint-caption"], ["joint", "joint-compared"]),
        "samples": Lane(extras.samples, figures=["samples"]),
        "sweep": Lane(extras.sweep, figures=list(extras.SWEEP_CAPTIONS)),
        "comparison": Lane(replies.comparison),
    },
    report=explore_report,
)
