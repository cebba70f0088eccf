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
    """The controls of a link's state, or of Example 1."""
    return _shown(State() if data is None else State.from_dict(data))


def perform(runs: RunCache, request: Request) -> Reply:
    """The controls of the state after an action."""
    match request.action, request.argument, request.files:
        case "preset", str(key), _ if key in PRESETS:
            kept = _salvaged(request.state)
            return _shown(replace(kept, scenario=_preset(key, kept.scenario)))
        case "file", _, [file]:
            scenario = Scenario.from_bytes(file.read(runs), file.title)
            return _shown(replace(_salvaged(request.state), scenario=scenario))
    return _shown(_edited(State.from_dict(request.state), request))


def _shown(state: State) -> Reply:
    return Reply(
        {
            "scenario-controls": scenario_controls(state),
            "equation": equation(state.scenario),
            **result_controls(state),
        },
        {"state": state.to_dict()},
    )


def _edited(state: State, request: Request) -> State:
    places = [str(index) for index in range(len(state.scenario.names))]
    match request.action, request.argument:
        case "shape", ["sweep", _, str(place)]:
            return _sweeping(state, place)
        case "shape", [str(part), index, str(shape)] if index in places:
            return replace(state, scenario=reshaped(state.scenario, part, int(index), shape))
        case "add", _:
            return replace(state, scenario=with_process_added(state.scenario))
        case "remove", index if index in places:
            view = state.view.model_copy(update={"pair": View().pair})  # the indices have moved
            return replace(state, scenario=with_process_removed(state.scenario, int(index)), view=view)
    raise unknown_action(request)


def _sweeping(state: State, place: str) -> State:
    """Sweep the parameter at a place in the list of them, over a range that suits it."""
    known = {str(k): entry for k, entry in enumerate(addresses(state.scenario).items())}
    if place not in known:
        raise InputError("this scenario has no such parameter")
    name, address = known[place]
    low, high, _ = PARAMETERS[address.key].slider
    if address.key.endswith("correlation"):
        low, high = max(-0.9, round(0.05 - 1 / (len(state.scenario.names) - 1), 1) + 0.1), 0.9
    elif (
        address.key in ("barrier.level", "second_barrier.level", "horizon", "volatility")
        or not low <= address.value <= high
    ):
        low, high = (
            (float(f"{address.value * factor:.2g}") for factor in (0.5, 2)) if address.value else (low, high)
        )
    chosen = {"parameter": name, "low": round(low, 12), "high": high, "on": True}
    return replace(state, sweep=state.sweep.model_copy(update=chosen))


def _preset(key: str, before: Scenario) -> Scenario:
    """A preset, run as before. An affine model's method, step and paths suit that model alone."""
    scenario, run = PRESETS[key].scenario, before.run
    if scenario.has_feedback or before.has_feedback:
        run = scenario.run.override(**run.model_dump(exclude={"method", "paths", "step"}))
    return scenario.model_copy(update={"run": run})


def _salvaged(current: Any) -> State:
    """As much of the state as is valid: a bad value must not stand in the way of a fresh scenario."""
    try:
        return State.from_dict(current)
    except InputError:
        return State(**dict(checked(Options, current)))
