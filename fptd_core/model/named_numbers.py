"""A scenario's numbers by name: "jump_rate", "X1.barrier.level", or "volatility" for every process."""

from typing import Any, NamedTuple

from .errors import InputError, Location
from .parameters import PARAMETERS
from .scenario import Scenario
from .validation import show, suggest


class Address(NamedTuple):
    key: str  # of PARAMETERS
    owner: str  # a process's name, "All" or ""
    places: tuple[Location, ...]  # in the scenario's dictionary
    value: float  # at the first of them

    @property
    def label(self) -> str:
        label = PARAMETERS[self.key].label
        return f"{self.owner}: {label.lower()}" if self.owner else label


def addresses(scenario: Scenario) -> dict[str, Address]:
    """Every single number of the model, by its name."""
    data, several = scenario.to_dict(), len(scenario.process) > 1
    shared = ("jump_rate", "horizon", *(("correlation", "jump_correlation") if several else ()))
    found = {
        key: Address(key, "", ((key,),), data[key]) for key in shared if isinstance(data.get(key), float)
    }
    of_all: dict[str, Address] = {}
    for index, process in enumerate(data["process"]):
        for key, value in _numbers(process).items():
            place: Location = ("process", index, *key.split("."))
            found[f"{process['name']}.{key}"] = Address(key, process["name"], (place,), value)
            so_far = of_all.get(key, Address(key, "All", (), value))
            of_all[key] = so_far._replace(places=(*so_far.places, place))
    return found | {key: address for key, address in of_all.items() if key not in found}


def with_value(scenario: Scenario, name: str, value: object) -> Scenario:
    """The scenario with one number changed."""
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
    numbers: dict[str, float] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            numbers |= _numbers(value, f"{prefix}{key}.")
        elif isinstance(value, float):
            numbers[prefix + key] = value
    return numbers
