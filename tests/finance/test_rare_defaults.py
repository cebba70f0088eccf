"""Importance sampling in portfolios, against the Bessel series, sums over outcomes and plain counting."""

import json
import math
from functools import reduce
from itertools import combinations_with_replacement

import numpy as np
import pytest
from scipy.stats import binom, norm, poisson

from fptd_core import InputError, Portfolio, assess, calibrate, simulate
from fptd_core.finance import PORTFOLIO
from fptd_core.finance.credit import credit_run
from fptd_core.finance.credit.sampling import portfolio_model
from fptd_core.reference.wedge import both_crossed
from fptd_core.running.importance import rare_event_sampler
from tests.judges import assert_agrees, assert_close, brownian_cdf

# Zhou (2001): each rating's distance to default, in yearly standard deviations.
RATINGS = {"Aa": 9.30, "A": 8.06, "Baa": 6.46, "Ba": 3.73, "B": 2.10}


def at_distances(distances, loadings=None, **settings):
    firms = [
        {"name": str(k), "assets": math.exp(0.2 * z), "volatility": 0.2, "loadings": loadings and loadings[k]}
        for k, z in enumerate(distances)
    ]
    return Portfolio(firm=firms, **settings)


def test_zhous_whole_table_by_rating_is_the_bessel_series():
    distances, years = np.repeat(list(RATINGS.values()), 2), [1, 2, 3, 5, 10]
    found = assess(at_distances(distances, correlation=0.4, horizon=10), maturities=years)
    assert not found.warnings
    for first, second in combinations_with_replacement(range(5), 2):
        pair = 2 * first, 2 * second + 1
        truths = both_crossed(*distances[list(pair)], 0.4, np.array(years, float))
        for (maturity, at), both in zip(found.maturities.items(), truths, strict=True):
            p, q = 2 * norm.sf(distances[list(pair)] / math.sqrt(maturity))
            correlation = (both - p * q) / math.sqrt(p * (1 - p) * q * (1 - q))
            assert_agrees(found.both(*pair, at), both, cap=0.1 * both)
            assert_agrees(found.correlation(*pair, at), correlation, cap=max(0.003, 0.1 * correlation))
            assert_agrees(found.conditional(*pair, at), both / q, cap=0.1 * both / q)


@pytest.mark.parametrize(
    ("distances", "correlation"), [((6.46, 3.73), 0.4), ((3, 3), -0.5), ((5, 5.5), 0.95)]
)
def test_the_intervals_of_rare_pairs_hold(distances, correlation):
    portfolio, truth = (
        at_distances(distances, correlation=correlation, horizon=1),
        both_crossed(*distances, correlation, np.ones(1)),
    )
    found = [assess(portfolio, 20_000, seed, maturities=[1], threads=1).both(0, 1) for seed in range(100)]
    assert np.mean([each.low <= truth[0] <= each.high for each in found]) >= 0.87  # 95%, less four errors
    assert np.mean([each.value for each in found]) == pytest.approx(truth[0], rel=0.04)


def shared_jumps_only(firms, **settings):
    """Every jump is down, so only their sum counts. Given their number, the firms are independent."""
    firm = {"assets": math.exp(1.5), "volatility": 0, "jump_mean": -0.3, "jump_std": 0.06}
    portfolio = Portfolio(
        firm=[firm | {"name": str(k)} for k in range(firms)], jump_rate=0.2, horizon=3, **settings
    )
    jumps = np.arange(1, 30)
    given = norm.sf((1.5 - 0.3 * jumps) / (0.06 * np.sqrt(jumps)))
    exactly = binom.pmf(np.arange(firms + 1)[:, None], firms, given) @ poisson.pmf(jumps, 0.6)
    exactly[0] += poisson.pmf(0, 0.6)
    return portfolio, exactly


