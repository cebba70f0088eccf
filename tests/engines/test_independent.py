"""The batched kernel against UNIF written out plainly, on the same draws."""

import itertools
import math

import numpy as np
import pytest
from scipy.integrate import quad

from fptd_core.engines import philox
from fptd_core.engines.arrays import Crossings, model_of
from fptd_core.engines.bridge import too_sharp, uniform_weight
from fptd_core.engines.elementary import log
from fptd_core.engines.independent import run_independent
from tests.judges import process, scenario

SEED, RATE = 5, 3.0
PROCESSES = [(0.1, -0.05, 0.2, (0.01, 0.2)), (0.3, 0.1, 0.35, (-0.1, 0.05))]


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


def plain_unif(path, i):
    """The time drawn, its weight (None where the kernel draws exactly instead), and whether by a jump."""
    a, drift, volatility, (jump_mean, jump_std) = PROCESSES[i]
    now = 0.0
    for index in itertools.count():
        gap = -log(np.float32(philox.uniforms(SEED, path, philox.SHARED_CLOCK, 0, index)[0])) / RATE
        length = min(gap, 1 - now)
        first, second, uniform, _ = philox.uniforms(SEED, path, philox.INTERVAL, i, index)
        noise, score = philox.normals(np.float32(first), np.float32(second))
        b = a + drift * length + volatility * math.sqrt(length) * noise
        v = volatility**2 * length
        chance = math.exp(-2 * a * b / v) if b > 0 else 1
        if uniform < chance:
            time = length * uniform / chance
            weight = None if too_sharp(a, b, v) else printed_weight(a, b, drift, volatility, length, time)
            return now + time, weight, False
        if gap > length:
            return 0, 0, False
        now, a = now + length, b + jump_mean + jump_std * score
        if a <= 0:
            return now, 1, True
    raise AssertionError


def test_every_path_matches_the_plain_version():
    first, paths = 2**32 - 1000, 2500
    crossings = Crossings.none(2, paths)
    model = model_of(scenario(*(process(*p) for p in PROCESSES), jump_rate=RATE))
    run_independent(model, False, SEED, first, crossings)
    for i, path in itertools.product(range(2), range(paths)):
        time, weight, by_jump = plain_unif(first + path, i)
        assert weight == 0 or crossings.proposal[i, path] == pytest.approx(time, rel=1e-7)
        assert crossings.weight[i, path] == pytest.approx(1 if weight is None else weight, rel=1e-6)
        assert crossings.by_jump[i, path] == by_jump


@pytest.mark.parametrize(
    ("a", "b", "v"), [(0.1, -0.1, 0.04), (0.1, 0.2, 0.04), (1, -3, 0.5), (0.05, 0.01, 0.1)]
)
def test_the_weight_is_a_density(a, b, v):
    assert quad(lambda fraction: uniform_weight(a, b, v, fraction), 0, 1)[0] == pytest.approx(1)
