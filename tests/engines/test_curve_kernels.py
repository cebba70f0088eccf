"""The kernels that read a tally, against SciPy and NumPy."""

import numpy as np
import pytest
from scipy import stats

from fptd_core.engines import REPLICATES
from fptd_core.estimation import Z95, cumulative_curve
from fptd_core.estimation.densities import ladder_for, smooth_cells
from fptd_core.estimation.errors import replicate_deviations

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


def test_the_band_of_a_few_crossings_reaches_the_poisson_limit():
    paths, counts = 1e9, np.array([0, 1, 1, 3, 7, 13, 1e7])
    chance = counts.sum() / paths
    curve, stderr = cumulative_curve(
        np.column_stack([counts, counts]), chance, (chance / paths) ** 0.5, paths
    )
    limits = stats.chi2.ppf(0.975, 2 * counts.cumsum() + 2) / 2
    assert paths * (curve + Z95 * stderr)[:-1] == pytest.approx(limits[:-1], rel=1e-5)


def test_without_weights_a_replicates_deviation_is_its_count_less_its_share():
    counts = np.random.default_rng(0).poisson(50, (9, REPLICATES)).astype(float)
    found = replicate_deviations(counts, counts.sum(axis=0), np.full(REPLICATES, 1000.0))
    assert found == pytest.approx(counts - counts.mean(axis=1, keepdims=True), abs=1e-9)
