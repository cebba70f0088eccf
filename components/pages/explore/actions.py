"""The actions that replace the page's state, and with it the controls."""

from dataclasses import replace
from typing import Any

from fptd_core import InputError, Scenario
from fptd_core.model import PARAMETERS, PRESETS, addresses

from ...protocol import Reply, Request, checked, unknown_action
from ...runs import RunCache
from .card_controls import result_controls
from .controls import scenario_controls
from .edits import with_process_added, with_process_removed
from .equation import equation
from .shapes import reshaped
from .state import Options, State, View


def opened(data: Any) -> Reply:
    """Show the state that a link holds, or Example 1 if `data` is None."""
    return _shown(State() if data is None else State.from_dict(data))


def perform(runs: RunCache, request: Request) -> Reply:
    """Carry out the request's action, and reply with the new state and its controls."""
    match request.action, request.argument, request.files:
        case "preset", str(key), _ if key in PRESETS:
            kept = _salvaged(request.state)
            return _shown(replace(kept, scenario=_preset(key, kept.scenario)))
        case "file", _, [file]:
            scenario = Scenario.from_bytes(file.read(runs), file.title)
            return _shown(replace(_salvaged(request.state), scenario=scenario))
    return _shown(_edited(State.from_dict(request.state), request))


def _shown(state: State) -> Reply:
    """The reply that puts a state on the page: its controls and its equation."""
    return Reply(
        {
            "scenario-controls": scenario_controls(state),
            "equation": equation(state.scenario),
            **result_controls(state),
        },
        {"state": state.to_dict()},
    )


def _edited(state: State, request: Request) -> State:
    """The state after an action that changes its scenario or its sweep."""
    indices = [str(index) for index in range(len(state.scenario.names))]  # the script sends them as text
    match request.action, request.argument:
        case "shape", ["sweep", _, str(position)]:
            return _with_sweep_of(state, position)
        case "shape", [str(part), index, str(shape)] if index in indices:
            return replace(state, scenario=reshaped(state.scenario, part, int(index), shape))
        case "add", _:
            return replace(state, scenario=with_process_added(state.scenario))
        case "remove", index if index in indices:
            view = state.view.model_copy(update={"pair": View().pair})  # the indices have moved
            return replace(state, scenario=with_process_removed(state.scenario, int(index)), view=view)
    raise unknown_action(request)


def _with_sweep_of(state: State, position: str) -> State:
    """The state with a sweep switched on, of the parameter at `position` in the menu of parameters."""
    by_position = {str(index): entry for index, entry in enumerate(addresses(state.scenario).items())}
    if position not in by_position:
        raise InputError("this scenario has no such parameter")
    name, address = by_position[position]
    low, high = _sweep_range(address.key, address.value, len(state.scenario.names))
    chosen = {"parameter": name, "low": round(low, 12), "high": high, "on": True}
    return replace(state, sweep=state.sweep.model_copy(update=chosen))


def _sweep_range(key: str, value: float, processes: int) -> tuple[float, float]:
    """A range to sweep a parameter over: its slider's, or from half to twice its present value."""
    if key.endswith("correlation"):
        lowest_valid = -1 / (processes - 1)  # for one correlation that all pairs share
        return max(-0.9, round(0.05 + lowest_valid, 1) + 0.1), 0.9
    low, high, _ = PARAMETERS[key].slider
    is_scale = key in ("barrier.level", "second_barrier.level", "horizon", "volatility")
    if value and (is_scale or not low <= value <= high):
        return float(f"{value * 0.5:.2g}"), float(f"{value * 2:.2g}")
    return low, high


def _preset(key: str, before: Scenario) -> Scenario:
    """A preset's scenario with the run settings of the scenario before it.

    An affine model's method, step and paths suit that model alone, so they are not carried to or from one.
    """
    scenario = PRESETS[key].scenario
    run = before.run
    if scenario.has_feedback or before.has_feedback:
        run = scenario.run.override(**run.model_dump(exclude={"method", "paths", "step"}))
    return scenario.model_copy(update={"run": run})


def _salvaged(current: Any) -> State:
    """The browser's state, less its scenarios if they are invalid. A bad value must not block a new one."""
    try:
        return State.from_dict(current)
    except InputError:
        return State(**dict(checked(Options, current)))
