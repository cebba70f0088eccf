"""Baskets and tranches, in the model and under the Gaussian copula, against quadrature."""

import tracemalloc
from itertools import pairwise, product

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


def black_cox(assets, recoveries, volatility=0.3, **settings):
    firms = [
        {"name": str(k), "assets": each, "volatility": volatility, "recovery": recovery}
        for k, (each, recovery) in enumerate(zip(assets, recoveries, strict=True))
    ]
    return Portfolio(firm=firms, **settings)


def integrated_spreads(portfolio):
    """Each basket's spread for independent firms without jumps or drift, from their closed forms."""
    horizon, rate = portfolio.horizon, portfolio.rate
    dates = np.append(np.arange(0.25, horizon, 0.25), horizon)
    edges = np.union1d(horizon * np.linspace(0, 1, 20_001) ** 3, dates)
    middles = (edges[1:] + edges[:-1]) / 2
    cdfs, at_middles = (
        np.array([brownian_cdf(times, np.log(firm.assets), 0, firm.volatility) for firm in portfolio.firm])
        for times in (edges.clip(1e-300), middles)
    )
    firms = len(cdfs)
    # The chance that the k-th default is that of the firm i, in each step.
    chances = np.zeros((firms, firms, len(middles)))
    for i, *outcome in product(range(firms), *[(False, True)] * (firms - 1)):
        others = np.delete(at_middles, i, axis=0)
        earlier = np.where(np.array(outcome)[:, None], others, 1 - others).prod(axis=0)
        chances[sum(outcome), i] += earlier * np.diff(cdfs[i])
    discounted = chances * np.exp(-rate * middles)
    protection = discounted.sum(axis=2) @ [1 - firm.recovery for firm in portfolio.firm]
    survival = 1 - chances.sum(axis=1).cumsum(axis=1)[:, np.searchsorted(edges, dates) - 1]
    premiums = survival @ (np.diff(dates, prepend=0) * np.exp(-rate * dates))
    return protection / (premiums + discounted.sum(axis=1) @ (middles % 0.25)) / portfolio.terms.accrual


@pytest.mark.parametrize(
    ("portfolio", "precision"),
    [
        (black_cox([1.5, 2.5], [0.2, 0.7], horizon=10, rate=0.05), 0.01),
        (black_cox([1.3, 2, 4], [0.95, 0.5, 0], horizon=30, rate=0.2), 0.02),
        (black_cox([1.3, 2, 3], [0, 0.9, 0.3], horizon=7.1, rate=-0.05, day_count="act/360"), 0.02),
        # Two default within weeks, and the few paths on which they do not pay much of the premiums.
        (black_cox([1.01, 1.03, 1.5], [0.9, 0, 0.5], horizon=30, rate=0.05), 0.06),
    ],
)
def test_baskets_on_unequal_recoveries_are_the_integrated_closed_forms(portfolio, precision):
    found = assess(portfolio, 300_000, maturities=[])
    for products in (found.products, found.copula):
        for spread, truth in zip(products.basket_spreads, integrated_spreads(portfolio), strict=True):
            assert_agrees(spread, truth, cap=precision * truth)


def test_firms_that_default_at_one_jump_pay_their_mean_loss_in_any_order():
    """Each shared jump is fatal to all twelve, so every basket is a CDS on the clock."""
    firms = [
        {"name": str(k), "assets": 2, "volatility": 0, "jump_mean": -9, "recovery": 0.9 * (k > 2)}
        for k in range(12)
    ]
    forwards, backwards = (
        assess(Portfolio(firm=each, jump_rate=0.1), 20_000).products.basket_spreads
        for each in (firms, firms[::-1])
    )
    for one, other in zip(forwards, backwards, strict=True):
        assert one.value == pytest.approx(other.value)
        assert_agrees(one, 0.1 * (3 + 9 * 0.1) / 12, cap=4e-4)


def test_the_intervals_of_common_and_rare_baskets_hold():
    portfolio = black_cox([1.5, 4, 7], [0.9, 0.5, 0], horizon=2, rate=0.1)
    held = []
    for seed in range(40):
        found = assess(portfolio, 3000, seed, maturities=[], threads=1)
        spreads = zip(found.products.basket_spreads, found.copula.basket_spreads, strict=True)
        held.append([[(each.low, each.high) for each in both] for both in spreads])
    low, high = np.moveaxis(held, -1, 0)
    truths = integrated_spreads(portfolio)[:, None]
    assert ((low <= truths) & (truths <= high)).mean(axis=0).min() >= 0.82  # 95%, less four errors


def test_a_basket_whose_default_has_come_has_no_spread():
    found = assess(black_cox([0.9, 2], [0.4, 0.4]), 20_000)
    alone = found.firms[1].curves.cds_spread.value[-1]
    for products in (found.products, found.copula):
        assert products.basket_spreads[0] is None
        assert_agrees(products.basket_spreads[1], alone, cap=0.03 * alone)


def test_a_thousand_tranches_take_little_memory_and_add_up_to_the_loss():
    few, many = (black_cox([1.5, 2.5], [0.2, 0.7], tranches=np.linspace(0, 1, n).tolist()) for n in (2, 1001))
    whole = assess(few, 30_000).products.tranche_losses[0]
    tracemalloc.start()
    losses = assess(many, 30_000).products.tranche_losses
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 50e6  # an array of paths by tranches would take 240 MB
    assert np.mean([loss.value for loss in losses]) == pytest.approx(whole.value)
