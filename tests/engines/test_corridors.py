"""Two barriers, by every method, against series, closed forms and each other."""

import numpy as np
import pytest

from fptd_core import InputError, second_opinion, simulate
from tests.judges import assert_agrees, assert_close, process, scenario

UPPER = {"side": "upper"}


def corridor(low, high, **more):
    return process(-low, second_barrier=UPPER | {"level": high}, **more)


def exit_cdf(times, low, high, volatility=0.2):
    """Return the chance that a Brownian motion without drift has left the corridor, by the sine series."""
    k, width = np.arange(1, 4000, 2)[:, None], high - low
    decay = np.exp(-((k * np.pi * volatility / width) ** 2) * times / 2)
    return 1 - (4 / (k * np.pi) * np.sin(k * np.pi * -low / width) * decay).sum(axis=0)


@pytest.mark.parametrize("method", ["unif", "pide"])
@pytest.mark.parametrize("scale", [0.3, 1e-3, 1e-8])
def test_when_and_where_however_narrow(method, scale):
    times = np.array([0.5, 2, 8]) * scale**2
    (found,) = simulate(
        scenario(corridor(-scale / 4, 3 * scale / 4), horizon=30), method, times=times
    ).processes
    assert_close(found.cdf, found.cdf_stderr, exit_cdf(times, -scale / 4, 3 * scale / 4), cap=0.002)
    assert_agrees(found.upper_share, 0.25, cap=0.002)


def test_bent_barriers_and_jumps_agree_with_the_solver():
    bent = UPPER | {"points": [[0, 0.3], [0.5, 0.15], [1, 0.25]]}
    model = scenario(process(0.2, jump=(-0.05, 0.1), second_barrier=bent, own_jump_rate=1), jump_rate=1)
    truth = simulate(model, "pide").processes[0]
    for method, step in {"ig": None, "cmc": 0.0002, "cmc-bridge": 0.002}.items():
        (found,) = simulate(model, method, 20_000, step=step).processes
        for name in ("probability", "upper_share", "jump_share"):
            assert getattr(truth, name).stderr < 1e-4
            assert_agrees(getattr(found, name), getattr(truth, name).value, cap=0.005)


@pytest.mark.parametrize("method", ["ig", "pide"])
def test_barriers_that_meet_end_the_process(method):
    closing = {
        "barrier": UPPER | {"level": 0.2, "drift": -0.4},
        "second_barrier": {"level": -0.2, "drift": 0.4},
    }
    result = simulate(scenario(process(drift=0.1, **closing)), method)
    (found,) = result.processes
    assert found.cdf[result.times >= 0.5] == pytest.approx(1, abs=1e-4)
    upper = np.trapezoid(found.upper_density, result.times)
    assert 0.55 < found.upper_share.value == pytest.approx(upper, abs=0.01)


def test_a_corridor_that_reverts_and_one_that_is_correlated():
    reverting = scenario(corridor(-0.15, 0.25), affine={"drift": [[-2]]})
    assert second_opinion(simulate(reverting, "cmc-bridge", 50_000)).agrees
    # Mirror images in one symmetric corridor leave together.
    (pair,) = simulate(scenario(*[corridor(-0.3, 0.3)] * 2, correlation=-1), paths=20_000).pairs
    assert pair.correlation.value == 1
    assert_agrees(pair.both, exit_cdf(1, -0.3, 0.3)[0], cap=0.004)


def test_a_start_past_either_barrier_and_a_wrong_order():
    (found,) = simulate(scenario(corridor(-0.2, 0.1, start=0.3)), paths=100).processes
    assert (found.probability.value, found.upper_share.value) == (1, 1)
    with pytest.raises(
        InputError, match=r"second_barrier.level must start above barrier, which starts at -0.1"
    ):
        scenario(corridor(-0.1, -0.2))
    with pytest.raises(InputError, match="other side from barrier"):
        scenario(process(second_barrier={"level": 1}))
