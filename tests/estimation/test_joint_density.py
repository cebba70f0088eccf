"""A pair's joint density against closed forms: its worst point, its ridge, and its volume."""

import numpy as np
import pytest
from scipy.special import ive

from fptd_core import simulate
from fptd_core.estimation.densities.poisson_regression import poisson_regression
from fptd_core.model import PRESETS
from tests.judges import brownian_cdf, brownian_density, process, scenario


def wedge_density(s, t, distance, correlation):
    """Return the joint density of two unit Brownian motions with one distance, by Metzler's (2010) series."""
    s, t = np.minimum(s, t), np.maximum(s, t)
    opening = np.arccos(-correlation)
    radius = distance / np.sin(opening / 2)
    turned = t - s * np.cos(2 * opening)
    depth = radius**2 / (2 * s) / (t - s + turned)
    n = np.arange(1, 60, 2)[:, None]
    series = (n * np.sin(n * np.pi / 2) * ive(n * np.pi / (2 * opening), depth * (t - s))).sum(axis=0)
    front = np.pi * np.sin(opening) / (2 * opening**2 * np.sqrt(s * (t - s * correlation**2)) * (t - s))
    return front * np.exp(depth * (t - s - turned)) * series


@pytest.mark.parametrize(
    ("one", "other", "settings"),
    [
        ((0.25, 0, 0.25), (0.25, 0, 0.2), {}),
        ((0.25, 0, 0.25), (0.25, 0, 0.2), {"method": "cmc-bridge", "step": 0.05}),
        ((0.2, -1, 0.35), (0.37, 0, 0.19), {}),
    ],
)
def test_independent_processes_show_no_ridge(one, other, settings):
    for seed in range(8):
        result = simulate(scenario(process(*one), process(*other)), paths=50_000, seed=seed, **settings)
        times, found = result.joint_density()
        truth = np.outer(brownian_density(times[1:], *one), brownian_density(times[1:], *other))
        assert np.abs(found[1:, 1:] - truth).max() < 0.2 * truth.max()


@pytest.mark.parametrize("correlation", [-0.6, 0.3, 0.6, 0.9])
def test_correlation_keeps_its_ridge_or_trench(correlation):
    """The density is infinite on the diagonal itself if the correlation is positive, so that is left out."""
    for seed in range(3):
        model = scenario(process(0.1), process(0.1), correlation=correlation)
        times, found = simulate(model, seed=seed).joint_density()
        rows, columns = np.indices(found.shape)
        gap = np.abs(rows - columns)
        judged = (gap > 1) & (rows > 0) & (columns > 0)
        truth = np.zeros(found.shape)
        truth[judged] = wedge_density(times[rows[judged]], times[columns[judged]], 0.5, correlation)
        assert np.abs(found - truth)[judged].max() < 0.2 * found.max()
        area = np.outer(np.gradient(times), np.gradient(times))
        for band in (judged & (gap < 6), judged & (gap >= 6)):
            assert (found * area)[band].sum() == pytest.approx((truth * area)[band].sum(), rel=0.08)
        assert (found.diagonal().sum() > found.diagonal(2).sum()) == (correlation > 0)


def test_the_regression_finds_a_term_that_is_there_and_no_other():
    random = np.random.default_rng(0)
    x = np.linspace(-1, 1, 1000)
    groups = [np.array([x]), np.array([np.cos(9 * x), np.sin(9 * x)])]
    flat = np.full(len(x), 20.0)
    by_chance = [poisson_regression(random.poisson(flat), flat, groups).log_bayes_factor for _ in range(200)]
    assert np.percentile(by_chance, 99) < 5  # the log odds that a surface's dependence must beat
    sloped = poisson_regression(random.poisson(flat * np.exp(3 * x)), flat, groups)
    assert sloped.log_bayes_factor > 1000
    assert sloped.expected == pytest.approx(flat * np.exp(3 * x), rel=0.05)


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
