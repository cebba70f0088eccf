"""Changes to a scenario that call for other controls: another law, barrier, or form of a matrix."""

from typing import Any

import numpy as np

from fptd_core import InputError, Scenario
from fptd_core.model import JUMP_LAWS, Process, average_correlation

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

_USUAL_DISTANCE = 0.1


def barrier_shape(process: Process) -> str:
    """The key of `BARRIER_SHAPES` that a process has."""
    barrier = process.barrier
    if not barrier:
        return "none"
    return ("both" if process.second_barrier else barrier.side) + ("-points" if barrier.points else "")


def reshaped(scenario: Scenario, part: str, index: int, shape: str) -> Scenario:
    """The scenario with one part in another shape, keeping what can be kept."""
    data = scenario.to_dict()
    if part == "jump" and shape in JUMP_SHAPES:
        data["process"][index]["jump"] = (
            {"law": shape, **JUMP_LAWS[shape].typical} if shape in JUMP_LAWS else None
        )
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
    """A side that has a barrier keeps it, and one that has none gets the other's mirror image."""

    def on(side: str) -> dict[str, Any] | None:
        second = process.second_barrier
        source = process.model_copy(update={"barrier": second}) if second and second.side == side else process
        return _barrier(source, side + "-points" * shape.endswith("-points"), horizon)

    if shape.startswith("both"):
        return {"barrier": on("lower"), "second_barrier": on("upper")}
    return {"barrier": on(shape.removesuffix("-points")), "second_barrier": None}


def _barrier(process: Process, shape: str, horizon: float) -> dict[str, Any] | None:
    """The same barrier, mirrored about the start if it changes sides."""
    if shape == "none":
        return None
    side, times, old = shape.removesuffix("-points"), np.array([0, horizon / 2, horizon]), process.barrier
    if old and old.points and shape.endswith("-points"):
        times = np.array(old.kinks)
    distances = old.sign * (process.start - old.level_at(times)) if old else np.full(3, _USUAL_DISTANCE)
    levels = (process.start + (distances if side == "upper" else -distances)).round(12)
    if shape.endswith("-points"):
        return {"side": side, "points": np.column_stack([times, levels]).tolist()}
    return {"side": side, "level": levels[0], "drift": round((levels[-1] - levels[0]) / horizon, 12)}
