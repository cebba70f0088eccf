"""The page's frame, which stays mounted, and the parts of it that depend on the state."""

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from fptd_core.model.methods import METHODS
from fptd_core.model.presets import PRESETS, TABLE_1

from ..controls import box_text, button, chips, choice, labelled, menu, number, switch
from ..figures.base import CONFIG, blank
from ..figures.curves import CURVES
from ..theme import LIGHT
from .sidebar import scenario_controls
from .state import State, pair_key

LANES = ("setup", "answer", "joint", "comparison", "table-one")


def page() -> Component:
    """Controls on the left; on the right the numbers, the plots and the tables."""
    stores = [dcc.Store(id=f"{lane}-{end}") for lane in LANES for end in ("request", "reply")]
    results = [
        html.Div(id="headline", className="headline dims"),
        html.Div([_curves_card(), _joint_card()], className="plots"),
        html.Ul(id="warnings", className="warnings"),
        _opinion_strip(),
        html.Div([_comparison_card(), _timing_card()], className="columns"),
        _card("When they cross", html.Div(id="quantiles", className="dims"), caption=_QUANTILES),
        _table_one_card(),
    ]
    return html.Div(
        [_sidebar(), html.Main(results, className="results"), _messages(), *stores],
        id="explore",
        className="explore",
    )


def controls_of(state: State) -> dict[str, list[Component]]:
    """The children of each region that holds controls, by the region's id."""
    names, comparison = state.scenario.names, state.comparison
    joint = [
        choice(
            "view/joint", state.view.joint, {"surface": "Surface", "contour": "Contour"}, "Joint density as"
        )
    ]
    if state.pair and len(state.pairs) > 1:
        pairs = {pair_key((i, j)): f"{names[i]} and {names[j]}" for i, j in state.pairs}
        joint.insert(0, menu("view/pair", pair_key(state.pair), pairs, "Pair"))
    usual_step = box_text(state.scenario.run.step) or "T / 5000"
    methods = {name: method.label for name, method in METHODS.items()}
    curves: dict[str, str] = {name: curve.label for name, curve in CURVES.items()}
    return {
        "scenario-controls": scenario_controls(state),
        "curve-controls": [choice("view/curve", state.view.curve, curves, "Curve")],
        "joint-controls": joint,
        "comparison-switch": [switch("comparison/on", comparison.on, "Compare")],
        "opinion-switch": [switch("view/reference", state.view.reference, "Second opinion")],
        "comparison-controls": [
            labelled(
                "Methods", chips("comparison/methods", comparison.methods, methods, "Methods to compare")
            ),
            number("run.paths", "comparison/paths", comparison.paths, owner="Compared"),
            number(
                "run.step",
                "comparison/step",
                comparison.step,
                owner="Compared",
                slider=False,
                placeholder=usual_step,
            ),
        ],
    }


_QUANTILES = "The time by which a share of all paths has crossed. A dash: not before the horizon."
_COMPARISON = (
    "CMC walks each path in steps of Δ, which is slow and misses the crossings between them. "
    "UNIF and IG go from jump to jump; PIDE solves an equation."
)
_TIMING = "On one thread, without compilation. “Cached”: measured on an earlier run."
_TABLE_ONE = (
    "The three examples with 100,000 paths, Δ = 0.0002 and the paper’s bandwidth rule. "
    "The paper gives its times no unit, so only their ratio compares."
)


def _sidebar() -> Component:
    buttons = {
        key: button(preset.title, "preset", key, title=preset.description) for key, preset in PRESETS.items()
    }
    presets = [buttons.pop(key) for key in TABLE_1]
    further = html.Div(list(buttons.values()), className="presets further")
    others = [
        button("Open a file", "file", className="button quiet"),
        button("Reset", "reset", className="button quiet"),
    ]
    return html.Aside(
        [
            html.Div(
                [
                    html.Div([html.H2("Scenario"), *others], className="heading"),
                    html.Div(presets, className="presets"),
                    html.Details([html.Summary("Beyond the paper"), further], className="beyond"),
                ],
                className="group",
            ),
            html.Div(id="scenario-controls"),
        ],
        className="sidebar",
    )


def _card(title: str, *body: Component, caption: str, tools: Component | None = None) -> Component:
    heading = html.Div([html.H2(title), tools], className="heading")
    return html.Section([heading, *body, html.P(caption, className="caption")], className="card")


def _plot_card(name: str, title: str, graphs: list[str]) -> Component:
    plots = [
        dcc.Graph(id=graph, figure=blank(LIGHT), config=CONFIG, responsive=True, className="plot")
        for graph in graphs
    ]
    return html.Section(
        [
            html.Div(
                [html.H2(title), html.Div(id=f"{name}-controls", className="tools")], className="heading"
            ),
            html.Div(plots, className="graphs dims"),
            html.P(id=f"{name}-caption", className="caption"),
        ],
        className=f"card {name}",
    )


def _curves_card() -> Component:
    return _plot_card("curve", "First-passage time", ["curves"])


def _joint_card() -> Component:
    return _plot_card("joint", "Joint density", ["joint", "joint-compared"])


def _progress(name: str, label: str) -> Component:
    return html.Div(
        [
            dmc.Progress(id=f"{name}-progress", value=0, size="sm", **{"aria-label": label}),
            html.Span(id=f"{name}-status"),
            button("Cancel", f"{name}-toggle", id=f"{name}-button", hidden=True),
        ],
        id=f"{name}-run",
        className="progress",
        hidden=True,
    )


def _comparison_card() -> Component:
    body = html.Div(id="comparison-controls"), _progress("comparison", "Progress of the comparison")
    return _card("CMC and other methods", *body, caption=_COMPARISON, tools=html.Div(id="comparison-switch"))


def _opinion_strip() -> Component:
    verdict = html.P(id="verdict", className="dims", role="status")
    return html.Section([html.Div(id="opinion-switch"), verdict], className="card opinion")


def _timing_card() -> Component:
    return _card("Timing", html.Div(id="timing", className="dims"), caption=_TIMING)


def _table_one_card() -> Component:
    body = html.Div(id="table-one"), _progress("table-one", "Progress of Table 1")
    return _card(
        "The paper’s Table 1", *body, caption=_TABLE_ONE, tools=button("Reproduce Table 1", "table-one")
    )


def _messages() -> Component:
    notice = [html.P(id="notice-text", role="alert"), button("Dismiss", "dismiss", className="button quiet")]
    return html.Div(
        [
            html.Div(notice, id="notice", className="toast", hidden=True),
            html.Div(id="problem", className="toast problem", role="alert"),
            html.Div(id="connection", className="toast", role="alert"),
            html.Div(_progress("answer", "Progress of the run"), className="toast working"),
        ],
        className="messages",
    )
