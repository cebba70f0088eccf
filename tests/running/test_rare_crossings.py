"""Importance sampling in `simulate`, against closed forms and the solver."""

import numpy as np
import pytest

from fptd_core import second_opinion, simulate
from fptd_core.model import PRESETS
from fptd_core.reference.wedge import both_crossed
from tests.judges import assert_agrees, assert_close, brownian_cdf, brownian_density, process, scenario

KOU = {"law": "kou", "p_up": 0.3, "mean_up": 0.05, "mean_down": 0.1}


@pytest.mark.parametrize(("distance", "drift", "horizon"), [(0.9, 0, 1), (2, -0.1, 1), (1, 0.4, 1000)])
def test_a_rare_crossing_has_its_curves_and_says_how(distance, drift, horizon):
    result = simulate(scenario(process(distance, drift), horizon=horizon))
    (found,), times = result.processes, result.times[1:]
    cdf, density = (law(times, distance, drift, 0.2) for law in (brownian_cdf, brownian_density))
    assert_agrees(found.probability, cdf[-1], cap=0.05 * cdf[-1])
    assert_close(found.cdf[1:], found.cdf_stderr[1:], cdf, cap=0.05 * cdf[-1])
    assert np.trapezoid(np.abs(found.density[1:] - density), times) < 0.1 * cdf[-1]
    assert "importance sampling" in result.warnings[0]


@pytest.mark.parametrize(
    "jump",
    [
        (-0.1, 0.15),
        KOU,
        {"law": "exponential", "mean": -0.1},
        {"law": "empirical", "values": [-0.3, -0.1, 0.2]},
    ],
)
@pytest.mark.parametrize("side", ["lower", "upper"])
def test_every_jump_law_agrees_with_the_solver(jump, side):
    barrier = {"level": -2 if side == "lower" else 1, "side": side}
    model = scenario(process(jump=jump, barrier=barrier, own_jump_rate=0.5), jump_rate=0.5)
    truth = simulate(model, "pide").processes[0].probability
    assert truth.value < 3e-4
    assert_agrees(simulate(model).processes[0].probability, truth.value, cap=0.05 * truth.value)


def test_a_rare_pair_is_the_wedges_and_the_rest_keeps_its_digits():
    model = scenario(process(0.55), process(0.6), correlation=-0.4)
    result, truth = simulate(model), both_crossed(2.75, 3, -0.4, np.ones(1))[0]
    (pair,), (p, q) = result.pairs, brownian_cdf(1, np.array([0.55, 0.6]), 0, 0.2)
    assert_agrees(pair.both, truth, cap=0.1 * truth)
    assert_agrees(pair.correlation, (truth - p * q) / np.sqrt(p * (1 - p) * q * (1 - q)), cap=3e-4)
    times, surface = result.joint_density()
    assert np.trapezoid(np.trapezoid(surface, times), times) == pytest.approx(pair.both.value, rel=0.05)
    assert result.processes[0].probability.value * result.paths == pytest.approx(
        round(1e5 * result.processes[0].probability.value)
    )
    assert second_opinion(result).agrees


def test_rare_fatal_jumps_are_by_jump_and_at_one_instant():
    result = simulate(scenario(*[process(2, jump=(-5, 0.1))] * 2, jump_rate=1e-7))
    assert_agrees(result.pairs[0].together, 1e-7, cap=5e-9)
    assert result.processes[0].jump_share.value == 1


def test_the_intervals_hold():
    model = scenario(process(1.5, jump=KOU), jump_rate=1)
    truth = simulate(model, "pide").processes[0].probability.value
    found = [
        simulate(model, paths=5000, seed=seed, threads=1).processes[0].probability for seed in range(150)
    ]
    assert np.mean([each.low <= truth <= each.high for each in found]) >= 0.88  # 95%, less four errors
    assert np.median([each.stderr for each in found]) < 0.2 * truth


def test_the_digits_do_not_depend_on_the_threads_and_the_paper_needs_none():
    model = scenario(process(1), process(0.2), correlation=0.5)
    one, two = (simulate(model, threads=n).to_dict() | {"seconds": 0} for n in (1, 2))
    assert one == two
    assert not simulate(PRESETS["example-1"].scenario).warnings


@pytest.mark.parametrize("distance", [0.2, 1.0])
def test_at_least_one_of_three_crosses(distance):
    result, chance = simulate(scenario(*[process(distance)] * 3)), brownian_cdf(1, distance, 0, 0.2)
    truth = 1 - (1 - chance) ** 3
    assert_agrees(result.any_crosses, truth, cap=0.05 * truth)


@pytest.mark.parametrize(("distance", "paths"), [(0.2 * 3.29, 4097), (0.2 * 2.17, 31)])
def test_the_choice_between_counting_and_tilting_adds_no_bias(distance, paths):
    """Chances of 0.1% and 3%. If the count itself chose, the means would be 19% and 38% too high."""
    model, truth = scenario(process(distance)), brownian_cdf(1, distance, 0, 0.2)
    runs = (simulate(model, paths=paths, seed=seed, times=[1], threads=1) for seed in range(400))
    mean = np.mean([run.processes[0].probability.value for run in runs])
    assert abs(mean - truth) < 4 * np.sqrt(truth * (1 - truth) / (400 * paths))
