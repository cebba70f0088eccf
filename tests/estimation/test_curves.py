"""Densities, hazard rates and quantiles against closed forms."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

from fptd_core import simulate
from fptd_core.model import PRESETS
from tests.judges import assert_agrees, brownian_cdf, brownian_density, process, scenario


@pytest.mark.parametrize("shape", [(0.05, 0, 0.2), (0.002, 0, 0.3), (0.3, 0.05, 0.2), (0.12, -0.2, 0.005)])
def test_density_of_early_late_and_narrow_laws(shape):
    result = simulate(scenario(process(*shape)), paths=round(100_000 / brownian_cdf(1, *shape)))  # crossings
    times, found = result.times[1:], result.processes[0].density[1:]
    truth = brownian_density(times, *shape)
    assert np.trapezoid(np.abs(found - truth), times) / np.trapezoid(truth, times) < 0.03
    assert found.max() == pytest.approx(truth.max(), rel=0.04)


def test_density_at_time_zero_is_the_rate_of_fatal_jumps():
    found = simulate(PRESETS["example-3"].scenario, paths=2_000_000, times=[0]).processes
    assert found[0].density[0] == pytest.approx(8 * stats.norm.cdf(np.log(0.9) / 0.2), rel=0.05)
    assert found[1].density[0] == pytest.approx(8 * stats.norm.cdf(np.log(0.95) / 0.12), rel=0.05)


def test_a_fatal_clock_has_a_flat_hazard():
    found = simulate(scenario(process(9, jump=(-20, 0)), jump_rate=2), paths=1_000_000).processes[0]
    assert found.hazard == pytest.approx(2, rel=0.04)
    assert found.jump_share.value == 1


def test_error_bands_cover_the_density():
    shape, times = (0.1, 0, 0.2), np.linspace(0.03, 1, 98)
    runs = [simulate(scenario(process(*shape)), seed=seed, times=times).processes[0] for seed in range(40)]
    misses = np.array([run.density - brownian_density(times, *shape) for run in runs])
    errors = np.array([run.density_stderr for run in runs])
    assert np.mean(np.abs(misses) < 1.96 * errors) > 0.95
    assert errors.mean() < 2 * np.sqrt(np.mean(misses**2, axis=0)).mean()


def test_quantiles_invert_the_inverse_gaussian_law():
    shape = (0.1, 0.02, 0.2)
    quantiles = simulate(scenario(process(*shape)), paths=1_000_000).processes[0].quantiles
    for level in (0.05, 0.25, 0.5):
        truth = brentq(lambda t, level=level: brownian_cdf(t, *shape) - level, 1e-6, 1)
        assert_agrees(quantiles[level], truth, cap=0.005 * truth)
    assert quantiles[0.75] is None


def test_joint_density_of_independent_processes_is_the_product():
    one, other = (0.1, 0, 0.2), (0.05, 0, 0.2)
    times, found = simulate(scenario(process(*one), process(*other)), paths=1_000_000).joint_density()
    times, found = times[1:], found[1:, 1:]
    truth = np.outer(brownian_density(times, *one), brownian_density(times, *other))
    area = np.outer(np.gradient(times), np.gradient(times))
    assert (np.abs(found - truth) * area).sum() / (truth * area).sum() < 0.04
    assert found.max() == pytest.approx(truth.max(), rel=0.05)
    assert found[-1].sum() == pytest.approx(truth[-1].sum(), rel=0.1)


def test_joint_density_is_right_at_time_zero():
    """At the first jump, one process crosses with chance ½; the other diffuses to its barrier regardless."""
    coin, shape = process(1e-9, volatility=0, drift=0, jump=(0, 1)), (0.1, 0, 0.2)
    times, found = simulate(scenario(coin, process(*shape), jump_rate=4), paths=2_000_000).joint_density()
    assert np.trapezoid(found[0], times) == pytest.approx(2 * brownian_cdf(1, *shape), rel=0.08)


def test_a_stray_path_makes_no_spike_in_the_corner():
    surfaces = [simulate(PRESETS["example-1"].scenario, seed=seed).joint_density() for seed in range(20)]
    for times, density in surfaces:
        early = times < 0.002
        assert density[np.ix_(early, early)].max() < density.max()


def test_surface_and_simultaneous_crossings_add_up_to_both():
    result = simulate(PRESETS["example-3"].scenario)
    times, density = result.joint_density()
    pair = result.pairs[0]
    volume = np.trapezoid(np.trapezoid(density, times), times)
    assert volume + pair.together.value == pytest.approx(pair.both.value, abs=0.005)


def test_the_papers_bivariate_kernel_is_silvermans_rule_scaled_by_the_spread():
    one, other = (0.5, -1, 0.1), (0.3, -1, 0.1)
    times, found = simulate(
        scenario(process(*one), process(*other)), paths=200_000, smoothing="paper"
    ).joint_density()
    unit = (4 / 5 / 200_000) ** (1 / 6)
    margin = np.trapezoid(found, times)
    variance = np.trapezoid(margin * (times - 0.5) ** 2, times)
    assert variance == pytest.approx(0.5 * 0.1**2 * (1 + unit**2), rel=0.03)
