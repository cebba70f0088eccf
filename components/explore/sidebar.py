"""The controls of a scenario. What has no control is stated in words, and kept as it is."""

from functools import partial
from typing import Any

from dash import html
from dash.development.base_component import Component

from ..controls import button, choice, number
from ..tags import process_tag
from ..theme import process_colour
from .state import MOST_PROCESSES, State

_OPEN_UP_TO = 3  # processes
_SMOOTHERS = {"adaptive": "Adaptive", "paper": "The paper’s"}


def scenario_controls(state: State) -> list[Component]:
    """Every control, set to the state."""
    data, count = state.to_dict()["scenario"], len(state.scenario.names)
    shared = [
        number("jump_rate", "scenario/jump_rate", data["jump_rate"]),
        number("horizon", "scenario/horizon", data["horizon"]),
        number("run.paths", "scenario/run/paths", data["run"]["paths"]),
    ]
    return [
        html.Div(shared, className="group"),
        *(_process(state, data["process"][index], index) for index in range(count)),
        html.Div(button("Add a process", "add", disabled=count == MOST_PROCESSES), className="group"),
        html.Details([html.Summary("More settings"), *_rarely_used(state, data)], className="group"),
    ]


def _process(state: State, process: dict[str, Any], index: int) -> Component:
    names = state.scenario.names

    def field(key: str, value: float) -> Component:
        return _process_number(state, index, key, value)

    if state.scenario.diffusion:
        rows = [_fixed(f"Volatility {state.scenario.volatilities()[index]:.4g}, from the σ matrix")]
    else:
        rows = [field("volatility", process["volatility"])]
    rows.append(field("drift", process["drift"]))

    if not (jump := process.get("jump")):
        rows.append(_fixed("No jumps"))
    elif (law := jump["law"]) == "normal":
        rows += [field("jump.mean", jump["mean"]), field("jump.std", jump["std"])]
    else:
        rows.append(_fixed(f"Jumps follow the {law} law"))
    if own_rate := process.get("own_jump_rate"):
        rows.append(_fixed(f"Also jumps on a clock of its own, at rate {own_rate:g}"))

    if not (barrier := process.get("barrier")):
        rows.append(_fixed("No barrier"))
    elif points := barrier.get("points"):
        rows.append(_fixed(f"The barrier runs through {len(points)} points"))
    else:
        rows += [field("barrier.level", barrier["level"]), field("barrier.drift", barrier["drift"])]
    if barrier and barrier.get("side") == "upper":
        rows.append(_fixed("The barrier is an upper one"))

    removal: dict[str, Any] = {"className": "button quiet remove", "aria-label": f"Remove {names[index]}"}
    folding = html.Details(
        [html.Summary(process_tag(names[index], index)), *rows],
        open=index < _OPEN_UP_TO or index == len(names) - 1,
    )
    remove = [button("Remove", "remove", index, **removal)] if len(names) > 1 else []
    return html.Div([folding, *remove], className="group process")


def _rarely_used(state: State, data: dict[str, Any]) -> list[Component]:
    smoother = choice("scenario/run/smoothing", data["run"]["smoothing"], _SMOOTHERS, "Smoother")
    rows = [
        number("run.seed", "scenario/run/seed", data["run"]["seed"], slider=False),
        html.Div([html.Span("Smoother", className="label"), smoother], className="field wide"),
    ]
    if state.scenario.diffusion or isinstance(data.get("correlation"), list):
        rows.append(_fixed("The correlations come from a matrix"))
    elif state.pairs:
        rows.append(number("correlation", "scenario/correlation", data["correlation"]))
    start = partial(_process_number, state, key="start", show_owner=True)
    return rows + [start(index, value=process["start"]) for index, process in enumerate(data["process"])]


def _process_number(
    state: State, index: int, key: str, value: float, *, show_owner: bool = False
) -> Component:
    path, owner = f"scenario/process/{index}/{key.replace('.', '/')}", state.scenario.names[index]
    return number(key, path, value, owner=owner, show_owner=show_owner, colour=process_colour(index))


def _fixed(text: str) -> Component:
    return html.P(text, className="fixed")
