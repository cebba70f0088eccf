"""The affine model at its default step, and the bias that is reported for a longer one."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.special import gammaincc

from fptd_core import simulate
from tests.judges import assert_agrees, assert_close, brownian_cdf, process, scenario

SHARES = np.array([0.125, 0.5, 1.0])


def affine(start, level, drift, reversion, slope=0.0, volatility=0.0, horizon=2.0):
    barrier = {"level": level, "side": "lower" if level < start else "upper"}
    terms = {"drift": [[-reversion]], "covariance": [[[slope]]]}
    one = process(start=start, drift=drift, volatility=volatility, barrier=barrier)
    return scenario(one, horizon=horizon, affine=terms)


def backward_equation(model, far, logarithmic=False, points=300):
    """Solve for the cumulative curve by central differences, from the barrier to a reflecting end."""
    one, terms = model.process[0], model.affine
    x = (np.geomspace if logarithmic else np.linspace)(one.barrier.level, far, points)
    drift, variance = one.drift + terms.drift[0][0] * x, one.volatility**2 + terms.covariance[0][0][0] * x
    back = np.diff(x)
    ahead = np.append(back[1:], back[-1])
    down = (variance[1:] - drift[1:] * ahead) / (back * (back + ahead))
    down[-1] = (variance[-1] + abs(drift[-1] * back[-1])) / back[-1] ** 2
    up = np.append(((variance[1:] + drift[1:] * back) / (ahead * (back + ahead)))[:-1], 0)
    generator = np.diag(down[1:], -1) + np.diag(up[:-1], 1) - np.diag(down + up)
    eighth, order = expm(generator * model.horizon / 8), np.argsort(x[1:])
    left = [np.linalg.matrix_power(eighth, round(8 * share)).sum(axis=1) for share in SHARES]
    return 1 - np.array([np.interp(one.start, x[1:][order], each[order]) for each in left])


def assert_follows(model, truth, paths=20_000):
    result = simulate(model, "cmc-bridge", paths, times=SHARES * model.horizon)
    assert_close(result.processes[0].cdf, result.processes[0].cdf_stderr, truth, cap=0.51 / np.sqrt(paths))
    assert not [warning for warning in result.warnings if "step" in warning]


def test_the_default_step_follows_the_reversion():
    model = affine(-0.5, 1.35, 0, 3, volatility=1, horizon=20)
    assert_follows(model, backward_equation(model, -2), paths=10_000)


@pytest.mark.parametrize("slope", [0.0625, 0.08], ids=["holds", "just-holds"])
def test_under_fellers_condition_zero_is_never_reached(slope):
    assert simulate(affine(0.04, 0, 0.04, 1, slope), "cmc-bridge", 20_000).processes[0].probability.value == 0


@pytest.mark.parametrize("dimension", [1.8, 0.2, 0, -1])
def test_without_it_zero_is_reached_at_the_rate_of_a_bessel_process(dimension):
    clock = 0.16 * np.expm1(2 * SHARES) / 4
    assert_follows(affine(0.04, 0, 0.04 * dimension, 1, 0.16), gammaincc(1 - dimension / 2, 0.02 / clock))


def test_the_variance_may_vanish_anywhere_and_on_either_side():
    """X = 1 − Y, for the square-root process Y of dimension 1."""
    model = affine(0.96, 1, 0.96, 1, -0.16, volatility=0.4)
    assert_follows(model, gammaincc(0.5, 0.5 / np.expm1(2 * SHARES)))


@pytest.mark.parametrize(("level", "slope"), [(1e-6, 0.08), (1e-3, 0.0625), (0.02, 0.0625)])
def test_a_barrier_above_zero(level, slope):
    model = affine(0.04, level, 0.04, 1, slope)
    assert_follows(model, backward_equation(model, 1, logarithmic=True))


def test_a_barrier_above_a_variance_that_bounces_off_zero():
    model = affine(0.04, 0.15, 0.04, 1, 0.16)
    assert_follows(model, backward_equation(model, 0))


def test_a_price_with_stochastic_variance_is_brownian_on_the_variances_clock():
    price, variance = process(0.25, volatility=0), process(start=0.04, drift=0.08, volatility=0, barrier=None)
    terms = {"drift": [[0, 0], [0, -2]], "covariance": [[[0, 1], [0, 0]], [[0, 0], [0, 0.5]]]}

    def transform(k, t):  # of the integrated variance at k²/2: the Cox–Ingersoll–Ross bond price
        root = np.sqrt(4 + 0.5 * k * k)
        grown = -np.expm1(-root * t)
        below = 2 * root + (2 - root) * grown
        return (2 * root * np.exp((2 - root) * t / 2) / below) ** 0.32 * np.exp(-0.04 * k * k * grown / below)

    left = [
        quad(lambda k, t: np.sinc(k / (4 * np.pi)) * transform(k, t), 0, 900, (t,), limit=500)[0]
        for t in SHARES
    ]
    assert_follows(scenario(price, variance, affine=terms), 1 - np.array(left) / (2 * np.pi))


@pytest.mark.parametrize("step", [1 / 100, 1 / 101], ids=["even", "odd"])
def test_the_reported_bias_of_cmc_is_its_true_one(step):
    result = simulate(scenario(process(0.2)), "cmc", 400_000, step=step)
    found = result.processes[0]
    shifted, true = (brownian_cdf(1, 0.2 + 0.5826 * 0.2 * np.sqrt(each), 0, 0.2) for each in (step, 0))
    assert_agrees(found.step_bias, shifted - true, cap=5e-4, allowance=0.1 * (true - shifted))
    assert result.to_dict()["processes"][0]["step_bias"] == found.step_bias.to_dict()
    assert "misses the crossings" in result.warnings[0]


def test_a_step_that_is_too_long_is_named():
    model = affine(-0.5, 1.35, 0, 3, volatility=1, horizon=48)
    assert "too long" in simulate(model, "cmc-bridge", 100, step=1).warnings[0]
    result = simulate(model, "cmc-bridge", 20_000, step=0.16)
    assert "too high" in result.warnings[0]
    assert (
        result.processes[0].step_bias.low
        > result.processes[0].probability.value - backward_equation(model, -2)[-1]
        > 0
    )


def test_independent_bridges_bias_the_pair_and_neither_process():
    result = simulate(
        scenario(process(0.2), process(0.2), correlation=0.95), "cmc-bridge", 200_000, step=0.25
    )
    assert all(abs(each.step_bias.value) < 4 * each.step_bias.stderr for each in result.processes)
    assert "both cross is too low" in result.warnings[0]


def test_methods_without_steps_report_no_bias():
    assert simulate(scenario(process()), paths=100).processes[0].step_bias is None
