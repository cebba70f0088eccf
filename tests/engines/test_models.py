"""Jump laws, clocks and barriers, in every kernel that handles them."""

import numpy as np
import pytest
from scipy import stats

from fptd_core import Scenario, simulate
from fptd_core.engines import SURVIVED, Crossings, engine_for, kernel_model
from fptd_core.reference import references_for
from tests.judges import PAPER, RICHER, assert_agrees, assert_close, process, scenario


def with_companion(model):
    """Put a lone process beside a correlated one, which sends it through the correlated kernel."""
    data = model.to_dict()
    data["process"].append(process(0.15, jump=(0, 0.1), own_jump_rate=1, name="companion"))
    return Scenario.from_dict(data | {"correlation": 0.7, "jump_correlation": -0.5})


@pytest.mark.parametrize("prepare", [lambda model: model, with_companion], ids=["alone", "correlated"])
@pytest.mark.parametrize("method", ["unif", "ig"])
@pytest.mark.parametrize("name", RICHER)
def test_jump_to_jump_methods(name, method, prepare):
    model, cdf = RICHER[name]
    found = simulate(prepare(model), method, 500_000, times=PAPER["times"]).processes[0]
    assert_close(found.cdf, found.cdf_stderr, cdf, cap=1.5e-3)


@pytest.mark.parametrize("method", ["cmc", "cmc-bridge"])
@pytest.mark.parametrize("name", RICHER)
def test_stepping_methods(name, method):
    model, cdf = RICHER[name]
    step, bias = (2e-4, 0.008) if method == "cmc" else (2e-3, 0.001)
    found = simulate(with_companion(model), method, 40_000, step=step, times=PAPER["times"]).processes[0]
    assert_close(found.cdf, found.cdf_stderr, cdf, cap=2.6e-3, allowance=bias)


def crossing_times(model, paths=200_000):
    crossings = Crossings.none(len(model.process), paths)
    engine_for(model, kernel_model(model), model.run.override(method="ig")).fill(0, crossings)
    crossed = crossings.outcome != SURVIVED
    assert (crossings.weight[crossed] == 1).all()
    return np.where(crossed, crossings.time, np.inf)


def assert_drawn_from(times, grid, cdf):
    crossed = times[np.isfinite(times)]
    assert stats.kstest(crossed, lambda t: np.interp(t, grid, cdf / cdf[-1])).pvalue > 1e-4
    assert stats.binomtest(len(crossed), len(times), min(cdf[-1], 1)).pvalue > 1e-4


GRID = np.append(0, np.geomspace(1e-8, 1, 3000))


@pytest.mark.parametrize(
    "model",
    [
        scenario(process(0.1, 0.1, 0.3)),
        scenario(process(1e-3, 0, 0.3)),
        scenario(process(0.3, -0.5, 0.05, jump=(0, 0)), jump_rate=20),
        RICHER["kou-upper"][0],
        scenario(process(0.2, jump={"law": "exponential", "mean": -0.1}, own_jump_rate=4)),
    ],
)
def test_exact_times_pass_a_ks_test_against_closed_forms(model):
    assert_drawn_from(crossing_times(model)[0], GRID, references_for(model, GRID).processes[0].cdf)


@pytest.mark.parametrize("correlation", [-1, -0.5, 0.4, 0.9, 0.999, 1])
def test_the_later_of_two_times_passes_a_ks_test_against_the_wedge(correlation):
    model = scenario(process(0.06), process(0.12, volatility=0.3), correlation=correlation)
    assert_drawn_from(crossing_times(model).max(0), GRID, references_for(model, GRID).pairs[0, 1].cdf)


def test_own_clocks_are_independent():
    member = process(0.2, volatility=0.15, jump=(-0.1, 0.1), own_jump_rate=3)
    pair = simulate(scenario(member, member), paths=1_000_000).pairs[0]
    assert_agrees(pair.both, 0.73001**2, cap=5e-4)
    assert pair.together.value < 1e-5


@pytest.mark.parametrize("method", ["unif", "cmc", "cmc-bridge"])
def test_jump_sizes_follow_the_gaussian_copula(method):
    """Each jump is fatal or else carries the process out of reach, so the first decides."""
    coin = {"law": "empirical", "values": [-10, 1e6]}
    below = process(1, volatility=0, jump=coin)
    above = process(
        volatility=0, jump={"law": "empirical", "values": [-1e6, 10]}, barrier={"level": 1, "side": "upper"}
    )
    result = simulate(
        scenario(below, below, above, jump_rate=0.01, horizon=1000, jump_correlation=0.6),
        method,
        50_000,
        step=1,
    )
    assert_agrees(result.pairs[0].both, 0.25 + np.arcsin(0.6) / (2 * np.pi), cap=2.2e-3, allowance=0.002)
    assert_agrees(result.pairs[1].both, 0.25 - np.arcsin(0.6) / (2 * np.pi), cap=2.2e-3, allowance=0.002)
