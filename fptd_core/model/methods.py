"""The methods that find a first-passage law, and which models each can handle."""

from dataclasses import dataclass

from .errors import InputError
from .scenario import Scenario


@dataclass(frozen=True)
class MethodInfo:
    """How a method is named and described to users, and what kind of method it is."""

    label: str
    help: str
    stepping: bool = False  # it takes time steps, so it can follow coefficients that move with the state
    simulates: bool = True


METHODS: dict[str, MethodInfo] = {
    "unif": MethodInfo("UNIF", "The paper's method: from jump to jump, with weighted crossing times."),
    "ig": MethodInfo("IG", "From jump to jump, with exact crossing times from the inverse Gaussian law."),
    "cmc": MethodInfo("CMC", "Small time steps. It misses the crossings between them.", stepping=True),
    "cmc-bridge": MethodInfo("CMC-bridge", "Time steps, with a test of the bridge in each.", stepping=True),
    "pide": MethodInfo("PIDE", "The backward equation: no noise, but each process alone.", simulates=False),
}
GENERAL_METHOD = "cmc-bridge"  # the one to suggest when another cannot handle a model


def obstacle(scenario: Scenario, method: str) -> str | None:
    """Why a method cannot handle a scenario, or None if it can."""
    if METHODS[method].stepping or not scenario.has_feedback:
        return None
    return "needs constant coefficients, and this model's affine terms make them move with the state"


def check_method(scenario: Scenario, method: str) -> None:
    """Raise ``InputError`` if the method cannot handle the scenario."""
    if reason := obstacle(scenario, method):
        raise InputError(f'method "{method}" {reason}; use "{GENERAL_METHOD}" or "cmc"', ("run", "method"))
