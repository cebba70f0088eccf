"""The density's 95% band holds the truth at every time, and is not much wider than the error calls for.

A curve's worst time is the least of some 300 noisy shares. Each is uncertain by 2.5% at 150 seeds and by
1.5% at 400, so the floor is at least two such errors below the 90% that is aimed at.
`pytest -s` prints the figures.
"""

import numpy as np
import pytest

from fptd_core import simulate
from fptd_core.estimation import Z95
from fptd_core.model import PRESETS
from tests.judges import RICHER, brownian_density, least_coverage, process, scenario

WORST_TIME = 0.85


def misses_and_errors(model, truth_at, seeds, index=0, **settings):
    """Return a density's misses and standard errors, by seed and by time after 0."""
    runs = [simulate(model, seed=seed, threads=1, joint_pairs=(), **settings) for seed in range(seeds)]
    later = runs[0].times > 0
    densities = np.array([run.processes[index].density[later] for run in runs])
    errors = np.array([run.processes[index].density_stderr[later] for run in runs])
    return densities - truth_at(runs[0].times[later]), errors


def assert_band_holds(misses, errors, worst_time=WORST_TIME):
    held = np.mean(np.abs(misses) <= Z95 * errors, axis=0)
    width = errors.mean() / np.sqrt(np.mean(misses**2, axis=0)).mean()
    print(f"\nheld {held.mean():.1%} on average, {held.min():.1%} at worst; {width:.2f} times the true error")
    assert held.mean() > 0.95
    assert held.min() > worst_time
    assert width < 2


@pytest.mark.parametrize(("terms", "horizon"), [((0.4, 0, 0.3), 3), ((1, -0.3, 0.2), 10)])
def test_the_densitys_band_allows_for_the_smoothers_bias(terms, horizon):
    """Sobol points leave so little noise that a steep tail's bias would pass it in every seed."""
    model = scenario(process(*terms), horizon=horizon)
    assert_band_holds(*misses_and_errors(model, lambda t: brownian_density(t, *terms), 150, paths=10**6))


@pytest.mark.parametrize(
    ("model", "index", "settings"),
    [
        (PRESETS["example-3"].scenario, 1, {"method": "ig"}),
        (RICHER["own-and-shared-clock"][0], 0, {"method": "unif", "sampling": "plain"}),
    ],
    ids=["a steep rise from a plateau", "independent paths"],
)
def test_the_densitys_band_holds_with_jumps(model, index, settings):
    def solved(times):
        return simulate(model, "pide", times=times).processes[index].density

    assert_band_holds(*misses_and_errors(model, solved, 400, index, paths=10_000, **settings))


@pytest.mark.parametrize("last_level", [0.1, -0.24, -0.9])
def test_the_densitys_band_holds_at_a_kink(last_level):
    """Up to the kink the barrier is flat, and the density is continuous."""
    model = scenario(process(barrier={"points": [[0, -0.25], [0.5, -0.25], [1, last_level]]}))
    misses, errors = misses_and_errors(model, lambda t: brownian_density(t, 0.25, 0, 0.2), 200, times=[0.5])
    assert_band_holds(misses, errors, worst_time=least_coverage(200))


def test_the_densitys_band_holds_where_no_path_has_crossed():
    terms = (0.75, 0, 0.2)  # under one of the paths is expected to cross
    model = scenario(process(*terms))
    misses, errors = misses_and_errors(model, lambda t: brownian_density(t, *terms), 100, paths=5000)
    assert np.mean(np.abs(misses) <= Z95 * errors, axis=0).min() > WORST_TIME


def test_anothers_kink_widens_no_band():
    sloped = process(0.3, -0.1, 0, jump=(0, 0.3), barrier={"level": -0.3, "drift": 0.07})
    bent = process(barrier={"points": [[0, -0.3], [0.37, -0.1], [1, -0.3]]})
    found = simulate(scenario(sloped, bent, jump_rate=2), times=[0.37]).processes[0]
    assert found.density_stderr < 0.03 * found.density
