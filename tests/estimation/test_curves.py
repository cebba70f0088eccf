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
