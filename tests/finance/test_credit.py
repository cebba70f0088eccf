"""A portfolio's figures against Zhou, QuantLib, closed forms and exact counting."""

import json
import math
from itertools import pairwise, product

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from scipy.integrate import quad
from scipy.special import ndtr

from fptd_core import InputError, Portfolio, assess, match_quote, simulate
from fptd_core.finance import PORTFOLIO
from fptd_core.presentation.tables import curve_table
from fptd_core.presentation.tables.credit import loss_table
from fptd_core.reference.wedge import both_crossed
from tests.judges import assert_agrees, brownian_cdf


def portfolio(*firms, **settings):
    named = [{"name": f"F{k + 1}", "assets": 2, "volatility": 0.25} | firm for k, firm in enumerate(firms)]
    return Portfolio(firm=named, **settings)


def test_zhous_default_correlations():
    firm = {"assets": math.exp(3 * 0.3), "volatility": 0.3}
    found = assess(portfolio(firm, firm, correlation=0.4, horizon=10), paths=2_000_000)
    # Zhou (2001), recomputed from the Bessel series.
    for years, percent in {1: 4.29, 2: 12.22, 3: 16.81, 4: 19.45, 5: 21.08, 10: 23.97}.items():
        assert_agrees(found.correlation(0, 1, found.maturities[years]), percent / 100, cap=0.003)


@pytest.mark.parametrize("alike", [True, False])
def test_among_many_firms_each_pair_is_zhous_too(alike):
    matrix = np.where(np.eye(6), 1, 0.4)
    matrix[4, 5] = matrix[5, 4] = 0.4 if alike else 0.5
    firm = {"assets": math.exp(3 * 0.3), "volatility": 0.3}
    found = assess(portfolio(*[firm] * 6, correlation=matrix, horizon=10), paths=150_000)
    for pair in found.pairs[:-1]:
        assert_agrees(found.correlation(*pair), 0.2397, cap=0.003)


def test_the_hazard_rate_tends_to_that_of_fatal_jumps():
    jumpy = {"assets": 1.5, "jump_mean": -0.3, "jump_std": 0.2, "own_jump_rate": 0.3, "recovery": 0.25}
    limit, short = 0.5 * ndtr((0.3 - math.log(1.5)) / 0.2), [0, 1e-4, 1e-3, 1e-2]
    found = assess(portfolio(jumpy, jump_rate=0.2, horizon=0.02), paths=100, maturities=short)
    curves, places = found.firms[0].curves, [found.maturities[time] for time in short]
    gaps = curves.hazard.value[places] / limit - 1
    assert gaps[0] == pytest.approx(0, abs=1e-12)
    assert 0 < gaps[1] < gaps[2] < gaps[3]
    assert gaps[1] < 0.015  # of order √t: a jump may land close enough for the diffusion to finish
    for spread in (curves.cds_spread, curves.zero_spread):
        assert spread.value[places[:2]] == pytest.approx(0.75 * limit, rel=0.015)
    assert found.firms[0].no_jumps.cds_spread.value[places[1]] < 1e-12


def test_a_safe_name_has_digits_and_so_have_its_pairs():
    safe = {"assets": 2.4, "volatility": 0.2, "jump_std": 1e-6, "own_jump_rate": 1}
    found = assess(portfolio(safe, safe, horizon=1, correlation=0.3), paths=20_000)
    truth = brownian_cdf(1, math.log(2.4), 0, 0.2)
    assert 1e-5 < truth < 2e-5
    assert found.firms[0].curves.source == "the backward equation"
    assert_agrees(found.firms[0].curves.probability.at(-1), truth, cap=1e-3 * truth)
    both = both_crossed(*[math.log(2.4) / 0.2] * 2, 0.3, np.ones(1))[0]
    assert_agrees(found.both(0, 1), both, cap=0.1 * both)
    assert not found.warnings


def test_the_solver_and_the_paths_agree_on_each_firm():
    found = assess(PORTFOLIO, paths=400_000)
    for index, at in product(range(4), (found.maturities[2], -1)):
        assert_agrees(
            found.both(index, index, at), found.firms[index].curves.probability.value[at], cap=0.001
        )


