"""The actions that replace the page's state, and with it the controls."""

import base64
from dataclasses import replace
from typing import Any

from fptd_core import InputError, Scenario
from fptd_core.model.presets import PRESETS

from .edits import with_process_added, with_process_removed
from .link import from_fragment
from .shapes import reshaped
from .state import Comparison, State, View


def perform(action: str, argument: Any, current: Any) -> tuple[State | None, str]:
    """The state after an action, or None if it stays as it is, and a notice for the visitor."""
    try:
        return _next_state(action, argument, current), ""
    except InputError as error:
        if action == "link":
            return State(), f"This link could not be opened: {error}. Showing Example 1 instead."
        failure = "The file was not opened" if action == "file" else "Nothing was changed"
        return None, f"{failure}: {error}"


def _next_state(action: str, argument: Any, current: Any) -> State:
    match action:
        case "link":
            return from_fragment(argument)
        case "reset":
            return State()
        case "preset":
            kept = _salvaged(current)
            return replace(kept, scenario=_preset(argument, kept.scenario))
        case "shape":
            state, (part, index, shape) = State.from_dict(current), argument
            return replace(state, scenario=reshaped(state.scenario, part, int(index), shape))
        case "file":
            scenario = Scenario.from_bytes(base64.b64decode(argument["content"]), argument["name"])
            return replace(_salvaged(current), scenario=scenario)
        case "add":
            state = State.from_dict(current)
            return replace(state, scenario=with_process_added(state.scenario))
        case "remove":
            state = State.from_dict(current)
            view = state.view.model_copy(update={"pair": View().pair})  # the indices have moved
            return replace(state, scenario=with_process_removed(state.scenario, int(argument)), view=view)
    raise InputError(f"there is no action {action!r}")


def _preset(key: str, before: Scenario) -> Scenario:
    """A preset, run as before. An affine model's method, step and paths suit that model alone."""
    scenario, run = PRESETS[key].scenario, before.run
    if scenario.has_feedback or before.has_feedback:
        run = scenario.run.override(seed=run.seed, smoothing=run.smoothing, bridges=run.bridges)
    return scenario.model_copy(update={"run": run})


def _salvaged(current: Any) -> State:
    """As much of the state as is valid: a bad value must not stand in the way of a fresh scenario."""
    try:
        return State.from_dict(current)
    except InputError:
        return State(view=View(**current["view"]), comparison=Comparison(**current["comparison"]))
