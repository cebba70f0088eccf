"""The controls of a scenario. The paper's are in view; those of richer models are folded away."""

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

_OPEN_UP_TO = 3  # processes
_SMOOTHERS = {"adaptive": "Adaptive", "paper": "The paper’s"}
_BRIDGES = {"correlated": "Correlated", "independent": "Independent"}
_AFFINE_TERMS: dict[str, GridForm] = {"drift": "matrix", "covariance": "covariances", "jump_rate": "vector"}


def scenario_controls(state: State) -> list[Component]:
    """Every control, set to the state."""
    data, count = state.to_dict()["scenario"], len(state.scenario.names)
    shared = [
        number("jump_rate", "scenario/jump_rate", data["jump_rate"]),
        number("horizon", "scenario/horizon", data["horizon"]),
        number("run.paths", "scenario/run/paths", data["run"]["paths"]),
    ]
    couplings, coupled = (
        _couplings(state, data),
        any(map(data.get, ("diffusion", "correlation", "jump_correlation"))),
    )
    return [
        html.Div(shared, className="group"),
        *([folded("Correlation", couplings, matters=coupled)] if couplings else []),
        *(_process(state, data["process"][index], index) for index in range(count)),
        html.Div(
            button(
                "Add a process", "add", "Add a copy of the last process.", disabled=count == MOST_PROCESSES
            ),
            className="group",
        ),
        folded("More settings", _run_settings(data["run"])),
        folded("Affine terms", _affine(count), matters=state.scenario.has_feedback),
    ]


def _process(state: State, process: dict[str, Any], index: int) -> Component:
    names, field = state.scenario.names, partial(_process_field, state, index)
    if state.scenario.diffusion:
        rows = [remark("Its volatility comes from the σ matrix, under Correlation")]
    else:
        rows = [field("volatility", process["volatility"])]
    rows.append(field("drift", process["drift"]))
    member = state.scenario.process[index]
    for part, label, shape, shapes, meaning in (
        (
            "jump",
            "Jump law",
            member.jump.law if member.jump else "none",
            JUMP_SHAPES,
            "How the sizes are distributed.",
        ),
        ("barrier", "Barrier", barrier_shape(member), BARRIER_SHAPES, "Which side it is on, and its shape."),
    ):
        rows.append(
            labelled(
                label,
                menu(shape_path(part, index, shape), shape, shapes, f"{member.name} {label.lower()}"),
                meaning,
            )
        )
        values = {key: value for key, value in process.get(part, {}).items() if key not in ("law", "side")}
        rows += [field(f"{part}.{key}", value) for key, value in values.items()]
    second = process.get("second_barrier", {})
    rows += [field(f"second_barrier.{key}", value) for key, value in second.items() if key != "side"]
    rarer = [field(key, process[key]) for key in ("start", "own_jump_rate")]
    rows.append(
        folded(
            "Start and own jumps",
            rarer,
            matters=bool(member.start or member.own_jump_rate),
            key=f"more {index}",
        )
    )

    removal: dict[str, Any] = {"className": "button quiet remove", "aria-label": f"Remove {names[index]}"}
    folding = html.Details(
        [html.Summary(process_tag(names[index], index)), *rows],
        open=index < _OPEN_UP_TO or index == len(names) - 1,
    )
    remove = (
        [button("Remove", "remove", "Take this process out of the scenario.", index, **removal)]
        if len(names) > 1
        else []
    )
    return html.Div([folding, *remove], className="group process")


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


def _couplings(state: State, data: dict[str, Any]) -> list[Component]:
    rows = [grid("diffusion", "scenario/diffusion", "matrix")] if "diffusion" in data else []
    for key, name in (("correlation", "Correlation"), ("jump_correlation", "Jump correlation")):
        if key in data and len(state.scenario.names) > 1:
            shape, path = "matrix" if isinstance(data[key], list) else "number", f"scenario/{key}"
            form = choice(shape_path(key, 0, shape), shape, MATRIX_SHAPES, f"{name} as")
            rows += [
                labelled(f"{name} as", form, "One value for all pairs, or one for each."),
                grid(key, path, "correlation") if shape == "matrix" else number(key, path, data[key]),
            ]
    return rows


def _affine(count: int) -> list[Component]:
    grids = (
        grid(f"affine.{key}", f"scenario/affine/{key}", form, size=count)
        for key, form in _AFFINE_TERMS.items()
    )
    return [remark("Each multiplies the vector of all processes. An empty cell is 0."), *grids]


def _process_field(state: State, index: int, key: str, value: Any) -> Component:
    path, owner = f"scenario/process/{index}/{key.replace('.', '/')}", state.scenario.names[index]
    if isinstance(value, list):
        return grid(key, path, "points" if key.endswith("points") else "list", owner=owner)
    part, _, last = key.partition(".")
    mirrored = last == "level" and getattr(state.scenario.process[index], part).side == "upper"
    low, high, step = PARAMETERS[key].slider
    span = (-high, -low, step) if mirrored else None
    return number(key, path, value, owner=owner, colour=process_colour(index), span=span)
