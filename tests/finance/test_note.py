"""The worst-of note, against its parts and closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from fptd_core import InputError, Note, Option, price
from fptd_core.finance import NOTE
from fptd_core.finance.options.note.payoffs import NotePaths
from tests.judges import assert_agrees, assert_close, brownian_cdf, least_coverage

ASSET = {"volatility": 0.3, "dividend": 0.01}
JUMPS = {"own_jump_rate": 1, "jump": {"mean": -0.1, "std": 0.1}}
TERMS = {"maturity": 1, "rate": 0.03, "barrier": 0.7, "strike": 0.9}


def note(*assets, **terms):
    named = [ASSET | {"name": f"A{k}"} | asset for k, asset in enumerate(assets)]
    return Note(**TERMS | {"coupon": 0.08, "coupon_dates": 4, "asset": named} | terms)


def parts(**model):
    """The bond's worth, and the put that the holder is short of."""
    discounts = np.exp(-0.03 * np.arange(1, 5) / 4)
    put = price(Option(kind="down-and-in", payoff="put", spot=1, **TERMS, **ASSET | model))
    return 100 * discounts[-1] + 2 * discounts.sum(), put


def test_one_asset_is_a_bond_less_a_put():
    (bond, put), one = parts(jump_rate=1, jump=JUMPS["jump"]), note(JUMPS)
    quote, values, truth = price(one), NotePaths(one).values(0, 200_000), bond - 100 / 0.9 * put.price.value
    assert_close(values.mean(), values.std() / 200_000**0.5, truth, cap=0.05)  # without the control
    assert_agrees(quote.price, truth, cap=0.002)
    assert_agrees(quote.no_jump_price, bond - 100 / 0.9 * put.same_variance_price.value, cap=0.002)
    assert_agrees(quote.hit_probability, put.hit_probability.value, cap=0.002)
    assert_agrees(quote.delta[0], -100 / 0.9 * put.delta.value, cap=1.5)
    assert_agrees(quote.vega[0], -100 / 0.9 * put.vega.value, cap=2)
    assert_agrees(price(note(JUMPS, coupon=quote.fair_coupon.value), seed=2).price, 100, cap=0.002)


def test_the_greeks_errors_hold_where_a_short_run_sees_few_losses():
    terms, asset = TERMS | {"barrier": 0.6, "strike": 1}, ASSET | {"volatility": 0.19}
    put, safe = (
        price(Option(kind="down-and-in", payoff="put", spot=1, **terms, **asset)),
        note(asset, **terms),
    )
    truths = -100 * np.array([put.delta.value, put.vega.value])
    quotes = [price(safe, 2000, seed, threads=1) for seed in range(50)]
    values, errors = np.transpose(
        [[(each.value, each.stderr) for each in q.delta + q.vega] for q in quotes], (2, 0, 1)
    )
    assert np.all(np.mean(np.abs(values - truths) < 1.96 * errors, axis=0) > least_coverage(50))
    assert np.all(np.abs(values - truths) < 4 * errors)
    assert np.all(errors.mean(axis=0) < 3 * values.std(axis=0))


def test_assets_that_move_as_one_are_one():
    (bond, put), quote = parts(), price(note({}, {}, {}, correlation=1), 20_000)
    assert_agrees(quote.price, bond - 100 / 0.9 * put.price.value, cap=0.005)
    assert_agrees(quote.hit_probability, put.hit_probability.value, cap=0.004)


def test_independent_assets_have_products_for_chances():
    quote, drift = price(note({}, {})), 0.03 - 0.01 - 0.3**2 / 2
    assert_agrees(quote.hit_probability, 1 - (1 - brownian_cdf(1, -np.log(0.7), drift, 0.3)) ** 2, cap=0.002)
    assert_agrees(quote.worst[0], 0.5, cap=0.002)
    called = price(note({}, {}, autocall=1, coupon_dates=2), 50_000)
    chance = norm.cdf(drift * 0.5**0.5 / 0.3) ** 2
    assert_agrees(called.call_probabilities[0], chance, cap=0.002)
    assert_agrees(called.expected_life, 1 - chance / 2, cap=0.002)
    at, value, stderr = quote.by_barrier
    assert_close(value[1], stderr[1], price(note({}, {}, barrier=at[1])).price.value, cap=0.15)


def test_the_example_file_and_the_threads():
    assert Note.load(Path(__file__).parents[2] / "examples" / "note.toml") == NOTE
    one, two = (price(NOTE, 30_000, threads=n).to_dict() | {"seconds": 0} for n in (1, 2))
    assert json.dumps(one, allow_nan=False) == json.dumps(two)


@pytest.mark.parametrize(
    ("assets", "terms", "message"),
    [
        ([{}] * 3, {"correlation": -0.8}, "^correlation must"),
        ([{}], {"strike": None}, "^strike must"),
        ([{}] * 11, {}, "1 to 10 tables"),
        ([{"jump": {"law": "exponential", "mean": 2}}], {}, r"asset\[1\].jump.mean must be below 1"),
    ],
)
def test_bad_terms_are_named(assets, terms, message):
    with pytest.raises(InputError, match=message):
        note(*assets, **terms)
