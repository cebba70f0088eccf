"""The controls that sit on the cards of results."""

from dash.development.base_component import Component

from fptd_core.model import METHODS, addresses
from fptd_core.presentation.figures import CURVE_KINDS

from ...widgets import box_text, chips, choice, explained, labelled, menu, number, shape_path, switch
from .state import State, pair_key

_JOINT_STYLES = {"surface": "Surface", "contour": "Contour"}


def result_controls(state: State) -> dict[str, list[Component]]:
    """The children of each region that holds some, by the region's id."""
    view, curves = state.view, {str(name): curve.label for name, curve in CURVE_KINDS.items()}
    return {
        "curve-controls": [
            explained(
                choice("view/curve", view.curve, curves, "Curve"), "Three views of the same crossing times."
            )
        ],
        "joint-controls": _joint(state),
        "opinion-switch": [
            switch("view/reference", view.reference, "Second opinion", "Overlay an answer that has no noise.")
        ],
        "samples-controls": [
            switch("view/paths", view.paths, "Show paths", "Draw a few paths of this scenario.")
        ],
        "comparison-switch": [
            switch(
                "comparison/on",
                state.comparison.on,
                "Compare with CMC",
                "Run conventional Monte Carlo beside it.",
            )
        ],
        "comparison-controls": _comparison(state),
        "sweep-switch": [
            switch("sweep/on", state.sweep.on, "Sweep", "Run the scenario over a range of one parameter.")
        ],
        "sweep-settings": _sweep(state),
    }


def _joint(state: State) -> list[Component]:
    style = choice("view/joint", state.view.joint, _JOINT_STYLES, "Joint density as")
    controls = [explained(style, "A surface that you can turn, or a map from above.")]
    if state.pair and len(state.pairs) > 1:
        names = state.scenario.names
        pairs = {pair_key((i, j)): f"{names[i]} and {names[j]}" for i, j in state.pairs}
        controls.insert(
            0, explained(menu("view/pair", pair_key(state.pair), pairs, "Pair"), "Which two are shown.")
        )
    return controls


def _comparison(state: State) -> list[Component]:
    comparison, methods = state.comparison, {name: method.label for name, method in METHODS.items()}
    chosen = chips("comparison/methods", comparison.methods, methods, "Methods to compare")
    usual_step = box_text(state.scenario.run.step) or "automatic"
    return [
        labelled("Methods", chosen, "Each runs the same scenario, and gets a column under Timing."),
        number("run.paths", "comparison/paths", comparison.paths, owner="Compared"),
        number(
            "run.step",
            "comparison/step",
            comparison.step,
            owner="Compared",
            slider=False,
            placeholder=usual_step,
        ),
    ]


def _sweep(state: State) -> list[Component]:
    known = addresses(state.scenario)
    labels = {str(place): address.label for place, address in enumerate(known.values())}
    place = str(list(known).index(state.sweep.parameter))
    names = {str(i): name for i, name in enumerate(state.scenario.names)}
    parameters = menu(shape_path("sweep", 0, place), place, labels, "Swept parameter")
    processes = menu("sweep/process", str(state.swept_process), names, "Swept process")
    return [
        labelled("Parameter", parameters, "The number that varies; all else stays as it is."),
        *(
            number(f"sweep.{key}", f"sweep/{key}", getattr(state.sweep, key), owner="Sweep", slider=False)
            for key in ("low", "high", "points")
        ),
        labelled("Density of", processes, "The process whose density is drawn."),
    ]
