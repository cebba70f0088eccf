"""The closed forms against high-precision arithmetic and published figures."""

import mpmath
import numpy as np
import pytest
from scipy import stats
from scipy.special import erfc

from fptd_core.reference import brownian, kou, references_for
from fptd_core.reference.wedge import both_crossed
from tests.judges import process, scenario

TIMES = np.array([0.25, 0.5, 0.75, 1.0])


def law_of(member, times=TIMES, **more):
    return references_for(scenario(member, **more), times).processes[0]


@pytest.mark.parametrize("volatility", [0.3, 0.01, 1e-4])
def test_brownian_law_is_scipys_inverse_gaussian(volatility):
    law, shape = law_of(process(0.1, -0.2, volatility)), (0.1 / volatility) ** 2
    truth = stats.invgauss(0.5 / shape, scale=shape)
    assert law.source == brownian.SOURCE
    assert law.cdf == pytest.approx(truth.cdf(TIMES), abs=1e-10)
    assert law.density == pytest.approx(truth.pdf(TIMES), rel=1e-8)


def test_brownian_law_drifting_away_and_without_volatility():
    assert law_of(process(0.2, 0.15, 0.3)).cdf == pytest.approx([0.12821, 0.24008, 0.30353, 0.3444], abs=1e-5)
    assert law_of(process(0.1, 0.2, 1e-7)).cdf.tolist() == [0, 0, 0, 0]
    assert law_of(process(0.12, -0.2, 0), np.array([0, 0.5, 0.7])).cdf.tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("drift", "cdf"),  # Kou and Wang's example, from a separate inversion of their transform
    [(0.1, [0.00697, 0.07224, 0.16589, 0.25584]), (-0.1, [0.00178, 0.01762, 0.04, 0.06122])],
)
def test_kou_and_wangs_example(drift, cdf):
    jump = {"law": "kou", "p_up": 0.5, "mean_up": 0.02, "mean_down": 0.03}
    law = law_of(process(drift=drift, jump=jump, barrier={"level": 0.3, "side": "upper"}), jump_rate=3)
    assert law.source == kou.SOURCE
    assert law.cdf == pytest.approx(cdf, abs=1e-5)


def test_jumps_only_away_from_the_barrier():
    law = law_of(process(0.15, -0.2, jump={"law": "exponential", "mean": 0.1}), jump_rate=2)
    assert law.source == kou.SOURCE
    assert law.cdf == pytest.approx([0.20946, 0.4048, 0.50935, 0.57434], abs=1e-5)  # by finite differences


def bessel_series(first, second, correlation, time):
    """Zhou's series as printed, with digits enough to survive its cancellation."""
    with mpmath.workdps(70):
        first, second, rho, time = map(mpmath.mpf, (first, second, correlation, time))
        opening = mpmath.acos(-rho)
        angle = mpmath.atan2(second * mpmath.sqrt(1 - rho**2), first - rho * second)
        radius = second / mpmath.sin(angle)
        x, total = radius**2 / (4 * time), 0
        for n in range(1, 301, 2):
            order = n * mpmath.pi / opening
            pair = mpmath.besseli((order + 1) / 2, x) + mpmath.besseli((order - 1) / 2, x)
            total += mpmath.sin(order * angle) / n * pair
        survival = 2 * radius / mpmath.sqrt(2 * mpmath.pi * time) * mpmath.exp(-x) * total
        return float(sum(mpmath.erfc(d / mpmath.sqrt(2 * time)) for d in (first, second)) - 1 + survival)


@pytest.mark.parametrize("correlation", [-0.5, 0, 0.4, 0.9])
@pytest.mark.parametrize(("first", "second", "time"), [(1, 1, 10), (1, 2, 1), (5, 2, 0.5), (8, 8, 1.5)])
def test_the_wedge_formula_keeps_its_relative_accuracy(first, second, correlation, time):
    found = both_crossed(first, second, correlation, np.array([time]))[0]
    assert found == pytest.approx(bessel_series(first, second, correlation, time), rel=1e-7, abs=0)


def test_zhous_default_correlations():
    years = np.array([1.0, 2, 3, 4, 5, 10])
    alone = erfc(3 / np.sqrt(2 * years))
    correlation = (both_crossed(3, 3, 0.4, years) - alone**2) / (alone * (1 - alone))
    assert 100 * correlation == pytest.approx([4.29, 12.22, 16.81, 19.45, 21.08, 23.97], abs=0.005)


def test_the_wedge_at_perfect_correlation():
    time, alone = np.array([4.0]), lambda distance: erfc(distance / np.sqrt(8))
    assert both_crossed(1, 2, 1, time) == pytest.approx(alone(2), abs=1e-6)
    by_reflection = sum((-1) ** k * (alone(4 + 3 * k) + alone(5 + 3 * k)) for k in range(20))
    assert both_crossed(1, 2, -1, time) == pytest.approx(by_reflection, abs=1e-6)
