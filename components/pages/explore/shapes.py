"""Changes to a scenario that call for other controls: another law, barrier, or form of a matrix."""

from typing import Any

import numpy as np

from fptd_core import InputError, Scenario
from fptd_core.model import JUMP_LAWS, Process, average_correlation

from ...protocol import Form, correlation_form, from_browser, jump_form
from ...widgets import JUMP_SHAPES, MATRIX_SHAPES

BARRIER_SHAPES = {
    "lower": "Lower, straight",
    "upper": "Upper, straight",
    "lower-points": "Lower, through points",
    "upper-points": "Upper, through points",
    "both": "Two, straight",
    "both-points": "Two, through points",
    "none": "No barrier",
}

_USUAL_DISTANCE = 0.1  # from the start, for the barrier of a process that had none


def barrier_shape(process: Process) -> str:
    """The key in `BARRIER_SHAPES` that describes a process's barriers."""
    barrier = process.barrier
    if not barrier:
        return "none"
    side = "both" if process.second_barrier else barrier.side
    return f"{side}-points" if barrier.points else side


def forms(data: Any) -> dict[str, Form]:
    """The parts of a valid state that have other forms: correlations, laws, barriers and the sweep."""
    scenario = Scenario.from_dict(from_browser(data["scenario"]))
    found = {f"sweep of {data['sweep']['parameter']}": Form(["sweep/low", "sweep/high"])}
    for key in ("correlation", "jump_correlation"):
        found |= correlation_form(f"scenario/{key}", data["scenario"].get(key), scenario.names)
    for index, (name, process) in enumerate(zip(scenario.names, scenario.process, strict=True)):
        path = f"scenario/process/{index}"
        found |= jump_form(f"{path}/jump", data["scenario"]["process"][index].get("jump"), name)
        barriers = Form([f"{path}/barrier", f"{path}/second_barrier"])
        found[f"{barrier_shape(process)} barrier of {name}"] = barriers
    return found


def reshaped(scenario: Scenario, part: str, index: int, shape: str) -> Scenario:
    """The scenario with a process's jump law or barrier, or with a correlation, in another form.

    `index` is that of the process. Values are kept where the new form has a place for them.
    """
    data = scenario.to_dict()
    if part == "jump" and shape in JUMP_SHAPES:
        jump = {"law": shape, **JUMP_LAWS[shape].typical} if shape in JUMP_LAWS else None
        data["process"][index]["jump"] = jump
    elif part == "barrier" and shape in BARRIER_SHAPES:
        data["process"][index] |= _barriers(scenario.process[index], shape, scenario.horizon)
    elif part in ("correlation", "jump_correlation") and shape in MATRIX_SHAPES and len(scenario.process) > 1:
        matrix = (
            scenario.correlation_matrix() if part == "correlation" else scenario.jump_correlation_matrix()
        )
        data[part] = matrix.tolist() if shape == "matrix" else average_correlation(matrix)
    else:
        raise InputError(f"{part} has no form {shape!r}")
    return Scenario.from_dict(data)


def _barriers(process: Process, shape: str, horizon: float) -> dict[str, Any]:
    """The data of a process's first and second barrier in another of the `BARRIER_SHAPES`."""
    if shape == "none":
        return {"barrier": None, "second_barrier": None}
    side = shape.removesuffix("-points")
    piecewise = shape.endswith("-points")
    if side == "both":
        return {
            "barrier": _barrier(process, "lower", horizon, piecewise=piecewise),
            "second_barrier": _barrier(process, "upper", horizon, piecewise=piecewise),
        }
    return {"barrier": _barrier(process, side, horizon, piecewise=piecewise), "second_barrier": None}


def _barrier(process: Process, side: str, horizon: float, *, piecewise: bool) -> dict[str, Any]:
    """The data of a barrier on one side of a process, either straight or through points.

    It follows the barrier that is already on that side, or else the other one, mirrored about the start.
    """
    second = process.second_barrier
    old = second if second and second.side == side else process.barrier
    times = np.array([0, horizon / 2, horizon])
    if old and old.points and piecewise:
        times = np.array(old.kinks)
    distances = old.sign * (process.start - old.level_at(times)) if old else np.full(3, _USUAL_DISTANCE)
    offsets = distances if side == "upper" else -distances
    levels = (process.start + offsets).round(12)
    if piecewise:
        return {"side": side, "points": np.column_stack([times, levels]).tolist()}
    return {"side": side, "level": levels[0], "drift": round((levels[-1] - levels[0]) / horizon, 12)}
