"""A simulated price file, for trying the fit without data of one's own."""

from functools import cache

import numpy as np

from fptd_core.engines import Floats

SAMPLE_NAME = "simulated-prices.csv"

_DAYS = 2520
_DAYS_PER_YEAR = 252
_WEEKDAYS_PER_YEAR = 261  # so nine of them are holidays

_DRIFTS = np.array([0.28, 0.3])
_VOLATILITIES = np.array([0.18, 0.26])
_CORRELATION = 0.6
_SHARED_RATE = 4.0
_OWN_RATES = np.array([2.0, 4.0])
_JUMP_MEANS = np.array([-0.035, -0.03])
_JUMP_STDS = np.array([0.05, 0.07])
_JUMP_CORRELATION = 0.5


@cache
def sample_file() -> bytes:
    """Ten years of two related series as CSV, the same every time."""
    random = np.random.default_rng(1)

    def normal_pairs(correlation: float) -> Floats:
        first, second = random.standard_normal((2, _DAYS))
        return np.column_stack([first, correlation * first + np.sqrt(1 - correlation**2) * second])

    shared_jumps = random.poisson(_SHARED_RATE / _DAYS_PER_YEAR, (_DAYS, 1))
    own_jumps = random.poisson(_OWN_RATES / _DAYS_PER_YEAR, (_DAYS, 2))
    diffusion = _VOLATILITIES / np.sqrt(_DAYS_PER_YEAR) * normal_pairs(_CORRELATION)
    shared_noise = np.sqrt(shared_jumps) * normal_pairs(_JUMP_CORRELATION)
    own_noise = np.sqrt(own_jumps) * normal_pairs(0)

    returns = _DRIFTS / _DAYS_PER_YEAR + diffusion
    returns += (shared_jumps + own_jumps) * _JUMP_MEANS
    returns += _JUMP_STDS * (shared_noise + own_noise)
    prices = 100 * np.exp(np.cumsum(returns, axis=0))

    weekdays = np.arange(_DAYS) * _WEEKDAYS_PER_YEAR // _DAYS_PER_YEAR
    dates = np.busday_offset(np.datetime64("2015-01-02"), weekdays)
    rows = (f"{date},{a:.4f},{b:.4f}\n" for date, (a, b) in zip(dates, prices, strict=True))
    return "".join(["Date,Simulated A,Simulated B\n", *rows]).encode()
