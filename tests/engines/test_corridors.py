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


def exit_density(times, distance, drift_towards, width):
    """Return the density of a unit Brownian motion's exits at one barrier, by the method of images."""
    images = distance + 2 * width * np.arange(-20, 21)[:, None]
    driftless = (images * np.exp(-(images**2) / (2 * times))).sum(axis=0) / np.sqrt(2 * np.pi * times**3)
    return driftless * np.exp(drift_towards * distance - drift_towards**2 * times / 2)


def lopsided(rare, rare_is_first):
    """Return a corridor whose drift leaves one side a quarter of a percent of the exits."""
    barriers = [{"side": "lower", "level": -1}, {"side": "upper", "level": 1}]
    first, second = barriers if (rare == "lower") == rare_is_first else barriers[::-1]
    member = process(drift=3 if rare == "lower" else -3, volatility=1, barrier=first, second_barrier=second)
    return scenario(member, horizon=3)


@pytest.mark.parametrize(("rare", "common"), [("lower", "upper"), ("upper", "lower")])
@pytest.mark.parametrize("rare_is_first", [True, False])
@pytest.mark.parametrize(("method", "largest_miss"), [("unif", 0.25), ("pide", 0.01)])
def test_each_side_has_a_density_of_its_own(rare, common, rare_is_first, method, largest_miss):
    times = np.linspace(0.02, 1.5, 75)
    curves = simulate(lopsided(rare, rare_is_first), method, times=times).to_frame()
    for side, drift_towards in ((rare, -3), (common, 3)):
        truth = exit_density(times, 1, drift_towards, width=2)
        found, stderr = curves[f"X1 {side}_density"], curves[f"X1 {side}_density_stderr"]
        assert np.abs(found - truth).sum() < largest_miss * truth.sum()
        assert_close(found, stderr, truth, cap=largest_miss * truth.max())
