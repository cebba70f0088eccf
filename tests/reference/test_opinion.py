"""The verdict in words."""

import json

import pytest

from fptd_core import second_opinion, simulate
from fptd_core.model import PRESETS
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
    assert opinion("contagion", paths=100).agrees is None


def test_an_unseen_rare_event_is_no_alarm():
    assert second_opinion(simulate(scenario(process(0.9), process(0), process(barrier=None)))).agrees
