"""Volatility clustering: calm and wild spells, which the model can mimic only with many small jumps."""

import math

import numpy as np

from fptd_core.engines import Floats

_MOST_LAGS = 20
THRESHOLD = 5.0  # in standard errors; the z-score's right tail is heavier than a normal one


def clustering_score(returns: Floats) -> float:
    """The z-score of a test for volatility clustering: whether large returns tend to come close together.

    It sums the autocorrelations of the ranks of the returns' sizes. Any jump-diffusion has independent
    returns, whose ranks are in random order, so the z-score has the same distribution whatever the jumps.
    """
    from scipy.stats import rankdata

    count = len(returns)
    sizes = np.abs(returns - np.median(returns))
    centered_ranks = rankdata(sizes) - (count + 1) / 2
    lags = range(1, min(_MOST_LAGS, count // 10) + 1)
    lagged_products = sum(float(centered_ranks[lag:] @ centered_ranks[:-lag]) for lag in lags)
    sum_of_squares = max(float(centered_ranks @ centered_ranks), 1)
    return lagged_products / sum_of_squares * math.sqrt(count / len(lags))
