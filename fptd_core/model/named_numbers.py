"""A scenario's numbers by name: "jump_rate", "X1.barrier.level", or "volatility" for every process."""

from typing import Any, NamedTuple

from .errors import InputError, Location
from .parameters import PARAMETERS
from .scenario import Scenario
from .validation import show, suggest


class Address(NamedTuple):
    """Where a named number is in a scenario, and its value. One name may stand for it in every process."""

    key: str  # its key in PARAMETERS
    owner: str  # a process's name, "All" for every process, or "" for the scenario's own numbers
    places: tuple[Location, ...]  # the paths to it in the scenario's dictionary
    value: float  # at the first of the places

    @property
    def label(self) -> str:
        """The number's name as users see it, such as "X1: barrier level"."""
        label = PARAMETERS[self.key].label
        return f"{self.owner}: {label.lower()}" if self.owner else label


def addresses(scenario: Scenario) -> dict[str, Address]:
    """The address of each number of the model that is not in a list or a matrix, by the number's name."""
    data = scenario.to_dict()
    shared_keys = ["jump_rate", "horizon"]
    if len(scenario.process) > 1:
        shared_keys += ["correlation", "jump_correlation"]
    by_name = {
        key: Address(key, "", ((key,),), data[key]) for key in shared_keys if isinstance(data.get(key), float)
    }
    in_every_process: dict[str, Address] = {}
    for index, process in enumerate(data["process"]):
        for key, value in _numbers(process).items():
            place: Location = ("process", index, *key.split("."))
            by_name[f"{process['name']}.{key}"] = Address(key, process["name"], (place,), value)
            so_far = in_every_process.get(key, Address(key, "All", (), value))
            in_every_process[key] = so_far._replace(places=(*so_far.places, place))
    return by_name | {key: address for key, address in in_every_process.items() if key not in by_name}


def with_value(scenario: Scenario, name: str, value: object) -> Scenario:
    """A copy of the scenario in which the number that ``addresses`` calls ``name`` has a new value."""
    known = addresses(scenario)
    if not isinstance(name, str) or name not in known:
        hint = suggest(name, known) or f"choose from {', '.join(list(known)[:12])}, ..."
        raise InputError(f"this scenario has no number {show(name)}; {hint}")
    data = scenario.to_dict()
    for *parents, last in known[name].places:
        node: Any = data
        for key in parents:
            node = node[key]
        node[last] = value
    return Scenario.from_dict(data)


def _numbers(table: dict[str, Any], prefix: str = "") -> dict[str, float]:
    """The numbers in a table and in the tables inside it, by dotted keys such as "barrier.level"."""
    numbers: dict[str, float] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            numbers |= _numbers(value, f"{prefix}{key}.")
        elif isinstance(value, float):
            numbers[prefix + key] = value
    return numbers
