"""Intervals, and how a number is shown."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from fptd_core import Estimate
from fptd_core.estimation import Weights, estimate_of, proportion, sample_correlations
from fptd_core.estimation.densities.paper_smoother import gamma_roughness


def indicator_correlation(first, second, both, paths):
    sums = (np.array([count, count], float) for count in (first, second, both))
    return estimate_of(sample_correlations(Weights(paths, paths, paths), *sums))


@pytest.mark.parametrize(("events", "trials"), [(0, 50), (1, 1000), (637, 1000), (50, 50)])
def test_a_proportion_has_the_exact_binomial_interval(events, trials):
    found = proportion(events, trials)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(events, trials).proportion_ci())
    assert found.stderr > 0


def test_the_correlations_error_matches_its_scatter():
    tables = np.random.default_rng(1).multinomial(20_000, [0.02, 0.05, 0.1, 0.83], size=3000)
    found = [indicator_correlation(a + b, a + c, a, 20_000) for a, b, c, _ in tables.tolist()]
    assert np.mean([e.stderr for e in found]) == pytest.approx(np.std([e.value for e in found]), rel=0.05)


def test_an_unseen_joint_event_leaves_the_correlation_open():
    assert indicator_correlation(20, 20, 0, 100_000).high > 0.18  # 3.7 joint events could have been missed


@pytest.mark.parametrize(
    ("estimate", "percent", "text"),
    [
        (Estimate.normal(0.63707, 0.00152), True, "63.71% ± 0.15%"),
        (Estimate.normal(0.63707, 0.0052), False, "0.637 ± 0.005"),
        (Estimate.normal(-0.0001, 0.004), False, "0.000 ± 0.004"),
        (Estimate.bounded(0, 1e-13, 1), False, "< 1.0e-13"),
        (Estimate.exact(1.0), True, "100%"),
        (proportion(0, 100_000), True, "< 0.0037%"),
        (proportion(100_000, 100_000), True, "> 99.9963%"),
        (proportion(2, 100_000), False, "0.000020 (0.000002 to 0.000072)"),
    ],
)
def test_digits_stop_at_the_error(estimate, percent, text):
    assert estimate.text(percent=percent) == text


@pytest.mark.parametrize("shape", [3, 4.5, 40])
def test_gamma_roughness_is_the_integral_of_the_squared_curvature(shape):
    def curvature(t):
        return stats.gamma.pdf(t, shape) * (((shape - 1) / t - 1) ** 2 - (shape - 1) / t**2)

    assert gamma_roughness(shape) == pytest.approx(
        quad(lambda t: curvature(t) ** 2, 0, math.inf)[0], rel=1e-6
    )
