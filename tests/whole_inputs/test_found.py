"""Inputs on which a product once failed, cut down to what made it fail."""

import pytest

from fptd_core import Estimate, InputError
from tests.judges import process
from tests.whole_inputs.demands import outcome_of

NOTE = {"maturity": 1, "rate": 0, "barrier": 0.7, "strike": 1, "coupon": 0}
OPTION = {"kind": "up-and-out", "payoff": "call", "spot": 90, "strike": 60, "maturity": 1, "rate": 0}


def case(product, document, **run):
    return {"product": product, "document": document | {"run": {"paths": 100} | run}}


def solved(*, horizon=1, jump_rate=1, **terms):
    document = {"horizon": horizon, "jump_rate": jump_rate, "process": [process(**terms)]}
    return case("simulation", document, method="pide")


def note(jump_rate, **asset):
    return case("note", NOTE | {"jump_rate": jump_rate, "asset": [{"name": "A", "volatility": 0.2} | asset]})


def upper(*points):
    return {"side": "upper", "points": list(points)}


ANSWERED = {
    "exponential jumps of next to no size": solved(jump={"law": "exponential", "mean": -1e-300}),
    "one path of a million jumps, and a rare crossing": case(
        "simulation", {"horizon": 1, "jump_rate": 1e6, "process": [process(9, jump=(0, 1e-3))]}, paths=1
    ),
    "a chance whose square is all but 0": case(
        "simulation", {"horizon": 1, "process": [process(27.2, volatility=1)]}, paths=2000, sampling="plain"
    ),
    "a jump whose square is 0": solved(jump=(-1e-300, 0)),
    "a point before the paths have spread": solved(barrier={"points": [[0, -0.3], [1e-30, -0.1]]}),
    "a corridor that a step closes": solved(
        second_barrier=upper([0, 0.7], [1e-12 - 2e-28, 0], [1e-12, -0.6])
    ),
    "jumps with the variance of a volatility above 10": note(20, jump={"mean": -5, "std": 0}),
    "a vast jump that is all but impossible": case(
        "option",
        OPTION
        | {
            "barrier": 130,
            "volatility": 0.9,
            "jump_rate": 1,
            "jump": {"law": "empirical", "values": [-4e6, 0.8]},
        },
        method="simulation",
    ),
}
REFUSED = {
    "a point at time 1e-300": (
        solved(barrier={"points": [[0, -0.3], [1e-300, -1e12]]}),
        r"barrier.points\[2\] must be at time 1e-30 or later, got 1e-300",
    ),
    "a start 1e-300 from the barrier": (solved(distance=1e-300, jump=(0, 0.1)), 'use "ig"'),
    "a corridor that grows vastly": (
        solved(jump=(0, 0.1), second_barrier=upper([0, 0.1], [0.2, 1e12], [0.4, 0.1], [0.6, 1e12])),
        'use "ig"',
    ),
    "a solution that overflows": (
        solved(horizon=1e12, jump_rate=1e12, distance=0.626, jump={"law": "exponential", "mean": -0.342}),
        'use "ig"',
    ),
    "two jump rates that are too large together": (
        note(10_000, own_jump_rate=18, jump={"std": 0.01}),
        "own_jump_rate plus the shared jump_rate must be between 0 and 10000, got 18 and 10000",
    ),
    "a corridor that rounding closes": (
        case(
            "option",
            OPTION | {"kind": "double-knock-in", "volatility": 0, "lower": 1e-9, "upper": 1e-9 + 2e-25},
        ),
        "lower must be below upper",
    ),
}


@pytest.mark.parametrize("name", ANSWERED)
def test_it_is_answered(name):
    outcome = outcome_of(ANSWERED[name])
    assert not isinstance(outcome, InputError), outcome


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused_by_name(name):
    refused, message = REFUSED[name]
    with pytest.raises(InputError, match=message):
        raise outcome_of(refused)


def test_a_value_just_past_its_limit_stays_in_its_interval():
    contribution = Estimate.bounded(0.871, 0.03, 0.87)
    assert contribution.low < contribution.value == contribution.high
