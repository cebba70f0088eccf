"""What must hold for any scenario. The examples are drawn from a fixed seed."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fptd_core import simulate
from tests.judges import assert_close, brownian_cdf, process, scenario

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)


def sizes(top):
    return st.one_of(st.sampled_from([0.0, 1e-7]), st.floats(1e-3, top))


processes = st.builds(
    process,
    distance=st.one_of(sizes(1), st.just(-0.1)),
    drift=st.floats(-1, 1),
    volatility=sizes(1),
    jump=st.none() | st.tuples(st.floats(-0.5, 0.5), sizes(0.5)),
)
scenarios = st.builds(
    lambda members, **more: scenario(*members, **more),
    st.lists(processes, min_size=1, max_size=3),
    horizon=st.floats(1e-3, 30),
    jump_rate=sizes(10),
    correlation=st.sampled_from([0, 0, 0.5, -0.5, 1]),
)


@seeded
@given(
    scenarios, st.sampled_from(["unif", "cmc"]), st.sampled_from(["adaptive", "paper"]), st.integers(1, 500)
)
def test_every_result_is_a_consistent_law(model, method, smoothing, paths):
    result = simulate(model, method, paths, step=model.horizon / 50, smoothing=smoothing)
    json.dumps(result.to_dict(), allow_nan=False)
    for found in result.processes:
        assert found.probability.low <= found.probability.value <= found.probability.high
        assert (np.diff(found.cdf) >= 0).all()
        assert found.cdf[-1] == found.probability.value
        assert (found.density >= 0).all()
        reached = [time for time in found.quantiles.values() if time]
        assert [time.value for time in reached] == sorted(time.value for time in reached)
        assert all(0 <= time.low <= time.value <= time.high <= model.horizon for time in reached)
        assert all(time.text() for time in reached)
    for pair in result.pairs:
        one, other = (result.processes[i].probability.value for i in pair.indices)
        assert one + other - 1 - 1e-12 <= pair.both.value <= min(one, other)
        assert pair.together.value <= pair.both.value == pair.both_cdf[-1]
        assert (result.joint_density(*pair.indices).density >= 0).all()


@seeded
@given(st.floats(0.01, 0.6), st.floats(-0.5, 0.5), st.floats(0.05, 0.8), st.floats(-0.5, 0.5), sizes(20))
def test_jumps_of_size_zero_leave_the_inverse_gaussian_law(distance, drift, volatility, slope, rate):
    sloped = process(
        drift=drift, volatility=volatility, jump=(0, 0), barrier={"level": -distance, "drift": slope}
    )
    times = np.array([0.3, 1.0])
    found = simulate(scenario(sloped, jump_rate=rate), times=times).processes[0]
    assert_close(
        found.cdf, found.cdf_stderr, brownian_cdf(times, distance, drift - slope, volatility), cap=5e-3
    )


@pytest.mark.parametrize("smoothing", ["adaptive", "paper"])
def test_days_give_the_same_picture_as_years(smoothing):
    def run(unit):
        members = [process(d, -0.05 / unit, 0.2 / unit**0.5, (0, 0.15)) for d in (0.1, 0.05)]
        return simulate(scenario(*members, horizon=unit, jump_rate=3 / unit), smoothing=smoothing)

    years, days = run(1), run(365)
    assert days.times / 365 == pytest.approx(years.times)
    assert days.processes[1].density * 365 == pytest.approx(years.processes[1].density, rel=1e-6)
    assert days.joint_density().density * 365**2 == pytest.approx(
        years.joint_density().density, rel=1e-6, abs=1e-9
    )
