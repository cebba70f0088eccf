"""Intervals, and how a number is shown."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

from fptd_core import Estimate
from fptd_core.estimation import Weights, estimate_of, proportion, sample_correlations
from fptd_core.estimation.densities.paper_smoother import gamma_roughness
from fptd_core.presentation.tables import EstimateCell, ResultTable, TableData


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
        (Estimate(0, 0, 0, 1.28), False, "< 1.3"),
        (Estimate(2, 0, 1, 3), False, "2.0 (1.0 to 3.0)"),
        (Estimate(2, 0.5, 1, math.inf), False, "2.0 (1.0 to inf)"),
        (Estimate.normal(0.25, math.inf), True, "25.0000% ± inf%"),
        (Estimate.normal(1.234e300, 5e298), False, "1.23e+300 ± 5e+298"),
        (Estimate.exact(-0.0), False, "0"),
        (Estimate.exact(math.nan), False, "nan"),
    ],
)
def test_digits_stop_at_the_error(estimate, percent, text):
    assert estimate.text(percent=percent) == text


NUMBERS = st.floats() | st.sampled_from([0.0, -0.0, 1.0, 5e-324, 1e308, -1e308, math.inf, math.nan])


@settings(max_examples=500, deadline=None, derandomize=True)
@given(st.builds(Estimate, NUMBERS, NUMBERS, NUMBERS, NUMBERS), st.booleans(), st.integers(1, 6), NUMBERS)
def test_any_estimate_can_be_written_briefly(estimate, percent, digits, number):
    in_basis_points = estimate.scaled(1e4)
    cells = [EstimateCell(estimate, percent, digits), EstimateCell(in_basis_points, least=1e-3), number]
    table = TableData.of(ResultTable("Any", ["Name", "Plain", "bp", "Number"], [["X", *cells]]))
    assert all(0 < len(text) < 90 for text in table.texts[0])
    assert table.texts[0][1] in table.html().replace("&lt;", "<").replace("&gt;", ">")


@pytest.mark.parametrize("shape", [3, 4.5, 40])
def test_gamma_roughness_is_the_integral_of_the_squared_curvature(shape):
    def curvature(t):
        return stats.gamma.pdf(t, shape) * (((shape - 1) / t - 1) ** 2 - (shape - 1) / t**2)

    assert gamma_roughness(shape) == pytest.approx(
        quad(lambda t: curvature(t) ** 2, 0, math.inf)[0], rel=1e-6
    )
