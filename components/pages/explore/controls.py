"""The controls of a scenario. Those of the paper's model are in view; the others are folded away."""

from functools import partial
from typing import Any

from dash import html
from dash.development.base_component import Component

from fptd_core.model import METHODS, PARAMETERS
from fptd_core.presentation.figures import process_colour

from ...widgets import (
    JUMP_SHAPES,
    MATRIX_SHAPES,
    Chooser,
    GridForm,
    button,
    choice,
    chooser_row,
    folded,
    grid,
    labelled,
    menu,
    number,
    process_tag,
    remark,
    sampling_row,
    seed_row,
    shape_path,
)
from .shapes import BARRIER_SHAPES, barrier_shape
from .state import MOST_PROCESSES, State

_OPEN_UP_TO = 3  # the controls of later processes start folded, except for the last one's
_SMOOTHERS = {"adaptive": "Adaptive", "paper": "The paper’s"}
_BRIDGES = {"correlated": "Correlated", "independent": "Independent"}
_AFFINE_TERMS: dict[str, GridForm] = {"drift": "matrix", "covariance": "covariances", "jump_rate": "vector"}


def scenario_controls(state: State) -> list[Component]:
    """Every control of the scenario, set to the state's values."""
    data = state.to_dict()["scenario"]
    count = len(state.scenario.names)
    shared = [
        number("jump_rate", "scenario/jump_rate", data["jump_rate"]),
        number("horizon", "scenario/horizon", data["horizon"]),
        number("run.paths", "scenario/run/paths", data["run"]["paths"]),
    ]
    groups: list[Component] = [html.Div(shared, className="group")]
    if correlation_rows := _correlation_rows(state, data):
        is_correlated = any(data.get(key) for key in ("diffusion", "correlation", "jump_correlation"))
        groups.append(folded("Correlation", correlation_rows, starts_open=is_correlated))
    groups += [_process_group(state, data["process"][index], index) for index in range(count)]
    add = button("Add a process", "add", "Add a copy of the last process.", disabled=count == MOST_PROCESSES)
    return [
        *groups,
        html.Div(add, className="group"),
        folded("More settings", _run_settings(data["run"])),
        folded("Affine terms", _affine_rows(count), starts_open=state.scenario.has_feedback),
    ]


def _process_group(state: State, data: dict[str, Any], index: int) -> Component:
    """One process's controls, folded under its name, and the button that removes it."""
    names = state.scenario.names
    name = names[index]
    folding = html.Details(
        [html.Summary(process_tag(name, index)), *_process_rows(state, data, index)],
        open=index < _OPEN_UP_TO or index == len(names) - 1,
    )
    children: list[Component] = [folding]
    if len(names) > 1:
        removal: dict[str, Any] = {"className": "button quiet remove", "aria-label": f"Remove {name}"}
        children.append(
            button("Remove", "remove", "Take this process out of the scenario.", index, **removal)
        )
    return html.Div(children, className="group process")


def _process_rows(state: State, data: dict[str, Any], index: int) -> list[Component]:
    """The rows of the process at `index`, whose values are in `data`."""
    process = state.scenario.process[index]
    field = partial(_process_field, state, index)

    def shape_row(part: str, label: str, shape: str, shapes: dict[str, str], meaning: str) -> Component:
        shape_menu = menu(shape_path(part, index, shape), shape, shapes, f"{process.name} {label.lower()}")
        return labelled(label, shape_menu, meaning)

    def fields_of(part: str) -> list[Component]:
        values = data.get(part, {})
        return [field(f"{part}.{key}", value) for key, value in values.items() if key not in ("law", "side")]

    if state.scenario.diffusion:
        volatility = remark("Its volatility comes from the σ matrix, under Correlation")
    else:
        volatility = field("volatility", data["volatility"])
    law = process.jump.law if process.jump else "none"
    barrier = barrier_shape(process)
    rarer = [field(key, data[key]) for key in ("start", "own_jump_rate")]
    uses_rarer = bool(process.start or process.own_jump_rate)
    return [
        volatility,
        field("drift", data["drift"]),
        shape_row("jump", "Jump law", law, JUMP_SHAPES, "How the sizes are distributed."),
        *fields_of("jump"),
        shape_row("barrier", "Barrier", barrier, BARRIER_SHAPES, "Which side it is on, and its shape."),
        *fields_of("barrier"),
        *fields_of("second_barrier"),
        folded("Start and own jumps", rarer, starts_open=uses_rarer, key=f"more {index}"),
    ]


def _run_settings(run: dict[str, Any]) -> list[Component]:
    def setting(control: Chooser, key: str, label: str, options: dict[str, str], meaning: str) -> Component:
        return chooser_row(control, label, f"scenario/run/{key}", run[key], options, meaning)

    methods = {name: method.label for name, method in METHODS.items()}
    return [
        setting(menu, "method", "Method", methods, "How the crossings are found; UNIF is the paper’s way."),
        number("run.step", "scenario/run/step", run.get("step"), slider=False, placeholder="automatic"),
        seed_row("scenario/run/seed", run["seed"]),
        setting(choice, "smoothing", "Smoother", _SMOOTHERS, "How crossing times are turned into a density."),
        setting(
            choice,
            "bridges",
            "Bridges",
            _BRIDGES,
            "Whether crossings between jumps keep correlation; the paper’s do not.",
        ),
        sampling_row("scenario/run/sampling", run["sampling"]),
    ]


def _correlation_rows(state: State, data: dict[str, Any]) -> list[Component]:
    """The controls of the σ matrix and of the correlations, as far as the scenario has them."""
    rows = [grid("diffusion", "scenario/diffusion", "matrix")] if "diffusion" in data else []
    for key, name in (("correlation", "Correlation"), ("jump_correlation", "Jump correlation")):
        if key in data and len(state.scenario.names) > 1:
            shape = "matrix" if isinstance(data[key], list) else "number"
            path = f"scenario/{key}"
            form = choice(shape_path(key, 0, shape), shape, MATRIX_SHAPES, f"{name} as")
            rows += [
                labelled(f"{name} as", form, "One value for all pairs, or one for each."),
                grid(key, path, "correlation") if shape == "matrix" else number(key, path, data[key]),
            ]
    return rows


def _affine_rows(count: int) -> list[Component]:
    grids = (
        grid(f"affine.{key}", f"scenario/affine/{key}", form, size=count)
        for key, form in _AFFINE_TERMS.items()
    )
    return [remark("Each multiplies the vector of all processes. An empty cell is 0."), *grids]


def _process_field(state: State, index: int, key: str, value: Any) -> Component:
    """The control of one process's parameter, whose key is such as "drift" or "barrier.level"."""
    path = f"scenario/process/{index}/{key.replace('.', '/')}"
    owner = state.scenario.names[index]
    if isinstance(value, list):
        return grid(key, path, "points" if key.endswith("points") else "list", owner=owner)
    part, _, attribute = key.partition(".")
    span = None
    if attribute == "level" and getattr(state.scenario.process[index], part).side == "upper":
        low, high, step = PARAMETERS[key].slider
        span = (-high, -low, step)  # the usual slider is for a lower barrier
    return number(key, path, value, owner=owner, colour=process_colour(index), span=span)