@pytest.mark.parametrize("confidence", [0.999, 0.9997])
def test_the_tail_of_defaults_and_losses_is_the_sum_over_outcomes(confidence):
    portfolio, exactly = shared_jumps_only(24, confidence=confidence)
    found, at_least, levels = assess(portfolio), np.cumsum(exactly[::-1])[::-1], 0.6 * np.arange(25) / 24
    for k in (1, 6, 12, 18, 24):
        assert_agrees(found.kth_default(k), at_least[k], cap=0.05 * at_least[k])
    tail = found.loss_tail
    seen = np.round(tail.at / levels[1]).astype(int)  # a loss that no path had is not a point
    assert tail.at == pytest.approx(levels[seen])
    assert {*np.flatnonzero(exactly > 1e-5)} - {0} <= {*seen}
    assert np.all(np.abs(tail.value - at_least[seen]) <= 4 * tail.stderr)
    cumulative = np.cumsum(exactly)
    assert (
        found.value_at_risk.low
        <= round(levels[np.searchsorted(cumulative, confidence)], 10)
        <= found.value_at_risk.high
    )
    shortfall = np.diff(cumulative.clip(confidence), prepend=confidence) @ levels / (1 - confidence)
    assert_agrees(found.expected_shortfall, shortfall, cap=0.025 * shortfall)
    for part in found.shortfall_contributions:
        assert_agrees(part, shortfall / 24, cap=0.05 * shortfall / 24)


def test_contributions_add_up_and_are_those_of_the_outcomes():
    distances, losses = np.array([3.0, 4, 5]), 0.6 * np.array([1, 2, 4]) / 7
    firms = [f.model_dump() | {"exposure": 2**k} for k, f in enumerate(at_distances(distances).firm)]
    found, p = assess(Portfolio(firm=firms, confidence=0.999)), brownian_cdf(5, distances, 0, 1)
    outcomes = np.arange(8)[:, None] >> np.arange(3) & 1  # in the order of their losses
    worst = np.diff(np.cumsum(np.where(outcomes, p, 1 - p).prod(1)).clip(0.999), prepend=0.999) / 0.001
    for part, truth in zip(found.shortfall_contributions, worst @ outcomes * losses, strict=True):
        assert_agrees(part, truth, cap=0.005)
    assert sum(part.value for part in found.shortfall_contributions) == pytest.approx(
        found.expected_shortfall.value
    )


def test_loadings_on_sectors_give_each_pair_its_correlation():
    loadings = [{"Energy": 0.6}] * 11 + [{"Banks": 0.7, "Energy": -0.2}] * 11
    found = assess(at_distances([2.5] * 22, loadings, correlation=0.1), maturities=[1, 5])
    for pair, correlation in {(0, 1): 0.46, (3, 15): -0.02, (20, 21): 0.63}.items():
        for at, truth in zip(
            found.maturities.values(), both_crossed(2.5, 2.5, correlation, np.array([1.0, 5])), strict=True
        ):
            assert_agrees(found.both(*pair, at), truth, cap=max(0.1 * truth, 5e-5))


def test_the_factor_kernel_with_jumps_agrees_with_the_solver_and_with_counting():
    firms = [PORTFOLIO.firm[k % 4].model_dump() | {"name": str(k)} for k in range(24)]
    found = assess(Portfolio.from_dict(PORTFOLIO.to_dict() | {"firm": firms}))
    counted = simulate(PORTFOLIO.scenario(), "ig", paths=1_000_000, seed=3)
    for index, at in zip(range(4), (-1, -1, found.maturities[1], found.maturities[2]), strict=True):
        assert_agrees(
            found.both(index, index, at), found.firms[index].curves.probability.value[at], cap=0.003
        )
    for pair in counted.pairs:
        assert abs(found.both(*pair.indices).gap(pair.both)) < 4
        assert found.both(*pair.indices).stderr < 0.1 * pair.both.value


