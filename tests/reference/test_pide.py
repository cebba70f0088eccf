"""The solver against closed forms and other solvers."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from fptd_core import second_opinion, simulate
from fptd_core.model import PRESETS
from fptd_core.reference import kou
from tests.judges import EXAMPLES, PAPER, RICHER, assert_agrees, assert_close, process, scenario

KOU = {"law": "kou", "p_up": 0.3, "mean_up": 0.05, "mean_down": 0.1}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_papers_examples(name):
    result = simulate(PRESETS[name].scenario, "pide", times=np.arange(1, 501) / 500)
    assert (result.warnings, result.pairs, result.paths) == ((), (), 0)
    json.dumps(result.to_dict(), allow_nan=False)
    for found, cdf, density in zip(result.processes, PAPER[name]["cdf"], PAPER[name]["density"], strict=True):
        assert found.cdf[124::125] == pytest.approx(cdf, abs=2e-6)
        assert found.density == pytest.approx(density, rel=3e-3)


@pytest.mark.parametrize("name", RICHER)
def test_richer_models(name):
    model, cdf = RICHER[name]
    result = simulate(model, "pide", times=PAPER["times"])
    assert not result.warnings
    assert result.processes[0].cdf == pytest.approx(cdf, abs=1e-4)


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(
    st.floats(0.03, 0.8),
    st.floats(-0.3, 0.3),
    st.floats(0.1, 0.6),
    st.floats(0.1, 15),
    st.floats(0, 1),
    st.floats(0.01, 0.3),
    st.floats(0.1, 5),
)
def test_the_stated_error_holds_against_kou_and_wang(distance, drift, volatility, rate, p_up, mean, horizon):
    member = process(distance, drift, volatility, KOU | {"p_up": p_up, "mean_down": mean})
    result = simulate(scenario(member, jump_rate=rate, horizon=horizon), "pide")
    exact, found = second_opinion(result).references.processes[0], result.processes[0]
    assert exact.source == kou.SOURCE
    assert not result.warnings
    assert found.cdf == pytest.approx(exact.cdf, abs=1e-4)
    assert_agrees(found.probability, exact.cdf[-1], cap=5e-5, allowance=exact.error[-1])


def test_a_safe_name_keeps_its_digits():
    result = simulate(scenario(process(1.5, jump=KOU), jump_rate=0.5), "pide", times=[0.25, 1])
    assert result.processes[0].cdf == pytest.approx(
        second_opinion(result).references.processes[0].cdf, rel=1e-3
    )
    assert result.processes[0].probability.value < 1e-5


@pytest.mark.parametrize("name", ["empirical", "kou-upper"])
def test_share_by_jump_and_quantiles_match_exact_sampling(name):
    solved, drawn = (simulate(RICHER[name][0], method, 8_000_000).processes[0] for method in ("pide", "ig"))
    assert_agrees(drawn.jump_share, solved.jump_share.value, cap=3e-4)
    assert_agrees(drawn.quantiles[0.25], solved.quantiles[0.25].value, cap=6e-4)


@pytest.mark.parametrize(
    ("member", "rate", "horizon"),
    [
        (process(0.2, 1, 0.01, {"law": "exponential", "mean": -0.3}), 3, 1),
        (process(1e-7, jump=KOU), 2, 1),
        (process(0.5, 0.1, 0.1, {"law": "kou", "p_up": 0.5, "mean_up": 0.01, "mean_down": 0.01}), 5000, 1),
        (process(1, 0.1, 0.3, KOU), 2, 1000),
    ],
    ids=["little volatility", "a near start", "thousands of jumps", "a long horizon"],
)
def test_the_extremes_against_kou_and_wang(member, rate, horizon):
    result = simulate(scenario(member, jump_rate=rate, horizon=horizon), "pide")
    exact, found = second_opinion(result).references.processes[0], result.processes[0]
    assert (exact.source, result.warnings) == (kou.SOURCE, ())
    assert_close(found.cdf, found.cdf_stderr, exact.cdf, cap=5e-5, allowance=exact.error)


def test_ruin_without_volatility():
    """Cramér and Lundberg's formula, for a horizon by which all ruin is over."""
    ruin = scenario(process(0.5, 1, 0, {"law": "exponential", "mean": -0.3}), jump_rate=1, horizon=200)
    truth = 0.3 * np.exp(-0.5 * (1 / 0.3 - 1))
    assert_agrees(simulate(ruin, "pide").processes[0].probability, truth, cap=5e-5)


@pytest.mark.parametrize("volatility", [0, 0.003])
def test_a_front_that_runs_into_the_barrier(volatility):
    model = scenario(process(0.1, -0.2, volatility, KOU), jump_rate=2)
    times = [0.25, 0.49, 0.501, 0.51, 1]
    solved, drawn = (simulate(model, method, 2_000_000, times=times) for method in ("pide", "ig"))
    assert not solved.warnings
    assert_close(drawn.processes[0].cdf, drawn.processes[0].cdf_stderr, solved.processes[0].cdf, cap=4e-4)


def test_fixed_jumps_are_a_poisson_count_or_say_that_they_are_too_sharp():
    def solved(distance, drift, rate, size):
        return simulate(scenario(process(distance, drift, 0, (size, 0)), jump_rate=rate), "pide")

    assert_agrees(solved(0.25, 0, 2, -0.1).processes[0].probability, stats.poisson.sf(2, 2), cap=1e-6)
    for result, truth in ((solved(0.25, -0.07, 2, -0.1), (1, 2)), (solved(5.003, 0, 500, -0.01), (500, 500))):
        assert "cannot reach its accuracy" in result.warnings[0]
        assert_agrees(result.processes[0].probability, stats.poisson.sf(*truth), cap=0.01)


def test_processes_that_need_no_elements():
    members = process(0), process(barrier=None), process(0.12, -0.2, 0), process(0.1)
    past, free, line, plain = simulate(scenario(*members), "pide").processes
    assert [p.probability.value for p in (past, free, line)] == [1, 0, 1]
    assert line.quantiles[0.5].low <= 0.6 <= line.quantiles[0.5].high < 0.602
    assert_agrees(plain.quantiles[0.5], (0.5 / stats.norm.ppf(0.75)) ** 2, cap=1e-5)


@pytest.mark.parametrize("width", [0.01, 1e-9])
def test_a_barrier_that_steps_up(width):
    points = [[0, -0.5], [0.5, -0.5], [0.5 + width, -0.1]]
    model = scenario(process(jump=KOU, barrier={"points": points}), jump_rate=1)
    solved, drawn = (simulate(model, method, 2_000_000).processes[0] for method in ("pide", "ig"))
    assert_agrees(drawn.probability, solved.probability.value, cap=4e-4)
    assert solved.probability.stderr < 1e-4
