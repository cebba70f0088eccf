"""The stepping methods: their order, and the affine model."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.special import erfc

from fptd_core import InputError, simulate
from fptd_core.model import PRESETS
from tests.judges import assert_agrees, assert_close, brownian_cdf, process, scenario

TIMES = np.array([0.25, 0.5, 1.0])
REVERTING = scenario(process(start=0.3, volatility=0.3, barrier={"level": 0}), affine={"drift": [[-2]]})


def reverting_cdf(t):
    """Reverting to its barrier, the process is Brownian motion on a faster clock."""
    return erfc(0.3 / np.sqrt(2 * 0.09 * np.expm1(4 * t) / 4))


def order(model, method, truth, steps, paths):
    """The power of the step with which the cumulative curve's largest error shrinks."""
    found = [simulate(model, method, paths, step=step, times=TIMES).processes[0] for step in steps]
    bias = np.array([np.abs(process.cdf - truth).max() for process in found])
    assert bias.min() > 25 * found[-1].cdf_stderr.max()
    return np.polyfit(np.log(steps), np.log(bias), 1)[0]


def test_cmc_converges_like_the_root_of_the_step():
    truth, steps = brownian_cdf(TIMES, 0.2, 0, 0.2), [1 / 16, 1 / 64, 1 / 256]
    assert order(scenario(process(0.2)), "cmc", truth, steps, 1_000_000) == pytest.approx(0.5, abs=0.08)


def test_cmc_bridge_is_exact_for_reversion_to_the_barrier_at_any_step():
    found = simulate(REVERTING, "cmc-bridge", 1_000_000, step=0.25, times=TIMES).processes[0]
    assert_close(found.cdf, found.cdf_stderr, reverting_cdf(TIMES), cap=5e-4)


def test_cmc_bridge_is_exact_for_brownian_motion_at_any_step():
    found = simulate(scenario(process(0.2, 0.1)), "cmc-bridge", 1_000_000, step=0.4, times=TIMES).processes[0]
    assert_close(found.cdf, found.cdf_stderr, brownian_cdf(TIMES, 0.2, 0.1, 0.2), cap=5e-4)


def test_mean_reversion():
    found = simulate(REVERTING, "cmc-bridge", step=0.001, times=TIMES).processes[0]
    assert_close(found.cdf, found.cdf_stderr, reverting_cdf(TIMES), cap=1.6e-3)


@pytest.mark.parametrize("method", ["cmc", "cmc-bridge"])
@pytest.mark.parametrize("variance", [1.44, 9.0], ids=["feller", "touches-zero"])
def test_a_square_root_jump_rate_gives_the_cir_bond_price(method, variance):
    doomed, rate = (
        process(1, volatility=0, jump=(-10, 0)),
        process(start=0.5, drift=2, volatility=0, barrier=None),
    )
    affine = {
        "drift": [[0, 0], [0, -2]],
        "covariance": [[[0, 0], [0, 0]], [[0, 0], [0, variance]]],
        "jump_rate": [0, 1],
    }
    found = simulate(scenario(doomed, rate, affine=affine), method, step=0.005, times=TIMES).processes[0]
    root = np.sqrt(4 + 2 * variance)
    below = (root + 2) * np.expm1(root * TIMES) + 2 * root
    level = (2 * root * np.exp((root + 2) * TIMES / 2) / below) ** (4 / variance)
    assert_close(found.cdf, found.cdf_stderr, 1 - level * np.exp(-np.expm1(root * TIMES) / below), cap=1.6e-3)


def test_contagion_is_a_pure_birth_process():
    """Each jump adds 2 to the jump rate, and the third is fatal."""
    victim, counter = (
        process(2.5, volatility=0, jump=(-1, 0)),
        process(volatility=0, jump=(1, 0), barrier=None),
    )
    model = scenario(victim, counter, jump_rate=1, affine={"jump_rate": [0, 2]})
    rates = np.array([1.0, 3, 5, 0])
    truth = expm(np.diag(rates[:3], 1) - np.diag(rates))[0, 3]
    assert_agrees(simulate(model, "cmc-bridge", step=0.002).processes[0].probability, truth, cap=1.6e-3)


def test_a_variance_or_rate_below_zero_counts_as_zero():
    sunk = process(start=-5, volatility=0, barrier=None)
    affine = {"covariance": [[[0, 1], [0, 1]], [[0, 1], [0, 0]]], "jump_rate": [0, 1]}
    model = scenario(process(0.01, jump=(-1, 0)), sunk, jump_rate=2, affine=affine)
    assert simulate(model, "cmc-bridge", 1000, step=0.01).processes[0].probability.value == 0


def test_an_exploding_model_is_reported():
    runaway = scenario(process(start=1), affine={"drift": [[1000]]})
    with pytest.raises(InputError, match="explodes"):
        simulate(runaway, "cmc", 100)


@pytest.mark.parametrize("method", ["unif", "ig", "pide"])
def test_a_method_that_cannot_cope_names_one_that_can(method):
    with pytest.raises(InputError, match=f'"{method}" needs constant coefficients.*"cmc-bridge"'):
        simulate(REVERTING, method)
    assert simulate(scenario(process(), affine={"drift": [[0]]}), method).processes[0].probability.value > 0.6


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_runs_as_it_stands(name):
    result = simulate(PRESETS[name].scenario, paths=5000)
    assert not result.warnings
    first = result.processes[0]  # between two barriers, the open question is the side
    assert 0.1 < (first.upper_share or first.probability).value < 0.9
