"""The importance sampler can travel to another process, and can be interrupted."""

import pickle

import pytest

from fptd_core import simulate
from fptd_core.engines import kernel_model
from fptd_core.model import supervised
from fptd_core.running.importance import rare_event_sampler
from tests.judges import assert_agrees, process, scenario


def test_a_pickled_mixture_draws_the_same_paths():
    model = kernel_model(scenario(process(0.9, jump=(0, 0.1)), process(0.8), jump_rate=1, correlation=0.5))
    mixture = rare_event_sampler(model, [0, 1], model.horizon)
    crossings, weights = mixture.draw(1, 0, 500)
    copied_crossings, copied_weights = pickle.loads(pickle.dumps(mixture)).draw(1, 0, 500)
    assert crossings.outcome.all(axis=0).any()
    assert (copied_crossings.outcome == crossings.outcome).all()
    assert (copied_weights == weights).all()


def test_long_paths_are_drawn_in_pieces_that_change_no_digit(monkeypatch):
    model = kernel_model(scenario(process(0.9, jump=(0, 0.01)), jump_rate=100))
    mixture = rare_event_sampler(model, [0], model.horizon)
    _, at_once = mixture.draw(1, 0, 500)
    monkeypatch.setattr("fptd_core.running.importance.mixture._MOVES_AT_ONCE", 1000)
    monkeypatch.setattr("fptd_core.running.importance.mixture.FEWEST_AT_ONCE", 1)
    pauses = []
    with supervised(lambda: pauses.append(1)):
        _, in_pieces = mixture.draw(1, 0, 500)
    assert len(pauses) >= 50
    assert in_pieces == pytest.approx(at_once, rel=1e-12)


def test_crossings_after_the_likeliest_time_are_sampled_too():
    """The drift leads away, so most cross near 0.29. With no tilt after 0.33, a tenth was missed."""
    model = scenario(process(0.25, 0.875, 0.0625))
    for seed in range(5):
        found = simulate(model, paths=20_000, seed=seed).processes[0].probability
        assert_agrees(found, 2.28569e-49, cap=5e-51)  # by the inverse Gaussian law
