"""What must hold for any scenario. The examples are drawn from a fixed seed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fptd_core import simulate
from tests.judges import assert_close, brownian_cdf, process, scenario

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)


def sizes(top):
    return st.one_of(st.sampled_from([0.0, 1e-7]), st.floats(1e-3, top))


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