def test_spreads_against_their_definitions():
    def cdf(t):
        return brownian_cdf(t, math.log(1.6), 0.01 - 0.03, 0.25)

    one = portfolio({"assets": 1.6, "drift": 0.01, "barrier_growth": 0.03, "recovery": 0.35}, rate=0.06)
    found = assess(one, paths=100, maturities=[0.6])
    for maturity, at in found.maturities.items():
        dates = [0, *np.arange(0.25, maturity, 0.25), maturity]
        protection = annuity = 0.0
        for begin, end in pairwise(dates):
            # By parts: a premium with its accrual is worth the integral of this over the period.
            annuity += quad(
                lambda t, b=begin: math.exp(-0.06 * t) * (1 - 0.06 * (t - b)) * (1 - cdf(t)), begin, end
            )[0]
            protection += quad(lambda t: 0.06 * math.exp(-0.06 * t) * cdf(t), begin, end)[0]
        protection += math.exp(-0.06 * maturity) * cdf(maturity)
        curves = found.firms[0].curves
        assert curves.cds_spread.value[at] == pytest.approx(0.65 * protection / annuity, rel=1e-5)
        assert math.exp(-curves.zero_spread.value[at] * maturity) == pytest.approx(1 - 0.65 * cdf(maturity))


def test_the_cds_spread_is_quantlibs():
    today, days = ql.Date(1, 1, 2030), ql.Actual360()
    ql.Settings.instance().evaluationDate = today
    survival = [1.0, *(1 - brownian_cdf(np.arange(1, 1801) / 360, math.log(2), 0, 0.25))]
    curve = ql.SurvivalProbabilityCurve(
        [today + day for day in range(1801)], survival, days, ql.NullCalendar()
    )
    discount = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, days))
    schedule = ql.Schedule([today + 90 * quarter for quarter in range(21)])
    swap = ql.CreditDefaultSwap(ql.Protection.Buyer, 1, 0.01, schedule, ql.Unadjusted, days)
    swap.setPricingEngine(
        ql.MidPointCdsEngine(ql.DefaultProbabilityTermStructureHandle(curve), 0.4, discount)
    )
    ours = assess(portfolio({}, rate=0.04), paths=100).firms[0].curves.cds_spread.value[-1]
    assert ours == pytest.approx(swap.fairSpread(), rel=5e-4)  # its engine puts each default mid-quarter


def test_counts_and_losses_of_independent_firms_by_enumeration():
    assets, losses = np.array([1.6, 2, 2.5, 3]), np.array([0.8 * 1, 0.6 * 2, 0.5 * 3, 0.9 * 4]) / 10
    firms = [
        {"assets": assets[k], "exposure": k + 1, "recovery": r} for k, r in enumerate((0.2, 0.4, 0.5, 0.1))
    ]
    found = assess(portfolio(*firms, confidence=0.97), paths=400_000)
    p, outcomes = brownian_cdf(5, np.log(assets), 0, 0.25), np.array(list(product((0, 1), repeat=4)))
    chances = np.where(outcomes, p, 1 - p).prod(1)
    for k, estimate in enumerate(found.number_of_defaults()):
        assert_agrees(estimate, chances[outcomes.sum(1) == k].sum(), cap=0.001)
        assert_agrees(found.kth_default(k), chances[outcomes.sum(1) >= k].sum(), cap=0.001)
    order = np.argsort(outcomes @ losses)
    levels, cumulative = (outcomes @ losses)[order], np.cumsum(chances[order])
    assert found.expected_loss.value == pytest.approx(p @ losses)
    assert found.value_at_risk.value == pytest.approx(levels[np.searchsorted(cumulative, 0.97)])
    assert_agrees(
        found.expected_shortfall, np.diff(cumulative.clip(0.97), prepend=0.97) @ levels / 0.03, cap=0.002
    )


def test_a_shared_fatal_jump_takes_all_firms_at_once():
    firm = {"volatility": 0, "jump_mean": -5}
    found = assess(portfolio(firm, firm, firm, jump_rate=0.1), paths=50_000)
    assert found.correlation(0, 2).value == 1
    assert_agrees(found.kth_default(3), -math.expm1(-0.5), cap=0.003)
    assert_agrees(found.firms[0].curves.cds_spread.at(-1), 0.06, cap=5e-4)


def test_a_firm_that_the_solver_cannot_handle_is_simulated():
    one = portfolio({"assets": 1.3, "drift": -0.02, "volatility": 0, "jump_mean": -0.1, "own_jump_rate": 0.5})
    found = assess(one, paths=20_000)
    assert "its curves are simulated" in found.warnings[0]
    truth = simulate(one.scenario(), seed=9, paths=1_000_000).processes[0].probability
    assert_agrees(found.firms[0].curves.probability.at(-1), truth.value, cap=0.004)


def test_a_firm_in_default_and_one_that_cannot_default():
    found = assess(portfolio({"assets": 0.9, "recovery": 0}, {"volatility": 0}), paths=100)
    output = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert [firm["probability"][-1]["value"] for firm in output["firms"]] == [1, 0]
    assert output["firms"][0]["cds_spread"][-1] is None
    assert output["pairs"][0]["correlation"][-1] is None
    assert "in default already" in found.warnings[0]


