"""Whether and when correlated processes cross together."""

from itertools import pairwise

import numpy as np
import pytest

from fptd_core import simulate
from fptd_core.engines import (
    NO_TRACE,
    SURVIVED,
    Crossings,
    Net,
    Phase,
    kernel_model,
    run_correlated,
    tolerance_for,
    unif_kernel,
)
from fptd_core.reference.wedge import both_crossed
from tests.judges import assert_agrees, assert_close, brownian_cdf, process, scenario

UNIT = process(1, volatility=1)


def two_factor_matrix(size):
    loadings = np.random.default_rng(size).uniform(-0.3, 0.7, (size, 2))
    return np.where(np.eye(size), 1, loadings @ loadings.T)


def crossings_of(model, first, paths, *, sobol=False, phase=None):
    """The outcomes, times and weights, with zeros for the survivors."""
    crossings = Crossings.started(model, paths)
    run_correlated(
        False, tolerance_for(model), model, phase or Phase.whole(model), 3, sobol, first, crossings
    )
    return np.where(crossings.outcome == SURVIVED, 0, crossings[:3])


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


@pytest.mark.parametrize(
    "correlation", [0.6, -0.04, two_factor_matrix(21)], ids=["alike", "opposed", "matrix"]
)
def test_many_processes_are_right_alone_and_in_pairs(correlation):
    """Pieces of 21 members pass through every narrower queue."""
    distances = np.linspace(0.3, 1.3, 21)
    model = scenario(*(process(d, volatility=1) for d in distances), horizon=2, correlation=correlation)
    result = simulate(model, "ig", 60_000, times=[0.3, 1])
    for distance, found in zip(distances, result.processes, strict=True):
        assert_close(found.cdf, found.cdf_stderr, brownian_cdf(result.times, distance, 0, 1), cap=2.2e-3)
    for pair in result.pairs[::13]:
        i, j = pair.indices
        truth = both_crossed(distances[i], distances[j], model.correlation_matrix()[i, j], result.times)
        assert_close(pair.both_cdf, pair.both_cdf_stderr, truth, cap=2.2e-3)


@pytest.mark.parametrize("correlation", [-1, -0.995, 0.995, 1])
def test_the_strongest_correlations_are_right_and_only_copies_cross_together(correlation):
    members = process(0.5, volatility=1), process(0.52, volatility=1)
    pair = simulate(scenario(*members, correlation=correlation), "ig", 400_000, times=[0.2, 1]).pairs[0]
    assert_close(
        pair.both_cdf,
        pair.both_cdf_stderr,
        both_crossed(0.5, 0.52, correlation, np.array([0.2, 1])),
        cap=9e-4,
    )
    assert pair.together.value == 0


@pytest.mark.parametrize("original", [0, 2, 5])
def test_copies_cross_as_one_anywhere_in_a_matrix(original):
    members = [process(0.2 + 0.01 * i, -0.1, 0.15) for i in range(6)]
    thrice = process(3 * (0.2 + 0.01 * original), -0.3, 0.45)
    sources = [*range(6), original, original]
    model = scenario(
        *members, members[original], thrice, correlation=two_factor_matrix(6)[np.ix_(sources, sources)]
    )
    outcomes, times, _ = crossings_of(kernel_model(model), 0, 10_000)
    assert outcomes[original].sum() > 2000
    np.testing.assert_array_equal(times[original], times[-2])
    np.testing.assert_allclose(times[original], times[-1], rtol=1e-6)  # its distances are rounded otherwise


def test_a_process_without_noise_crosses_at_its_exact_time_among_correlated_ones():
    model = scenario(UNIT, UNIT, process(0.1, -0.3, 0), correlation=0.5)
    _, times, _ = crossings_of(kernel_model(model), 0, 100)
    np.testing.assert_allclose(times[2], 1 / 3, rtol=1e-14)


@pytest.mark.parametrize("sobol", [False, True])
@pytest.mark.parametrize(
    ("size", "correlation"),
    [(2, 0.4), (3, -0.4), (7, two_factor_matrix(7)), (12, 0.9999)],
    ids=["2", "3", "7", "12"],
)
def test_a_path_does_not_depend_on_the_others_in_its_call(size, correlation, sobol):
    """At 0.9999 a large call's queues overflow, so that it is run again with more room."""
    members = [process(0.1 + 1e-4 * i, 0, 0.2, (0, 0.1), own_jump_rate=0.3 / size) for i in range(size)]
    model = kernel_model(scenario(*members, jump_rate=0.5, correlation=correlation, jump_correlation=0.3))

    def digits(first, last):
        distances, jumped = np.zeros((2, 1, size, last - first))
        phase = Phase.whole(model)._replace(distances=distances, jumped=jumped)
        found = crossings_of(model, first, last - first, sobol=sobol, phase=phase)
        return np.vstack([*found, *distances, *jumped])

    parts = [digits(*cut) for cut in pairwise([3000, 3001, 3008, 3500, 4200, 9000])]
    np.testing.assert_array_equal(np.hstack(parts), digits(3000, 9000))


def test_without_halving_it_finds_the_crossings_of_the_uncorrelated_kernel():
    members = process(0.1, -0.05, 0.2, (0.01, 0.2)), process(0.3, 0.1, 0.35, (-0.1, 0.05))
    model = kernel_model(scenario(*members, jump_rate=3))
    expected = Crossings.none(2, 5000)
    unif_kernel(model, False, NO_TRACE, 3, Net.of(0), 0, expected)
    np.testing.assert_array_equal(crossings_of(model, 0, 5000)[0], expected.outcome)


@pytest.mark.parametrize("horizon", [1e10, 1e12])
def test_a_vast_horizon_changes_nothing_once_both_have_drifted_away(horizon):
    leaving = process(0.2, 0.1, 0.2)
    soon, late = (
        simulate(scenario(leaving, leaving, horizon=end, correlation=0.7), "ig").pairs[0].both
        for end in (1e3, horizon)
    )
    assert late.stderr < 0.0015
    assert abs(late.gap(soon)) < 4
