"""Changes to a scenario that add or remove a process, and so resize its matrices."""

from copy import deepcopy
from itertools import count
from typing import Any

import numpy as np

from fptd_core import InputError, Scenario
from fptd_core.model import bordered, restricted

_CORRELATIONS = ("correlation", "jump_correlation")


def with_process_added(scenario: Scenario) -> Scenario:
    """The scenario with a copy of its last process. In every matrix the copy is independent of the rest."""
    data = scenario.to_dict()
    size = len(scenario.names)
    candidates = (f"X{number}" for number in count(size + 1))
    name = next(name for name in candidates if name not in scenario.names)
    data["process"].append(deepcopy(data["process"][-1]) | {"name": name})
    for key in _CORRELATIONS:
        if isinstance(data.get(key), list):
            data[key] = bordered(data[key], 1.0)
        elif data.get(key, 0) < -1 / size:  # too negative for all pairs of size + 1 processes to share
            data[key] = bordered(np.where(np.eye(size), 1.0, data[key]), 1.0)
    if data.get("diffusion"):
        data["diffusion"] = bordered(data["diffusion"], scenario.volatilities()[-1])
    for key, array in _affine_arrays(data).items():
        data["affine"][key] = np.pad(array, (0, 1)).tolist()
    return Scenario.from_dict(data)


def with_process_removed(scenario: Scenario, index: int) -> Scenario:
    """The scenario without one process; the others keep their names, volatilities and correlations."""
    if len(scenario.names) == 1:
        raise InputError("a scenario needs at least one process")
    data = scenario.to_dict()
    kept = [i for i in range(len(scenario.names)) if i != index]
    data["process"] = [data["process"][i] | {"name": scenario.names[i]} for i in kept]
    for key in _CORRELATIONS:
        if isinstance(data.get(key), list):
            data[key] = restricted(data[key], kept)
    if data.get("diffusion"):
        data["diffusion"] = [data["diffusion"][i] for i in kept]
    for key, array in _affine_arrays(data).items():
        data["affine"][key] = restricted(array, kept)
    return Scenario.from_dict(data)


def _affine_arrays(data: dict[str, Any]) -> dict[str, Any]:
    return {key: array for key, array in (data.get("affine") or {}).items() if array}
