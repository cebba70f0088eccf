"""A correlated note against a plain NumPy loop that shares no code with the library.

The loop takes time steps, and tests each asset's Brownian bridge for a hit between them. Two biases are left:
the bridges of different assets are tested independently, and jumps come only at the ends of odd steps.
Neither showed in long runs, of 3 million paths with steps twice as long as here and 6 million with steps half
as long. Both agreed with the library within 0.011 in the price and 0.0004 in every probability, which is a
quarter of a standard error here.
"""

import math

import numpy as np
import pytest

from fptd_core import Note, price
from tests.judges import assert_close

MATURITY = 2.0
RATE = 0.03
BARRIER = 0.7
STRIKE = 0.95
COUPON = 0.09
DATES = 4
AUTOCALL = 1.02
SHARED_JUMP_RATE = 0.8
CORRELATION = np.array([[1, 0.75, -0.3], [0.75, 1, 0.1], [-0.3, 0.1, 1]])
JUMP_CORRELATION = np.array([[1, 0.2, 0.8], [0.2, 1, 0.5], [0.8, 0.5, 1]])
# By asset. Jumps in the log price are normal.
SPOT = np.array([1.0, 0.96, 1.05])
VOLATILITY = np.array([0.18, 0.27, 0.22])
DIVIDEND = np.array([0.01, 0.0, 0.035])
OWN_JUMP_RATE = np.array([0.5, 0.2, 0.0])
JUMP_MEAN = np.array([-0.06, -0.03, -0.09])
JUMP_STD = np.array([0.12, 0.1, 0.15])

PATHS = 120_000
STEPS_PER_DATE = 4
# The largest standard error of a difference between the library and the loop.
CAPS = {"price": 0.06, "hit": 0.002, "loss": 0.002, "calls": 0.0015, "life": 0.0022, "worst": 0.002}


def jump(logs, generator, duration):
    """Add the jumps of a span of time to the log prices, and return which paths they took to the barrier."""
    paths = len(logs)
    hit = np.zeros(paths, bool)
    clocks = [(SHARED_JUMP_RATE, np.ones(3)), *zip(OWN_JUMP_RATE, np.eye(3), strict=True)]
    for rate, moved_assets in clocks:
        jumping = generator.integers(paths, size=generator.poisson(rate * duration * paths))
        draws = generator.multivariate_normal(np.zeros(3), JUMP_CORRELATION, len(jumping))
        np.add.at(logs, jumping, moved_assets * (JUMP_MEAN + JUMP_STD * draws))
        hit[jumping] |= logs[jumping].min(axis=1) <= math.log(BARRIER)
    return hit


def diffuse(logs, generator, duration):
    """Add one step of diffusion to the log prices, and return which paths touched the barrier during it."""
    growth_per_jump = np.expm1(JUMP_MEAN + JUMP_STD**2 / 2)
    drift = RATE - DIVIDEND - VOLATILITY**2 / 2 - (SHARED_JUMP_RATE + OWN_JUMP_RATE) * growth_per_jump
    shocks = generator.standard_normal(logs.shape) @ np.linalg.cholesky(CORRELATION).T
    before = np.maximum(logs - math.log(BARRIER), 0)
    logs += drift * duration + VOLATILITY * math.sqrt(duration) * shocks
    after = np.maximum(logs - math.log(BARRIER), 0)
    misses = -np.expm1(-2 * before * after / (VOLATILITY**2 * duration))
    return generator.random(len(logs)) >= misses[:, 0] * misses[:, 1] * misses[:, 2]


def loop(paths, steps_per_date, seed):
    """Follow the note's term sheet on every path, and return each figure's means and standard errors."""
    generator = np.random.default_rng(seed)
    period = MATURITY / DATES
    duration = period / steps_per_date
    logs = np.tile(np.log(SPOT), (paths, 1))
    alive = np.ones(paths, bool)
    hit = np.zeros(paths, bool)
    paid = np.zeros(paths)
    life = np.zeros(paths)
    worst = np.zeros(paths, int)
    calls = []
    for date in range(1, DATES + 1):
        for _ in range(steps_per_date // 2):
            hit |= alive & diffuse(logs, generator, duration)
            hit |= alive & jump(logs, generator, 2 * duration)
            hit |= alive & diffuse(logs, generator, duration)
        discount = math.exp(-RATE * date * period)
        lowest = np.exp(logs.min(axis=1))
        paid[alive] += discount * 100 * COUPON * period
        life[alive] = date * period
        worst[alive] = logs[alive].argmin(axis=1)
        if date < DATES:
            called = alive & (lowest >= AUTOCALL)
            paid[called] += discount * 100
            alive &= ~called
            calls.append(called)
    loss = alive & hit & (lowest < STRIKE)
    paid[alive] += discount * np.where(loss, 100 * lowest / STRIKE, 100)[alive]
    outcomes = {
        "price": [paid],
        "hit": [hit],
        "loss": [loss],
        "calls": calls,
        "life": [life],
        "worst": [worst == asset for asset in range(3)],
    }
    return {
        name: (np.mean(values, axis=1), np.std(values, axis=1) / math.sqrt(paths))
        for name, values in outcomes.items()
    }


def library(paths, correlation=CORRELATION, jump_correlation=JUMP_CORRELATION):
    """Price the note with the library, and return each figure's values and standard errors."""
    assets = [
        {
            "name": f"Asset {k}",
            "spot": SPOT[k],
            "volatility": VOLATILITY[k],
            "dividend": DIVIDEND[k],
            "own_jump_rate": OWN_JUMP_RATE[k],
            "jump": {"law": "normal", "mean": JUMP_MEAN[k], "std": JUMP_STD[k]},
        }
        for k in range(3)
    ]
    note = Note(
        maturity=MATURITY,
        rate=RATE,
        barrier=BARRIER,
        strike=STRIKE,
        coupon=COUPON,
        coupon_dates=DATES,
        autocall=AUTOCALL,
        correlation=correlation,
        jump_rate=SHARED_JUMP_RATE,
        jump_correlation=jump_correlation,
        asset=assets,
    )
    quote = price(note, paths)
    estimates = {
        "price": [quote.price],
        "hit": [quote.hit_probability],
        "loss": [quote.loss_probability],
        "calls": quote.call_probabilities,
        "life": [quote.expected_life],
        "worst": quote.worst,
    }
    return {
        name: np.transpose([(estimate.value, estimate.stderr) for estimate in listed])
        for name, listed in estimates.items()
    }


@pytest.fixture(scope="module")
def looped():
    return loop(PATHS, STEPS_PER_DATE, seed=1)


def test_the_correlated_note_agrees_with_the_loop(looped):
    for name, (values, errors) in library(PATHS).items():
        loop_values, loop_errors = looped[name]
        assert values.shape == loop_values.shape
        assert_close(values, np.hypot(errors, loop_errors), loop_values, CAPS[name])


@pytest.mark.parametrize(
    "mistake",
    [{"correlation": CORRELATION[::-1, ::-1]}, {"jump_correlation": 0}],
    ids=["assets in the wrong order", "jump sizes independent"],
)
def test_the_loop_would_catch_a_wrong_correlation(looped, mistake):
    scores = [
        np.abs(values - looped[name][0]) / np.hypot(errors, looped[name][1])
        for name, (values, errors) in library(40_000, **mistake).items()
    ]
    assert np.concatenate(scores).max() > 6
