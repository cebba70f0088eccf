"""The tuned kernels against the plain UNIF of docs/unif.md, and that against the paper and the solver."""

import itertools
import math
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import quad

import fptd_core.engines.random.philox as philox
from fptd_core import simulate
from fptd_core.engines import (
    JUMPED_ACROSS,
    SURVIVED,
    Crossings,
    Net,
    Phase,
    kernel_model,
    run_correlated,
    unif_kernel,
)
from fptd_core.engines.bridge.brownian_bridge import too_sharp, uniform_weight
from fptd_core.engines.bridge.unif import NO_TRACE
from fptd_core.engines.compiling.elementary import log
from fptd_core.estimation import kernel_density
from fptd_core.estimation.densities.paper_smoother import gamma_bandwidth, joint_kernel_density
from fptd_core.model import PRESETS
from fptd_core.reference.wedge import both_crossed
from tests.judges import process, scenario

PAGE = Path(__file__).parents[2] / "docs/unif.md"
SEED, RATE = 5, 3.0
PROCESSES = [(0.1, -0.05, 0.2, (0.01, 0.2)), (0.3, 0.1, 0.35, (-0.1, 0.05))]
BRIDGES = [(0.1, -0.1, 0.04), (0.1, 0.2, 0.04), (1, -3, 0.5), (0.05, 0.01, 0.1)]


@pytest.fixture(scope="module")
def namespace():
    """All that the page's code defines, once it has run its example."""
    blocks = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    defined = {}
    exec("".join(blocks), defined)
    return defined


@pytest.fixture
def plain(namespace):
    return SimpleNamespace(**namespace)


class KernelDraws:
    """Stands in for NumPy's generator, with the draws that the kernel makes for one path."""

    def __init__(self, path):
        self.path, self.index = path, -1

    def exponential(self, mean):
        """Begin the next interval: make its draws, and return the wait for its jump."""
        self.index += 1
        four = [philox.uniforms(SEED, self.path, philox.INTERVAL, i, self.index) for i in range(2)]
        normals = [philox.normals(*np.float32(draws[:2])) for draws in four]
        self.noise, self.jump_draw = np.array(normals, float).T
        self.uniform = np.exp([float(log(np.float32(draws[2]))) for draws in four])
        clock = philox.uniforms(SEED, self.path, philox.SHARED_CLOCK, 0, self.index)[0]
        return -mean * float(log(np.float32(clock)))

    def standard_normal(self, count):
        return self.noise

    def normal(self, mean, std):
        return mean + std * self.jump_draw

    def random(self, count):
        return self.uniform


def test_every_path_matches_the_plain_version(namespace, plain, monkeypatch):
    # A bridge that is too sharp gets an exact time from the kernel, and then the weight 1. The sign marks it.
    monkeypatch.setitem(
        namespace, "weight", lambda *ends: -1 if too_sharp(*ends[:3]) else plain.weight(*ends)
    )
    first, paths = 2**32 - 1000, 2500
    crossings = Crossings.none(2, paths)
    model = kernel_model(scenario(*(process(*p) for p in PROCESSES), jump_rate=RATE))
    unif_kernel(model, False, NO_TRACE, SEED, Net.of(0), first, crossings)
    start, drift, volatility, jumps = map(np.array, zip(*PROCESSES, strict=True))
    arguments = start, drift, np.diag(volatility), RATE, *jumps.T, 1.0
    drawn = [plain.one_path(KernelDraws(first + path), *arguments) for path in range(paths)]
    times, weights = np.array(drawn).transpose(1, 2, 0)
    crossed, weighted = ~np.isnan(times), weights > 0
    assert min(map(np.sum, (~crossed, weights == 1, weights == -1, weighted & (weights != 1)))) > 50
    np.testing.assert_array_equal(crossings.outcome == SURVIVED, ~crossed)
    np.testing.assert_array_equal(crossings.outcome == JUMPED_ACROSS, weights == 1)
    np.testing.assert_allclose(crossings.proposal[crossed], times[crossed], rtol=1e-7)
    np.testing.assert_allclose(crossings.time[weighted], times[weighted], rtol=1e-7)
    np.testing.assert_allclose(crossings.weight[crossed], abs(weights[crossed]), rtol=1e-6, atol=1e-12)


class HalvingDraws(KernelDraws):
    """Adds the draws of a pair's midpoints, for the piece that `enter` last named."""

    def exponential(self, mean):
        self.interval = None
        return super().exponential(mean)

    def enter(self, begin, end):
        self.interval = first, last = self.interval or (begin, end)
        middle = round(((begin + end) / 2 - first) / (last - first) * 2**32)
        four = np.float32(philox.uniforms(SEED ^ (self.index << 32), self.path, philox.MIDPOINTS, 0, middle))
        self.noise = np.array(philox.normals(*four[:2]), float)
        self.uniform = np.exp([float(log(draw)) for draw in four[2:]])


