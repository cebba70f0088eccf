"""Over many seeds, the 95% intervals hold the truth about 95% of the time."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtri
from scipy.stats import invgauss

from fptd_core import simulate
from fptd_core.estimation import Z95
from fptd_core.model import PRESETS
from tests.judges import (
    PAPER,
    assert_agrees,
    brownian_cdf,
    least_coverage,
    process,
    scenario,
)

SEEDS = 1000


@pytest.mark.parametrize(("name", "method"), [("example-1", "unif"), ("example-3", "ig")])
def test_coverage(name, method):
    model, (first, second), both = PRESETS[name].scenario, PAPER[name]["cdf"], PAPER[name]["both"]
    solved = simulate(model, "pide", times=[0.02, 0.25]).processes[1]
    p, q = first[-1], second[-1]
    correlation = (both - p * q) / np.sqrt(p * (1 - p) * q * (1 - q))

    def holds(seed):
        result = simulate(model, method, 10_000, seed, times=[0.02, 0.25], threads=1, joint_pairs=())
        found, pair = result.processes[1], result.pairs[0]
        truths = [(found.probability, q), (pair.both, both), (pair.correlation, correlation)]
        truths += [
            (found.jump_share, solved.jump_share.value),
            (found.quantiles[0.5], solved.quantiles[0.5].value),
        ]
        return [
            *(estimate.low <= truth <= estimate.high for estimate, truth in truths),
            *(np.abs(found.cdf - solved.cdf) <= Z95 * found.cdf_stderr),
            *(np.abs(found.density - solved.density) <= Z95 * found.density_stderr),
        ]

    *counted, early_density, late_density = np.mean([holds(seed) for seed in range(SEEDS)], axis=0)
    print(f"\n{name}, {method}: {np.round(counted, 3)}, density {early_density}, {late_density}")
    assert counted == pytest.approx([0.95] * len(counted), abs=4 * np.sqrt(0.95 * 0.05 / SEEDS))
    assert min(early_density, late_density) > 0.9


@pytest.mark.parametrize("method", ["unif", "ig"])
def test_the_band_holds_where_few_paths_have_crossed_or_are_left(method):
    paths, seeds, counts = 2000, 250, np.array([1, 3, 5, 10, 30])
    grid = np.geomspace(0.01, 3, 5000)
    truth = np.concatenate([counts / paths, 1 - counts / paths])
    times = np.interp(truth, brownian_cdf(grid, 0.2, -0.5, 0.2), grid)
    model = scenario(process(0.2, -0.5), horizon=3)
    found = [
        simulate(model, method, paths, seed, times=times, threads=1).processes[0] for seed in range(seeds)
    ]
    held = np.mean([np.abs(each.cdf - truth) <= Z95 * each.cdf_stderr for each in found], axis=0)
    print(f"\n{method}: {held}")
    assert held.min() > least_coverage(seeds)
    assert np.all(np.median([each.cdf_stderr[[4, 9]] for each in found], axis=0) < 8 * np.sqrt(30) / paths)


@pytest.mark.parametrize("volatility", [1e-5, 3e-3, 0.02])
@pytest.mark.parametrize("distance", [1, 0.7313])
def test_the_quantiles_of_a_sharp_law_hold_the_truth(distance, volatility):
    law = invgauss(volatility**2 / distance, scale=(distance / volatility) ** 2)
    found = simulate(scenario(process(distance, -1, volatility), horizon=2), paths=100_000).processes[0]
    for level, time in found.quantiles.items():
        truth = brentq(lambda t, level: law.cdf(t) - level, 0.5, 1.5, (level,))
        assert_agrees(time, truth, cap=volatility / 50)


def test_a_sharp_law_inside_one_bin_has_that_in_its_error():
    """The drift comes from another process, so the grid cannot tell where the law will be."""
    pushed, driver = process(0.7313, volatility=1e-4), process(start=1, volatility=0, barrier=None)
    model = scenario(pushed, driver, affine={"drift": [[0, -1], [0, 0]]})
    for level, time in simulate(model, "cmc-bridge", 20_000).processes[0].quantiles.items():
        assert time.low < 0.7313 + 1e-4 * np.sqrt(0.7313) * ndtri(level) < time.high < time.low + 1e-3


@pytest.mark.parametrize("paths", [10, 33])
def test_an_early_quantile_may_lie_before_every_crossing(paths):
    truth, seeds = (0.1 / 0.2 / ndtri(0.025)) ** 2, 200
    found = [simulate(scenario(process(0.1)), "ig", paths, seed, threads=1) for seed in range(seeds)]
    times = [each.processes[0].quantiles[0.05] for each in found]
    assert np.mean([time.low <= truth <= time.high for time in times if time]) > least_coverage(seeds)
