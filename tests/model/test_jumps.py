import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from fptd_core.model import JUMP_LAWS, ExponentialJump, KouJump, NormalJump
from fptd_core.model.jumps import EmpiricalJump

SCORES = np.random.default_rng(1).uniform(-8, 8, 20_000)
EXAMPLES = [
    NormalJump(mean=0.1, std=0.2),
    NormalJump(std=0),
    *(KouJump(p_up=p, mean_up=0.1, mean_down=0.3) for p in (0, 1e-300, 0.3, 0.5, 1 - 1e-16, 1)),
    *(ExponentialJump(mean=mean) for mean in (-2, 0, 2)),
    EmpiricalJump(values=[1]),
    EmpiricalJump(values=[3, -1, 3, 0]),
]


def draw(law, scores):
    return np.interp(scores, *law.table())


def test_every_law_has_an_example():
    assert {law.law for law in EXAMPLES} == set(JUMP_LAWS)


@pytest.mark.parametrize("law", EXAMPLES, ids=repr)
def test_tables_are_monotone_and_span_the_scores(law):
    scores, sizes = law.table()
    assert (scores[0], scores[-1]) == (-8, 8)
    assert scores.shape == sizes.shape
    assert sizes.dtype == np.float64
    assert np.isfinite(sizes).all()
    assert (np.diff(scores) >= 0).all()
    assert (np.diff(sizes) >= 0).all()


def test_normal():
    assert_allclose(draw(NormalJump(mean=0.1, std=0.2), SCORES), 0.1 + 0.2 * SCORES, atol=1e-14)


@pytest.mark.parametrize("sign", [-1, 1])
def test_exponential_is_right_far_into_both_tails(sign):
    exact = sign * stats.expon.isf(stats.norm.sf(sign * SCORES))
    assert_allclose(draw(ExponentialJump(mean=sign), SCORES), exact, rtol=2e-4, atol=1e-15)


def test_kou_has_the_right_tails_and_a_knot_at_its_kink():
    law = KouJump(p_up=0.3, mean_up=0.1, mean_down=0.25)
    sizes = draw(law, SCORES)
    up = sizes > 0
    assert_allclose(0.3 * np.exp(-sizes[up] / 0.1), stats.norm.sf(SCORES[up]), rtol=3e-6)
    assert_allclose(0.7 * np.exp(sizes[~up] / 0.25), stats.norm.cdf(SCORES[~up]), rtol=3e-6)
    assert draw(law, stats.norm.ppf(0.7)) == pytest.approx(0, abs=1e-15)


def test_empirical_draws_only_its_values_with_equal_chance():
    even_scores = stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    sizes, counts = np.unique(draw(EmpiricalJump(values=[3, -1, 3, 0]), even_scores), return_counts=True)
    assert (sizes.tolist(), counts.tolist()) == ([-1, 0, 3], [250, 250, 500])