def test_many_firms_say_which_pairs_are_reported_and_which_are_thin():
    firms = [{"name": str(k), "assets": 4, "volatility": 0.2, "exposure": k + 1} for k in range(130)]
    found = assess(Portfolio(firm=firms, correlation=0.2), paths=2000, maturities=[1])
    assert (found.pairs[0], len(found.pairs)) == ((5, 6), 125 * 124 // 2)
    assert "among the 125 firms" in found.warnings[0]
    assert "effective sample" in found.warnings[1]
    assert found.too_few(5, 6, found.maturities[1])
    with pytest.raises(InputError, match="not among those reported"):
        found.both(0, 1)


def test_loadings_survive_a_file_and_the_digits_any_threads():
    portfolio = at_distances([3] * 21, [{"Énergie, EU": 0.5}] * 21, correlation=0.1)
    again = Portfolio.from_dict(json.loads(json.dumps(portfolio.to_dict())))
    one, two = (
        assess(each, 30_000, threads=n).to_dict() | {"seconds": 0} for each, n in ((portfolio, 1), (again, 2))
    )
    assert one == two


@pytest.mark.parametrize(
    ("loadings", "correlation", "message"),
    [
        (
            {"A": 0.9},
            0.3,
            "loadings must have squares that add up, with the correlation, to at most 1, got 1.11",
        ),
        ({"A": 0.5}, [[1, 0], [0, 1]], "must be one number"),
        ([0.5], 0, "must name factors"),
    ],
)
def test_bad_loadings_are_named(loadings, correlation, message):
    with pytest.raises(InputError, match=message):
        at_distances([3, 3], [loadings] * 2, correlation=correlation)


def test_a_rare_pairs_curve_holds_between_the_maturities_too():
    found = assess(at_distances([5, 6], correlation=0.4))
    both, _, too_few = found.pair_curves(0, 1)
    assert (~too_few).sum() > 25
    truth = both_crossed(5, 6, 0.4, found.times[~too_few])
    assert_close(*both[:2, ~too_few], truth, cap=0.35 * truth)


@pytest.mark.parametrize("rate", [1e-7, 1e-4])
def test_fatal_jumps_beside_a_diffusion_are_each_found(rate):
    firms = [f.model_dump() | {"jump_mean": -50, "own_jump_rate": rate} for f in at_distances([4, 5]).firm]
    found, (p, q) = (
        assess(Portfolio(firm=firms, correlation=0.2, horizon=1, jump_rate=rate**2)),
        2 * norm.sf([4, 5]),
    )
    own, diffused = -math.expm1(-rate), both_crossed(4, 5, 0.2, np.ones(1))[0]
    truth = rate**2 + own**2 + own * (1 - own) * (p + q) + (1 - own) ** 2 * diffused
    assert_agrees(found.both(0, 1), truth, cap=0.1 * truth)


def test_a_far_tail_that_only_light_paths_reached_is_a_bound():
    """On this seed they agree well with each other, on a fifth of the truth."""
    assets = 1.5 + np.arange(12) / 8
    firms = [{"name": str(k), "assets": each, "volatility": 0.25} for k, each in enumerate(assets)]
    found = assess(Portfolio(firm=firms, horizon=3), 20_000, 50, maturities=[3])
    exactly = reduce(np.convolve, ([1 - p, p] for p in brownian_cdf(3, np.log(assets), 0, 0.25)))
    senior = np.clip((0.05 * np.arange(13) - 0.3) / 0.7, 0, 1) @ exactly
    for figure, truth in (
        (found.kth_default(7), exactly[7:].sum()),
        (found.products.tranche_losses[-1], senior),
    ):
        assert figure.low <= truth <= figure.high < 5e-4


def test_a_tranche_that_is_lost_on_every_path_is_not_called_certain():
    found = assess(at_distances([1] * 24, tranches=[0, 0.05, 1]), 2000).products.tranche_losses[0]
    assert found.low < 1 - binom.cdf(1, 24, brownian_cdf(5, 1, 0, 1)) < found.high == 1
    assert found.low > 0.99


def test_a_first_result_does_not_wait_for_the_rare_pairs():
    run = credit_run(at_distances([5, 6], correlation=0.4), threads=2)
    run.advance(600)
    assert run.readable
    assert 0 < run.paths_done < 100_000
    assert run.result().too_few(0, 1, 6)
    assert run.finish().paths == 100_000


def test_a_calibrated_pair_is_aimed_at_its_early_crossings_too():
    """Its barrier is nearest at three months. Aimed at the year's end alone, 0.01% of the paths counted."""
    model = portfolio_model(calibrate("examples/quotes.csv").portfolio)
    crossings, weights = rare_event_sampler(model, (0, 3), 1.0).draw(1, 0, 50_000)
    both = weights * crossings.outcome.all(axis=0)
    assert both.sum() ** 2 / (both @ both) > 0.02 * len(both)
    assert_close(weights.mean(), weights.std() / math.sqrt(len(weights)), 1.0, cap=0.03)


def test_no_default_has_the_error_of_a_first_default():
    found = assess(at_distances([3] * 4, correlation=0.4, horizon=1), 5000, maturities=[1])
    none, first = found.number_of_defaults()[0], found.kth_default(1)
    assert (none.stderr, none.low, none.high) == (first.stderr, 1 - first.high, 1 - first.low)
