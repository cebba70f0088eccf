"""The verdict in words."""

import json

import numpy as np
import pytest
from scipy.special import gammaincc, ndtr

from fptd_core import second_opinion, simulate
from fptd_core.model import PRESETS
from fptd_core.reference import references_for
from tests.judges import process, scenario


def opinion(preset, **options):
    return second_opinion(simulate(PRESETS[preset].scenario, **options))


def test_a_sound_simulation_passes():
    found = opinion("correlated")
    assert found.agrees
    assert "agrees with the inverse Gaussian law and the wedge formula" in found.text
    assert json.loads(json.dumps(found.to_dict()))["pairs"][0]["both_cdf"][-1] == pytest.approx(
        0.68865, abs=1e-5
    )


def test_independent_bridges_are_caught():
    found = opinion("correlated", bridges="independent")
    assert found.agrees is False
    assert "both cross" in found.text
    assert "too low. Independent bridges" in found.text


def test_a_coarse_step_is_caught():
    found = opinion("example-1", method="cmc", step=0.01)
    assert found.agrees is False
    assert "too low. Time steps" in found.text


def test_what_has_no_reference_is_named():
    assert "no reference for the joint figures" in opinion("example-1").text
    driven = opinion("contagion", paths=100)
    assert driven.agrees is None
    assert '"Bank A", "Bank B", because the coefficients move with another process' in driven.text
    assert [entry["index"] for entry in driven.to_dict()["unchecked"]] == [0, 1]


def chance(member, horizon, **affine):
    model = scenario(member, horizon=horizon, affine=affine)
    return references_for(model, np.array([horizon])).processes[0].cdf[0]


def test_mean_reversion_to_the_barrier_is_a_change_of_time():
    truth = 2 * ndtr(-0.3 / (0.25 * np.sqrt(np.expm1(2 * 1.5) / (2 * 1.5))))
    assert chance(process(0, 0, 0.25, start=0.3), 1, drift=[[-1.5]]) == pytest.approx(truth, abs=1e-6)
    assert opinion("mean-reversion").agrees


@pytest.mark.parametrize("dimension", [0, 1, 1.6, 2, 2.56])
def test_a_squared_bessel_process_reaches_0_only_below_dimension_2(dimension):
    truth = gammaincc(1 - dimension / 2, 1 / (2 * 3)) if dimension < 2 else 0
    found = chance(process(0, dimension, 0, start=1), 3, covariance=[[[4]]])
    assert found == pytest.approx(truth, abs=1e-4)


def test_feedback_under_a_moving_barrier_and_on_the_jump_rate():
    member = process(0.2, jump=(-0.1, 0.1), barrier={"level": -0.3, "drift": 0.1})
    model = scenario(member, jump_rate=1, affine={"drift": [[-2]], "jump_rate": [-5]})
    found = second_opinion(simulate(model, "cmc-bridge", 100_000, step=0.004))
    assert (found.agrees, list(found.references.processes)) == (True, [0])


def test_an_unseen_rare_event_is_no_alarm():
    assert second_opinion(simulate(scenario(process(0.9), process(0), process(barrier=None)))).agrees
