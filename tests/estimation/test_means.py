"""The one rule for error bars, on samples whose answers are known."""

import numpy as np
import pytest
from scipy import stats

from fptd_core import Estimate
from fptd_core.estimation import Z95, Counts, Means, Weights, proportion
from fptd_core.estimation.errors.unseen import unseen_size
from fptd_core.running.jobs import add_tallies

RANDOM = np.random.default_rng(1)
CONTROLS = RANDOM.normal(size=(2, 5000))
VALUES = np.array([3 + [2, -1] @ CONTROLS, [0, 1] @ CONTROLS]) + 0.1 * RANDOM.normal(size=(2, 5000))
KNOWN = [Estimate.exact(0.0)] * 2


def test_a_controlled_mean_is_the_intercept_of_a_regression():
    design = np.column_stack([np.ones(5000), *CONTROLS])
    coefficients, squares, *_ = np.linalg.lstsq(design, VALUES.T)
    found = Means.of(VALUES, 0, CONTROLS).estimates(0.0, KNOWN)
    assert [mean.value for mean in found] == pytest.approx(coefficients[0])
    assert [mean.stderr for mean in found] == pytest.approx(np.sqrt(squares / (5000 - 3) / 5000))


def test_batches_add_up_and_figures_combine():
    early = Means.of(VALUES[:, :999], 0, CONTROLS[:, :999], sobol=True)
    late = Means.of(VALUES[:, 999:], 999, CONTROLS[:, 999:], sobol=True)
    (combined,) = add_tallies(early, late).combined([1, 2]).estimates(1.0, KNOWN)
    (direct,) = Means.of([[1, 2]] @ VALUES, 0, CONTROLS, sobol=True).estimates(1.0, KNOWN)
    assert (combined.value, combined.stderr) == pytest.approx((direct.value, direct.stderr))


def test_leading_axes_give_each_figure_a_control_of_its_own():
    together = Means.of(VALUES[:, None], 0, CONTROLS[:, None]).estimates(0.0, KNOWN)
    apart = [Means.of(VALUES[[k]], 0, CONTROLS[[k]]).estimates(0.0, KNOWN[:1])[0] for k in range(2)]
    assert [mean.stderr for mean in together] == pytest.approx([mean.stderr for mean in apart])


def test_the_error_of_a_controls_mean_is_passed_on():
    means, doubtful = Means.of(5 * CONTROLS[:1], 0, CONTROLS[:1]), [Estimate.normal(0.0, 0.01)]
    assert means.estimates(0.0, doubtful)[0].stderr == pytest.approx(0.05)
    assert means.least_errors(doubtful) == pytest.approx([0.05])


def test_a_control_that_never_varied_is_left_out():
    controlled = Means.of(VALUES[:1], 0, np.zeros((1, 5000))).estimates(0.0, [Estimate.exact(0.3)])
    assert controlled[0].value == pytest.approx(VALUES[0].mean())


def test_where_nothing_was_seen_every_kind_of_figure_reaches_the_same_limit():
    paths = 10**5
    limit = stats.binomtest(0, paths).proportion_ci().high
    mean = Means.of(np.zeros((1, paths)), 0).estimates(unseen=1.0)[0]
    counted = Counts.of(np.zeros(paths, int), 2, 0).chance(1)
    _, weighted = Weights(paths, paths, paths).mean(np.zeros(1), np.array([[paths, paths]], float), largest=1)
    reaches = [mean.high, counted.high, Z95 * proportion(0, paths).stderr, Z95 * weighted]
    assert reaches == pytest.approx([limit] * 4, rel=1e-4)


def test_the_size_of_an_unseen_path_is_beyond_the_largest_of_an_exponential_sample():
    samples = np.random.default_rng(2).exponential(size=(500, 300))
    sizes = unseen_size(samples.sum(axis=1), (samples**2).sum(axis=1), largest=1e9)
    assert np.mean(sizes > samples.max(axis=1)) > 0.95
    assert np.median(sizes) < 2.5 * np.median(samples.max(axis=1))
    assert unseen_size(np.array(3.0), np.array(3.0), largest=1e9) == 1e9  # three paths tell nothing
