"""Whether and when correlated processes cross together."""

import numpy as np
import pytest

from fptd_core import simulate
from fptd_core.reference.wedge import both_crossed
from tests.judges import assert_agrees, assert_close, brownian_cdf, process, scenario

UNIT = process(1, volatility=1)


@pytest.mark.parametrize("method", ["unif", "ig"])
@pytest.mark.parametrize(("correlation", "truth"), [(0.4, 0.212), (0.9, 0.6614)])  # by the Bessel series
def test_default_correlation(method, correlation, truth):
    result = simulate(
        scenario(UNIT, UNIT, horizon=10, correlation=correlation), method, 1_000_000, times=[1, 5]
    )
    assert_agrees(result.pairs[0].correlation, truth, cap=1.1e-3)
    pair = result.pairs[0]
    assert_close(pair.both_cdf, pair.both_cdf_stderr, both_crossed(1, 1, correlation, result.times), cap=1e-3)


def test_the_papers_approximation_is_a_labelled_switch():
    result = simulate(
        scenario(UNIT, UNIT, horizon=10, correlation=0.9), paths=1_000_000, bridges="independent"
    )
    assert_agrees(result.pairs[0].correlation, 0.309, cap=1.1e-3)
    assert_agrees(result.processes[1].probability, brownian_cdf(10, 1, 0, 1), cap=5e-4)
    assert "as in the paper" in result.warnings[0]


@pytest.mark.parametrize("method", ["unif", "ig"])
def test_two_copies_of_one_process_cross_as_one(method):
    copy = process(0.2, volatility=0.15, jump=(-0.1, 0.1))
    result = simulate(scenario(copy, copy, jump_rate=3, correlation=1, jump_correlation=1), method)
    assert result.pairs[0].together.value == result.processes[0].probability.value
    assert_agrees(result.pairs[0].both, 0.73001, cap=1.5e-3)


def test_every_pair_of_a_singular_matrix_with_an_upper_barrier():
    loadings = np.array([[1, 0], [0, 1], [0.6, 0.8], [-0.8, 0.6], [1, 0]])
    distances, sides = [1, 0.7, 1.2, 0.9, 1.5], [1, 1, 1, -1, 1]
    members = [
        process(
            volatility=None, barrier={"level": -side * distance, "side": "lower" if side > 0 else "upper"}
        )
        for distance, side in zip(distances, sides, strict=True)
    ]
    result = simulate(scenario(*members, horizon=4, diffusion=loadings), "ig", 300_000, times=[1, 4])
    for pair in result.pairs:
        i, j = pair.indices
        correlation = sides[i] * sides[j] * loadings[i] @ loadings[j]
        truth = both_crossed(distances[i], distances[j], correlation, result.times)
        assert_close(pair.both_cdf, pair.both_cdf_stderr, truth, cap=1e-3)


def test_drift_and_jumps_with_correlation_match_fine_steps():
    members = process(0.15, -0.1, 0.2, (-0.05, 0.1)), process(0.25, 0.05, 0.3, (0, 0.15), own_jump_rate=1)
    model = scenario(*members, jump_rate=2, correlation=0.7, jump_correlation=0.5)
    drawn, stepped = simulate(model, paths=400_000), simulate(model, "cmc-bridge", 100_000, step=0.001)
    assert stepped.pairs[0].correlation.stderr < 0.0031
    assert abs(drawn.pairs[0].correlation.gap(stepped.pairs[0].correlation)) < 4
