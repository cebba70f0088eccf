"""The solver against closed forms and other solvers."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from fptd_core import InputError, second_opinion, simulate
from fptd_core.model import PRESETS
from fptd_core.reference import kou
from tests.judges import EXAMPLES, PAPER, RICHER, assert_agrees, process, scenario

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


def test_it_says_when_it_cannot_reach_its_accuracy():
    on_a_rail = scenario(process(0.1, -0.2, 0, KOU), jump_rate=2)
    assert "cannot reach its accuracy" in simulate(on_a_rail, "pide").warnings[0]
    with pytest.raises(InputError, match=r'cannot reach its accuracy for "X1".*use "ig"'):
        simulate(scenario(process(1e-7, jump=KOU), jump_rate=2), "pide")


def test_processes_that_need_no_lattice():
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
