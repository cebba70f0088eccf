"""A simulated price file, for trying the fit without data of one's own."""

from functools import cache

import numpy as np

from fptd_core.engines import Floats

SAMPLE_NAME = "simulated-prices.csv"

_DAYS, _YEAR = 2520, 252
_DRIFTS, _VOLATILITIES, _CORRELATION = np.array([0.28, 0.3]), np.array([0.18, 0.26]), 0.6
_SHARED_RATE, _OWN_RATES = 4.0, np.array([2.0, 4.0])
_JUMP_MEANS, _JUMP_STDS, _JUMP_CORRELATION = np.array([-0.035, -0.03]), np.array([0.05, 0.07]), 0.5


@cache
def sample_file() -> bytes:
    """Ten years of two related series as CSV, the same every time."""
    random = np.random.default_rng(1)

    def normals(correlation: float) -> Floats:
        first, second = random.standard_normal((2, _DAYS))
        return np.column_stack([first, correlation * first + np.sqrt(1 - correlation**2) * second])

    shared = random.poisson(_SHARED_RATE / _YEAR, (_DAYS, 1))
    own = random.poisson(_OWN_RATES / _YEAR, (_DAYS, 2))
    returns = _DRIFTS / _YEAR + _VOLATILITIES / np.sqrt(_YEAR) * normals(_CORRELATION)
    returns += (shared + own) * _JUMP_MEANS
    returns += _JUMP_STDS * (np.sqrt(shared) * normals(_JUMP_CORRELATION) + np.sqrt(own) * normals(0))
    prices = 100 * np.exp(np.cumsum(returns, axis=0))
    dates = np.busday_offset(
        np.datetime64("2015-01-02"), np.arange(_DAYS) * 261 // _YEAR
    )  # with nine holidays a year
    rows = (f"{date},{a:.4f},{b:.4f}\n" for date, (a, b) in zip(dates, prices, strict=True))
    return "".join(["Date,Simulated A,Simulated B\n", *rows]).encode()
