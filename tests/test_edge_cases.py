"""Scenarios at the edge of what is valid."""

import json
import math

import numpy as np
import pytest
from scipy.stats import poisson

from fptd_core import InputError, Scenario, simulate
from tests.judges import assert_agrees, assert_close, brownian_cdf, process, scenario

methods = pytest.mark.parametrize("method", ["unif", "cmc"])
smoothers = pytest.mark.parametrize("smoothing", ["adaptive", "paper"])


@methods
@smoothers
@pytest.mark.parametrize("volatility", [0, 1e-7])
def test_a_straight_line_crosses_when_it_must(method, smoothing, volatility):
    line = process(0.12, drift=-0.2, volatility=volatility)
    result = simulate(scenario(line, line), method, 1000, times=[0.599, 0.601], smoothing=smoothing)
    found = result.processes[0]
    assert found.cdf.tolist() == [0, 1]
    assert found.quantiles[0.05].value == pytest.approx(0.6, abs=3e-4 if method == "cmc" else 1e-5)
    assert result.pairs[0].both_cdf.tolist() == [0, 1]
    assert np.isfinite(result.joint_density().density).all()
    json.dumps(result.to_dict(), allow_nan=False)


def test_identical_times_show_as_a_spike_of_the_right_mass():
    result = simulate(scenario(process(0.12, drift=-0.2, volatility=0)), times=np.linspace(0, 1, 5001))
    density = result.processes[0].density
    assert np.trapezoid(density, result.times) == pytest.approx(1, abs=0.01)
    assert density[np.abs(result.times - 0.6) > 0.01].max() < 1e-3
    assert "one instant" in result.warnings[0]


@methods
@smoothers
@pytest.mark.parametrize("distance", [0, -0.3])
def test_a_start_on_or_past_the_barrier_has_crossed(method, smoothing, distance):
    result = simulate(scenario(process(distance), process()), method, 1000, smoothing=smoothing)
    found, other = result.processes
    assert (found.probability.value, found.probability.stderr) == (1, 0)
    assert (found.cdf == 1).all()
    assert found.quantiles[0.5].value == 0
    assert result.pairs[0].both_cdf == pytest.approx(other.cdf)
    assert result.pairs[0].correlation is None
    assert "time 0" in result.warnings[0]
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("distance", [1e-3, 1e-5])
def test_a_start_a_hair_from_the_barrier(distance):
    times = (distance / 0.2) ** 2 * np.array([0.3, 1, 10, 1000])
    found = simulate(scenario(process(distance)), times=times).processes[0]
    assert_close(found.cdf, found.cdf_stderr, brownian_cdf(times, distance, 0, 0.2), cap=2e-3)


@methods
@smoothers
def test_no_crossing_gets_an_interval(method, smoothing):
    result = simulate(scenario(process(9), process(9)), method, 1000, smoothing=smoothing)
    for estimate in (result.processes[0].probability, result.pairs[0].both):
        assert (estimate.value, estimate.low) == (0, 0)
        assert estimate.high == pytest.approx(1 - 0.025 ** (1 / 1000))
        assert estimate.stderr > 0
        assert estimate.text(percent=True) == "< 0.37%"
    assert not result.processes[0].density.any()
    assert result.processes[0].density_stderr.all()
    assert not result.joint_density().density.any()
    json.dumps(result.to_dict(), allow_nan=False)


@methods
@smoothers
def test_one_crossing(method, smoothing):
    near = process(0.1, drift=-1)
    result = simulate(scenario(near, near), method, 1, smoothing=smoothing)
    assert result.processes[0].cdf[-1] == 1
    assert result.processes[0].probability.low == pytest.approx(0.025)
    assert result.processes[0].density.max() > 0
    assert np.isfinite(result.joint_density().density).all()
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize(("method", "step"), [("unif", None), ("cmc", 0.5)])
def test_several_jumps_within_one_step(method, step):
    stairs = scenario(process(0.195, volatility=0, jump=(-0.01, 0)), jump_rate=20)
    found = simulate(stairs, method, step=step, times=[0.5, 1]).processes[0]
    assert_close(found.cdf, found.cdf_stderr, poisson.sf(19, [10, 20]), cap=2e-3)
    assert found.jump_share.value == 1


@methods
def test_a_fatal_shared_jump_takes_both_at_once(method):
    doomed = process(5, volatility=0.1, jump=(-10, 0))
    pair = simulate(scenario(doomed, doomed, jump_rate=0.7), method, 50_000, step=0.01).pairs[0]
    assert_agrees(pair.together, 1 - math.exp(-0.7), cap=2.3e-3)
    assert pair.correlation.value == pytest.approx(1)


@methods
def test_a_sigma_matrix_equals_volatilities_with_correlation(method):
    bare = [process(volatility=None), process(0.2, volatility=None)]
    by_matrix = scenario(*bare, diffusion=[[0.3, 0.0], [0.3, 0.4]])
    by_parts = scenario(process(volatility=0.3), process(0.2, volatility=0.5), correlation=0.6)
    one, other = (simulate(s, method, 5000).pairs[0].both_cdf for s in (by_matrix, by_parts))
    assert one == pytest.approx(other)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": [0.5, 2]}, "times must be .* 0 to the horizon, 1, got 2"),
        ({"times": [math.nan]}, "got nan"),
        ({"times": []}, "one or more"),
        ({"times": "soon"}, "got 'soon'"),
        ({"threads": 0}, "threads must be .* got 0"),
        ({"paths": 0}, "paths.*got 0"),
        ({"method": "cmc", "step": 1e-12}, "step must be at least 5e-08.* got 1e-12"),
        ({"joint_pairs": [(0, 1)]}, "joint_pairs"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        simulate(scenario(process()), **options)


def test_a_dict_is_not_a_scenario():
    with pytest.raises(InputError, match=Scenario.from_dict.__name__):
        simulate({"horizon": 1})