@pytest.mark.parametrize("correlation", [0.7, -0.5])
def test_every_paths_first_crossing_matches_the_plain_recursion(namespace, plain, monkeypatch, correlation):
    def settle(draws, sigma, members, begin, end, *rest):
        draws.enter(begin, end)
        plain.settle(draws, sigma, members, begin, end, *rest)

    monkeypatch.setitem(namespace, "settle", settle)
    first, paths = 2**32 - 500, 1200
    crossings = Crossings.none(2, paths)
    members = (process(*p) for p in PROCESSES)
    model = kernel_model(scenario(*members, jump_rate=RATE, correlation=correlation))
    run_correlated(False, plain.TOLERANCE, model, Phase.whole(model), SEED, False, first, crossings)
    start, drift, volatility, jumps = map(np.array, zip(*PROCESSES, strict=True))
    sigma = volatility[:, None] * np.linalg.cholesky([[1, correlation], [correlation, 1]])
    arguments = start, drift, sigma, RATE, *jumps.T, 1.0
    drawn = [plain.correlated_path(HalvingDraws(first + path), *arguments)[0] for path in range(paths)]
    expected = np.nan_to_num(np.transpose(drawn), nan=2.0)
    found = np.where(crossings.outcome == SURVIVED, 2.0, crossings.proposal)
    np.testing.assert_allclose(found.min(axis=0), expected.min(axis=0), rtol=1e-4)
    np.testing.assert_array_equal(found.argmin(axis=0), expected.argmin(axis=0))
    assert (expected.max(axis=0) < 2).sum() > 300
    assert np.isclose(found, expected, rtol=1e-4).all(axis=0).mean() > 0.9


def test_on_its_own_generator_the_plain_recursion_agrees_with_the_bessel_series(plain):
    sigma = np.linalg.cholesky([[1, 0.9], [0.9, 1]])
    arguments = np.ones(2), np.zeros(2), sigma, 1e-12, 0, 0, 10
    random = np.random.default_rng(SEED)
    times = np.array([plain.correlated_path(random, *arguments)[0] for _ in range(3000)])
    assert_mean(~np.isnan(times).any(axis=1), both_crossed(1, 1, 0.9, np.array([10.0]))[0], 0.009)


def printed_weight(a, b, drift, volatility, length, time):
    """τ g / (1 - P), as the paper prints it."""
    rate, rest = volatility**2, length - time
    y = math.exp(-((a - b + drift * length) ** 2) / (2 * length * rate)) / math.sqrt(
        2 * math.pi * length * rate
    )
    g = a / (2 * y * math.pi * rate) * time**-1.5 * rest**-0.5
    g *= math.exp(
        -((b - drift * rest) ** 2) / (2 * rest * rate) - (a + drift * time) ** 2 / (2 * time * rate)
    )
    return length * g / (math.exp(-2 * a * b / (rate * length)) if b > 0 else 1)


@pytest.mark.parametrize(("a", "b", "v"), BRIDGES)
def test_both_weights_are_the_papers_at_any_drift(plain, a, b, v):
    for drift, length, fraction in itertools.product((-0.3, 0, 0.2), (0.25, 2), (0.03, 0.4, 0.9)):
        printed = printed_weight(a, b, drift, math.sqrt(v / length), length, fraction * length)
        assert plain.weight(a, b, v, fraction) == pytest.approx(printed, rel=1e-10, abs=0)
        assert uniform_weight(a, b, v, fraction) == pytest.approx(printed, rel=1e-6, abs=0)


@pytest.mark.parametrize(("a", "b", "v"), BRIDGES)
def test_the_weight_is_a_density(a, b, v):
    assert quad(lambda fraction: uniform_weight(a, b, v, fraction), 0, 1)[0] == pytest.approx(1)


def assert_mean(samples, truth, largest_error):
    error = samples.std() / math.sqrt(len(samples))
    assert abs(samples.mean() - truth) < 4 * error < 4 * largest_error


def test_on_its_own_generator_the_plain_version_agrees_with_the_solver(plain):
    solved = simulate(PRESETS["example-1"].scenario, "pide", times=[0.05, 0.2, 0.5]).processes
    for times, weights, truth in zip(plain.times.T, plain.weights.T, solved, strict=True):
        assert_mean(~np.isnan(times), truth.probability.value, 0.004)
        for time, chance in zip([0.05, 0.2, 0.5], truth.cdf, strict=True):
            assert_mean(weights * (times <= time), chance, 0.03)
    both = ~np.isnan(plain.times).any(axis=1)
    assert_mean(both, simulate(PRESETS["example-1"].scenario, paths=2_000_000).pairs[0].both.value, 0.004)


def test_the_plain_densities_are_the_librarys_on_the_same_crossings(plain):
    at, paths = np.array([0.1, 0.2, 0.5]), len(plain.times)
    for times, weights in zip(plain.times.T, plain.weights.T, strict=True):
        crossings, mass = times[~np.isnan(times)], weights[~np.isnan(times)] / paths
        h = gamma_bandwidth(len(crossings), crossings.sum(), crossings @ crossings)
        assert plain.bandwidth(crossings) == pytest.approx(h)
        expected = kernel_density(at, crossings, mass, mass, h, 1.0)[0]
        assert [plain.density(t, times, weights) for t in at] == pytest.approx(expected)
    # The library takes the times' spread from their weighted table, so this is for weights of 1.
    both, edges = plain.times[~np.isnan(plain.times).any(axis=1)], np.linspace(0, 1, 401)
    expected = joint_kernel_density(at, edges, np.histogram2d(*both.T, [edges, edges])[0] / paths, len(both))
    found = [[plain.joint_density([s, t], plain.times, np.ones((paths, 2))) for t in at] for s in at]
    np.testing.assert_allclose(found, expected, rtol=0.01)  # the bins' width
