"""Volatility clustering: calm and wild spells, which the model can mimic only with many small jumps."""

import math

import numpy as np

from fptd_core.engines import Floats

_LAGS = 20
THRESHOLD = 5.0  # in standard errors; the score's right tail is heavier than a normal one


def clustering_score(returns: Floats) -> float:
    """How far the sizes of nearby returns go together, in standard errors.

    It sums the autocorrelations of the sizes' ranks. Any jump-diffusion has independent returns, whose ranks
    are in random order, so the score has the same law whatever the jumps.
    """
    from scipy.stats import rankdata

    ranks = rankdata(np.abs(returns - np.median(returns))) - (len(returns) + 1) / 2
    lags = range(1, min(_LAGS, len(ranks) // 10) + 1)
    products = sum(float(ranks[lag:] @ ranks[:-lag]) for lag in lags)
    return products / max(float(ranks @ ranks), 1) * math.sqrt(len(ranks) / len(lags))
