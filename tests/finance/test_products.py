"""Baskets and tranches, in the model and under the Gaussian copula, against quadrature."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from scipy.stats import binom, norm

from fptd_core import Portfolio, assess
from tests.judges import assert_agrees, brownian_cdf

TIMES = np.linspace(0, 5, 2001)


def exactly(chances, firms, correlation):
    """The chance of each number of defaults under the copula, (firms + 1, times)."""
    factor, weights = hermegauss(80)
    given = norm.cdf((norm.ppf(chances)[:, None] - correlation**0.5 * factor) / (1 - correlation) ** 0.5)
    return binom.pmf(np.arange(firms + 1)[:, None, None], firms, given.clip(1e-200)) @ weights / weights.sum()


def par_spread(cdf):
    middles, dates = (TIMES[1:] + TIMES[:-1]) / 2, slice(100, None, 100)
    lost = np.exp(-0.03 * middles) * np.diff(cdf)
    return (
        0.6 * lost.sum() / (0.25 * np.exp(-0.03 * TIMES[dates]) @ (1 - cdf[dates]) + lost @ (middles % 0.25))
    )


@pytest.mark.parametrize("correlation", [0, 0.4])
def test_both_models_where_quadrature_knows_them(correlation):
    firms = [{"name": str(k), "assets": 2.5, "volatility": 0.25} for k in range(10)]
    portfolio = Portfolio(
        firm=firms, rate=0.03, correlation=correlation, tranches=[0, 0.05, 0.1, 0.2, 0.7, 1]
    )
    found = assess(portfolio, maturities=[5])
    counts = exactly(brownian_cdf(TIMES.clip(1e-9), np.log(2.5), 0, 0.25), 10, correlation)
    for products in [found.copula, found.products][
        : 2 - bool(correlation)
    ]:  # independent firms are alike in both
        for k, spread in enumerate(products.basket_spreads[:4], 1):
            truth = par_spread(counts[k:].sum(axis=0))
            assert_agrees(spread, truth, cap=0.06 * truth)
        for (low, high), loss in zip(pairwise(portfolio.tranches), products.tranche_losses, strict=True):
            truth = np.clip((0.06 * np.arange(11) - low) / (high - low), 0, 1) @ counts[:, -1]
            assert_agrees(loss, truth, cap=0.06 * truth)


def test_a_basket_pays_on_the_firm_that_defaults():
    fatal = {"assets": 2, "volatility": 0, "jump_mean": -9}
    firms = [
        fatal | {"name": "A", "own_jump_rate": 0.09, "recovery": 0},
        fatal | {"name": "B", "own_jump_rate": 0.01, "recovery": 0.9},
    ]
    found = assess(Portfolio(firm=firms))
    for products in (found.products, found.copula):
        assert_agrees(products.basket_spreads[0], 0.09 + 0.1 * 0.01, cap=0.001)
