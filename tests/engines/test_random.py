"""The generator and the elementary functions under it."""

import math

import numpy as np
import pytest
from scipy import stats

from fptd_core.engines.compiling import elementary, keep_where
from fptd_core.engines.random.philox import STEPS, philox
from fptd_core.engines.random.streams import fill_uniforms, make_normal


@pytest.mark.parametrize(
    ("counter", "key", "words"),
    [  # the known answers published with Random123
        ((0, 0, 0, 0), (0, 0), (0x5F6FB709, 0x0D893F64, 0x4F121F81, 0x4F730A48)),
        ((0xFFFFFFFF,) * 4, (0xFFFFFFFF,) * 2, (0x5207DDC2, 0x45165E59, 0x4D8EE751, 0x8C52F662)),
        (
            (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
            (0xA4093822, 0x299F31D0),
            (0x4DFCCABA, 0x190A87F0, 0xC47362BA, 0xB6B5242A),
        ),
    ],
)
def test_philox_gives_the_known_answers(counter, key, words):
    assert philox(tuple(np.uint32(counter)), tuple(np.uint32(key))) == words


def test_draws_are_uniform_then_normal_into_the_tails():
    draws = np.empty(4_000_000, np.float32)
    fill_uniforms(draws, 1, 0, STEPS, 0, 0)
    assert stats.kstest(draws, "uniform").pvalue > 1e-4
    make_normal(draws)
    assert stats.kstest(draws, "norm").pvalue > 1e-4
    assert stats.binomtest(int((np.abs(draws) > 4).sum()), len(draws), 2 * stats.norm.sf(4)).pvalue > 1e-4
    assert abs(np.corrcoef(draws.reshape(2, -1) ** 2)[0, 1]) < 4 / math.sqrt(len(draws) / 2)


def test_elementary_functions_match_the_c_library():
    for x in np.linspace(-700, 700, 5001):
        assert elementary.exp(x) == pytest.approx(math.exp(x), rel=1e-11, abs=0)
    for x in np.float32([*np.geomspace(1e-10, 1, 1001), *np.linspace(0.5, 1, 1001), 1 - 2**-24]):
        assert elementary.log(x) == pytest.approx(math.log(x), rel=3e-7, abs=0)
    for turn in np.linspace(0, 1, 1001, dtype=np.float32):
        angle = 2 * math.pi * (float(turn) - 0.5)
        assert elementary.circle_point(turn) == pytest.approx((math.cos(angle), math.sin(angle)), abs=5e-7)


@pytest.mark.parametrize("count", [0, 5, 8, 203])
def test_keeping_flagged_entries_is_what_a_mask_does(count):
    flags = np.random.default_rng(count).integers(0, 2, 216, np.uint8)
    is_kept = flags[:count] == 1
    arrays = np.arange(216, dtype=np.uint32), np.arange(1000, 1216, dtype=np.uint32)
    expected = [array[:count][is_kept].tolist() for array in arrays]
    kept = keep_where(count, flags, arrays)
    assert [array[:kept].tolist() for array in arrays] == expected
