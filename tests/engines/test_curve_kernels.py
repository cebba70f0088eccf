"""The kernels that read a tally, against SciPy and NumPy."""

import numpy as np
import pytest
from scipy import stats

from fptd_core.engines import REPLICATES
from fptd_core.estimation import Z95
from fptd_core.estimation.curves import cumulative_curve, replicate_deviations
from fptd_core.estimation.densities import ladder_for, smooth_cells

CELLS = np.arange(512.0)


def smoothed(mass, variance):
    return smooth_cells(mass, variance, 1e-9, ladder_for(512), np.empty((0, REPLICATES)), ladder_for(64))


def test_a_quadratic_is_kept_right_up_to_the_edges():
    mass = 1 + CELLS / 100 - (CELLS / 300) ** 2
    assert smoothed(mass, np.ones(512))[0] == pytest.approx(mass, rel=1e-9)


@pytest.mark.parametrize("cell", [0, 3, 255, 511])
def test_noise_gets_the_widest_least_squares_fit(cell):
    mass = 10 + np.random.default_rng(0).normal(size=512)
    fit, _, width = smoothed(mass, np.full(512, 100.0))[:, cell]
    x = (CELLS - cell) / width
    assert width == ladder_for(512).widths[-1]
    assert fit == pytest.approx(np.polyfit(x, mass, 2, w=np.exp(-x * x / 4) * (np.abs(x) <= 4))[-1])


def test_a_spike_stays_in_its_cell():
    mass = np.where(CELLS == 100, 1.0, 0.0)
    assert smoothed(mass, mass / 1e8)[0] == pytest.approx(mass, abs=1e-6)


def test_the_band_of_a_few_crossings_holds_any_poisson_mean():
    """The coverage is summed exactly, over every count that each mean can give."""
    paths, counts = 1e9, np.array([0, *[1] * 400, 1e7])
    curve, stderr = cumulative_curve(np.column_stack([counts, counts]), counts.sum() / paths, False, paths)
    seen, reach = paths * curve[:-1], paths * Z95 * stderr[:-1]
    assert reach[0] == pytest.approx(stats.chi2.ppf(0.975, 2) / 2, rel=1e-5)  # the Poisson limit of none
    means = np.arange(0.01, 200, 0.01)[:, None]
    coverage = (stats.poisson.pmf(seen.round(), means) * (np.abs(seen - means) <= reach)).sum(axis=1)
    assert coverage.min() > 0.945
    assert coverage[-1] < 0.96


def test_without_weights_a_replicates_deviation_is_its_count_less_its_share():
    counts = np.random.default_rng(0).poisson(50, (9, REPLICATES)).astype(float)
    found = replicate_deviations(counts, counts.sum(axis=0), np.full(REPLICATES, 1000.0))
    assert found == pytest.approx(counts - counts.mean(axis=1, keepdims=True), abs=1e-9)