def test_the_digits_do_not_depend_on_the_threads():
    one, two = (assess(PORTFOLIO, paths=50_000, threads=n).to_dict() | {"seconds": 0} for n in (1, 2))
    assert one == two


def test_a_quoted_probability_gives_the_known_distance():
    found = match_quote(portfolio({}), "F1", probability=2 * ndtr(-3 / 2), maturity=4)
    assert found.distance.value == pytest.approx(3, abs=1e-5)


@pytest.mark.parametrize(
    ("figure", "quote", "years"), [("cds_spread", 0.015, 5), ("cds_spread", 0.3, 1), ("probability", 1e-5, 1)]
)
def test_a_matched_firm_gives_the_quote_back(figure, quote, years):
    firm = match_quote(PORTFOLIO, "Airline", maturity=years, **{figure: quote}).firm
    found = assess(PORTFOLIO.model_copy(update={"firm": (firm,)}), paths=100)
    assert getattr(found.firms[0].curves, figure).value[found.maturities[years]] == pytest.approx(
        quote, rel=1e-3
    )


@pytest.mark.parametrize(
    ("name", "quote", "message"),
    [
        ("F1", {}, "either a default probability or a CDS spread"),
        ("F1", {"probability": 1.5}, "less than 100%, got 150%"),
        ("F1", {"cds_spread": 0.01}, "no assets give"),
        ("F1", {"probability": 0.1, "maturity": -1}, "maturity must be between"),
        ("G", {"probability": 0.1}, 'no firm "G"'),
    ],
)
def test_a_quote_that_cannot_be_matched(name, quote, message):
    with pytest.raises(InputError, match=message):
        match_quote(portfolio({"recovery": 1}), name, **quote)


@pytest.mark.parametrize(
    ("firms", "settings", "message"),
    [
        ([{"recovery": 2}], {}, 'firm "F1": recovery must be between 0 and 1, got 2'),
        ([{}] * 1001, {}, "1 to 1000 firms, got 1,001"),
        ([{"name": "A"}] * 2, {}, "firms 1 and 2 share it"),
        ([{}] * 3, {"correlation": -0.9}, "for 3 firms"),
        ([{}] * 3, {"correlation": [[1, 0], [0, 1]]}, r"one entry per firm \(3\), got 2"),
    ],
)
def test_bad_input_is_named(firms, settings, message):
    with pytest.raises(InputError, match=message):
        portfolio(*firms, **settings)


def test_extreme_portfolios_can_be_worded_and_sent():
    random = np.random.default_rng(4)
    extremes = {
        "assets": (0.5, 1, 1.001, 2, 1e6),
        "volatility": (0, 1e-7, 0.2, 5),
        "drift": (-1, 0, 1),
        "jump_mean": (-50, -0.1, 0, 0, 3),
        "jump_std": (0, 0, 0.2),
        "recovery": (0, 0.37, 1),
        "exposure": (1e-9, 1, 7.3),
    }
    for _ in range(25):
        firms = [{key: random.choice(values) for key, values in extremes.items()} for _ in range(3)]
        settings = {"horizon": (1e-6, 1, 100), "correlation": (0, 0.5, 1), "jump_rate": (0, 0.1, 1000)}
        found = assess(portfolio(*firms, **{key: random.choice(v) for key, v in settings.items()}), paths=100)
        json.dumps(found.to_dict(), allow_nan=False)
        assert "nan" not in str([each.texts() for each in (curve_table(found), loss_table(found))])
        assert 0 <= found.value_at_risk.value <= found.expected_shortfall.value <= 1 + 1e-9
        assert found.value_at_risk.stderr >= 0


@pytest.mark.parametrize(
    ("assets", "volatility", "drift"), [(1.001, 0.5, 0), (1.02, 0.3, -0.2), (1.3, 0.003, -0.2)]
)
def test_a_distressed_firms_spread_lies_within_its_error(assets, volatility, drift):
    def survival(t):
        return 1 - brownian_cdf(t, math.log(assets), drift, volatility)

    # Without discounting, the premiums and their accrual add up to the expected life.
    cuts = np.union1d(np.geomspace(1e-12, 5, 40), np.linspace(1.25, 1.4, 8))
    life = sum(quad(survival, a, b, epsabs=1e-13)[0] for a, b in pairwise(cuts))
    firm = {"name": "A", "assets": assets, "volatility": volatility, "drift": drift}
    spread = assess(Portfolio(firm=[firm]), paths=100).firms[0].curves.cds_spread.at(-1)
    truth = 0.6 * (1 - survival(5)) / life
    assert_agrees(spread, truth, cap=1e-3 * truth)
