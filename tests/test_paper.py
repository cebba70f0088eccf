"""The paper's three examples, against the backward equation and its own Table 1."""

import numpy as np
import pytest

from fptd_core import simulate
from fptd_core.model import PRESETS, TABLE_1
from tests.judges import EXAMPLES, PAPER, assert_agrees, assert_close

DENSITY_TIMES = np.arange(1, 501) / 500


def judge(result, cdf, cap, allowance=0.0):
    for found, truth in zip(result.processes, cdf, strict=True):
        assert_agrees(found.probability, truth[-1], cap, allowance)
        assert_close(found.cdf, found.cdf_stderr, truth, 2 * cap, allowance)


@pytest.mark.parametrize("name", EXAMPLES)
def test_unif_matches_the_backward_equation(name):
    result = simulate(PRESETS[name].scenario, paths=4_000_000, seed=1, times=PAPER["times"])
    judge(result, PAPER[name]["cdf"], cap=2.5e-4)
    assert_agrees(result.pairs[0].both, PAPER[name]["both"], cap=2.6e-4)


@pytest.mark.parametrize("name", EXAMPLES)
def test_cmc_matches_it_with_the_barrier_moved_out(name):
    result = simulate(PRESETS[name].scenario, "cmc", paths=200_000, seed=1, times=PAPER["times"])
    assert result.step == pytest.approx(0.0002)
    judge(result, PAPER[name]["stepped"], cap=1.1e-3)


def test_the_judge_catches_a_biased_scheme():
    """CMC misses crossings between steps. Even at the paper's fine step, that must not pass for exact."""
    result = simulate(PRESETS["example-1"].scenario, "cmc", paths=200_000, seed=1, times=PAPER["times"])
    with pytest.raises(AssertionError, match="is not"):
        judge(result, PAPER["example-1"]["cdf"], cap=1.1e-3)


@pytest.mark.parametrize("method", ["unif", "cmc"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_table_1_bandwidths(name, method):
    result = simulate(PRESETS[name].scenario, method, paths=100_000, seed=1, smoothing="paper")
    found = [process.bandwidth for process in result.processes]
    assert found == pytest.approx(TABLE_1[name][method].bandwidths, rel=0.03)


def densities(name, **options):
    runs = [simulate(PRESETS[name].scenario, seed=seed, times=DENSITY_TIMES, **options) for seed in range(9)]
    return np.array([[process.density for process in run.processes] for run in runs])


@pytest.mark.parametrize("name", EXAMPLES)
def test_default_density_is_right_throughout_and_at_both_ends(name):
    found, truth = densities(name), np.array(PAPER[name]["density"])
    assert np.median(np.abs(found - truth).sum(2) / truth.sum(1), axis=0).max() < 0.022
    assert np.median(found / truth, axis=0)[:, [0, -1]] == pytest.approx(1, abs=0.15)


def test_the_papers_kernel_halves_the_density_at_the_horizon():
    found, truth = (
        densities("example-3", smoothing="paper", paths=400_000),
        np.array(PAPER["example-3"]["density"]),
    )
    assert found.mean(0)[:, -1] / truth[:, -1] == pytest.approx(0.5, abs=0.06)
    assert found.mean(0)[:, 100] / truth[:, 100] == pytest.approx(1, abs=0.03)
