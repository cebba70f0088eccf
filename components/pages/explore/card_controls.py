"""The controls that sit on the cards of results."""

from dash.development.base_component import Component

from fptd_core.model import METHODS, addresses
from fptd_core.presentation.figures import CURVE_KINDS

from ...widgets import box_text, chips, choice, explained, labelled, menu, number, shape_path, switch
from .state import State, pair_key

_JOINT_STYLES = {"surface": "Surface", "contour": "Contour"}


def result_controls(state: State) -> dict[str, list[Component]]:
    """The children of each region of the result cards that holds controls, by the region's id."""
    view = state.view
    curve_labels = {str(name): curve.label for name, curve in CURVE_KINDS.items()}
    curve_choice = choice("view/curve", view.curve, curve_labels, "Curve")
    compare = switch(
        "comparison/on", state.comparison.on, "Compare with CMC", "Run conventional Monte Carlo beside it."
    )
    return {
        "curve-controls": [explained(curve_choice, "Three views of the same crossing times.")],
        "joint-controls": _joint_controls(state),
        "opinion-switch": [
            switch("view/reference", view.reference, "Second opinion", "Overlay an answer that has no noise.")
        ],
        "samples-controls": [
            switch("view/paths", view.paths, "Show paths", "Draw a few paths of this scenario.")
        ],
        "comparison-switch": [compare],
        "comparison-controls": _comparison_controls(state),
        "sweep-switch": [
            switch("sweep/on", state.sweep.on, "Sweep", "Run the scenario over a range of one parameter.")
        ],
        "sweep-settings": _sweep_controls(state),
    }


def _joint_controls(state: State) -> list[Component]:
    style = choice("view/joint", state.view.joint, _JOINT_STYLES, "Joint density as")
    controls = [explained(style, "A surface that you can turn, or a map from above.")]
    if state.pair and len(state.pairs) > 1:
        names = state.scenario.names
        pairs = {pair_key((i, j)): f"{names[i]} and {names[j]}" for i, j in state.pairs}
        pair_menu = menu("view/pair", pair_key(state.pair), pairs, "Pair")
        controls.insert(0, explained(pair_menu, "Which two are shown."))
    return controls


def _comparison_controls(state: State) -> list[Component]:
    comparison = state.comparison
    methods = {name: method.label for name, method in METHODS.items()}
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


def _sweep_controls(state: State) -> list[Component]:
    sweepable = addresses(state.scenario)
    labels = {str(position): address.label for position, address in enumerate(sweepable.values())}
    position = str(list(sweepable).index(state.sweep.parameter))
    names = {str(i): name for i, name in enumerate(state.scenario.names)}
    parameters = menu(shape_path("sweep", 0, position), position, labels, "Swept parameter")
    processes = menu("sweep/process", str(state.swept_process), names, "Swept process")
    return [
        labelled("Parameter", parameters, "The number that varies; all else stays as it is."),
        *(
            number(f"sweep.{key}", f"sweep/{key}", getattr(state.sweep, key), owner="Sweep", slider=False)
            for key in ("low", "high", "points")
        ),
        labelled("Density of", processes, "The process whose density is drawn."),
    ]
