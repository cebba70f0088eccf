"""Calibrated firms against QuantLib's CDS engines, the solver and simulation."""

import json

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from fptd_core import InputError, Portfolio, Scenario, assess, calibrate, match_quote, simulate
from fptd_core.finance.credit.calibration import Market, calibration_run, tenor_label, years_of
from fptd_core.reference import PassageProblem, pide
from tests.judges import assert_agrees

TENORS = (1, 2, 3, 5, 7, 10)
CURVES = {
    "tight": (3, 3.2, 4, 6, 7.5, 9),
    "steep": (10, 25, 45, 90, 120, 140),
    "humped": (150, 110, 100, 110, 112, 105),
    "distressed": (2900, 2400, 2050, 1700, 1500, 1350),
}


def spreads(names=CURVES):
    return {name: {tenor: bp / 1e4 for tenor, bp in zip(TENORS, CURVES[name], strict=True)} for name in names}


def alone(portfolio, index):
    process = portfolio.scenario().to_dict()["process"][index]
    return Scenario(horizon=10, jump_rate=portfolio.jump_rate, process=[process])


def fair_spread(cdf, years, engine):
    """From a daily curve, in years of 365 days, with the standard ACT/360 premiums."""
    today, days = ql.Date(1, 1, 2030), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    dates = [today + day for day in range(len(cdf))]
    curve = ql.DefaultProbabilityTermStructureHandle(
        ql.HazardRateCurve(dates, [0, *(-365 * np.diff(np.log1p(-cdf))).clip(0)], days)
    )
    discount = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.03, days))
    schedule = ql.Schedule([today + round(91.25 * quarter) for quarter in range(round(4 * years) + 1)])
    swap = ql.CreditDefaultSwap(ql.Protection.Buyer, 1, 0.01, schedule, ql.Unadjusted, ql.Actual360())
    swap.setPricingEngine(engine(curve, 0.4, discount))
    return 1e4 * swap.fairSpread()


@pytest.mark.parametrize("name", CURVES)
def test_quantlib_gets_the_quotes_back_from_the_saved_portfolio(name):
    found = calibrate(spreads([name]), rate=0.03)
    model = alone(Portfolio.from_bytes(found.portfolio.to_toml().encode()), 0)
    cdf = simulate(model, "pide", times=np.arange(3651) / 365).processes[0].cdf
    for years, quote in zip(TENORS, CURVES[name], strict=True):
        assert fair_spread(cdf, years, ql.IsdaCdsEngine) == pytest.approx(quote, rel=0.004)
    assert fair_spread(cdf, 5, ql.MidPointCdsEngine) == pytest.approx(CURVES[name][3], rel=0.004)
    assert fair_spread(cdf, 0.25, ql.IsdaCdsEngine) == pytest.approx(CURVES[name][0], rel=0.03)
    assert_agrees(simulate(model, "ig", 400_000).processes[0].probability, cdf[-1], cap=0.001)
    assert not found.warnings


def test_the_day_count_scales_spreads_and_a_released_file_keeps_its_meaning():
    firm = {"name": "A", "assets": 2, "volatility": 0.25}
    exact, market = (assess(Portfolio(firm=[firm], **more), 100) for more in ({}, {"day_count": "act/360"}))
    assert market.firms[0].curves.cds_spread.value == pytest.approx(
        exact.firms[0].curves.cds_spread.value * 360 / 365
    )


def test_default_rates_come_back_and_one_may_be_0():
    rates = {"best": (0, 0, 0.001, 0.003, 0.003, 0.006), "worst": (0.3, 0.4, 0.45, 0.5, 0.52, 0.53)}
    found = calibrate(
        {name: dict(zip(TENORS, row, strict=True)) for name, row in rates.items()}, "probability"
    )
    assessed = assess(found.portfolio, 1000, maturities=TENORS)
    for firm, row in zip(assessed.firms, rates.values(), strict=True):
        chances = firm.curves.probability.value[list(assessed.maturities.values())]
        assert chances == pytest.approx(row, rel=0.004, abs=1e-6)
    assert found.portfolio.measure == "real-world"
    assert not found.warnings


def test_an_impossible_curve_is_named_and_the_others_go_on():
    found = calibrate(
        {"odd": {"1Y": 0.03, "3Y": 0.005}, **spreads(["steep", "tight"])},
        correlation=[[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]],
    )
    assert found.warnings == ('"odd" is left out: its quote at 3Y implies a negative hazard rate.',)
    assert (found.portfolio.names, found.portfolio.correlation[0][1]) == (("steep", "tight"), 0.3)
    json.dumps(found.to_dict(), allow_nan=False)
    with pytest.raises(InputError, match="no firm can be calibrated"):
        calibrate({"odd": {"1Y": 0.03, "3Y": 0.005}})


def test_the_assumptions_move_the_correlation_and_not_the_fit():
    found = [
        calibrate(spreads(["steep", "humped"]), horizon=1, correlation=0, **assumed)
        for assumed in (
            {"shared_share": 0},
            {"shared_share": 1, "jump_rate": 0.02},
            {"jump_share": 0, "volatility": 0.1},
        )
    ]
    assert max(each.largest_miss for each in found) <= 0.001
    apart, together, diffusing = (assess(each.portfolio, maturities=[1]).correlation(0, 1) for each in found)
    assert_agrees(apart, 0, cap=0.001)
    assert_agrees(diffusing, 0, cap=0.001)
    # A shared shock takes both with the product of their chances.
    p, q = (fit.curves.probability.value[np.searchsorted(fit.times, 1)] for fit in found[1].fits)
    both = 0.02 * np.prod([firm.jump.weights[0] for firm in found[1].portfolio.firm])
    assert_agrees(
        together, (1 - p) * (1 - q) * np.expm1(both) / np.sqrt(p * (1 - p) * q * (1 - q)), cap=0.002
    )


def test_what_a_table_of_firms_gives_is_kept(tmp_path):
    table = tmp_path / "firms.csv"
    table.write_text(
        "Name,Assets,Volatility,Exposure,Own jump rate,Jump law\nSTEEP,3,20%,7,0.2,kou; "
        "p_up 0.3; mean_up 0.1; mean_down 0.25\n"
    )
    found = calibrate(spreads(["steep"]), firms=table, rate=0.03)
    (firm,) = found.portfolio.firm
    assert (firm.name, firm.assets, firm.volatility, firm.exposure, firm.jump.law) == (
        "steep",
        3,
        0.2,
        7,
        "kou",
    )
    cdf = simulate(alone(found.portfolio, 0), "pide", times=np.arange(3651) / 365).processes[0].cdf
    for years, quote in zip(TENORS, CURVES["steep"], strict=True):
        assert fair_spread(cdf, years, ql.IsdaCdsEngine) == pytest.approx(quote, rel=0.004)


def test_the_law_with_fatal_jumps_is_the_solvers(monkeypatch):
    scores, sizes = np.array([-8, -1, -1, 8.0]), np.array([-9, -9, 0, 0.0])
    passage, times = (
        PassageProblem(0.5, np.array([1, 3.0]), np.array([0.1, -0.05]), 0.25, 0.4, scores, sizes),
        np.linspace(0, 3, 7),
    )
    quick = pide.solve_backward(passage, times)
    monkeypatch.setattr(pide, "fatal_jump_law", lambda *_: None)
    solved = pide.solve_backward(passage, times)
    assert quick.source != solved.source
    assert quick.cdf == pytest.approx(solved.cdf, abs=1e-5)
    assert quick.density[1:] == pytest.approx(solved.density[1:], abs=1e-4)
    assert quick.jump_share.value == pytest.approx(solved.jump_share.value, abs=1e-4)


def test_shared_shocks_too_frequent_for_their_share_are_refused_by_name():
    quotes = {"A": {"1Y": 0.0012}}
    with pytest.raises(
        InputError, match=r"jump_rate must be at most 10\.1 when shared_share is 1%, got 11"
    ) as no:
        calibrate(quotes, jump_rate=11, shared_share=0.01)
    assert no.value.location == ("jump_rate",)
    assert calibrate(quotes, jump_rate=10.1, shared_share=0.01).largest_miss < 0.001


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"jump_mean": -30}, "with its jump_mean, its quotes would need assets of over 1e+12"),
        ({"drift": 10, "quotes": {"50Y": 0.002}}, "with its drift, its quotes would need a barrier too far"),
    ],
)
def test_a_firm_out_of_range_is_named_and_the_others_go_on(given, reason):
    firms = [{"name": "A", "quotes": {"3M": 0.0012}} | given, {"name": "B", "quotes": {"3M": 0.0022}}]
    found = calibration_run(Market(firm=firms)).finish()
    assert found.portfolio.names == ("B",)
    assert found.left_out["A"].startswith(reason)


def test_true_is_no_number():
    book = Portfolio(firm=[{"name": "A", "assets": 2, "volatility": 0.2}])
    for attempt in (
        lambda: calibrate({"A": {"1Y": True}}),
        lambda: Market.from_bytes(b'[[firm]]\nname = "A"\nquotes = { 1Y = true }'),
        lambda: match_quote(book, "A", cds_spread=True),
        lambda: assess(book, maturities=[True]),
        lambda: assess(book, threads=True),
    ):
        with pytest.raises(InputError, match=r"(?i)got .?true"):
            attempt()


@pytest.mark.parametrize("tenor", ["-5Y", "−5Y", "- 5Y", -5, "CDS -5Y", "1/2Y", "3-5Y", "1e2Y", True])
def test_a_tenor_is_not_read_from_the_end_of_another_number(tenor):
    with pytest.raises(InputError, match="tenors such as"):
        calibrate({"A": {tenor: 0.01}})


@pytest.mark.parametrize(
    ("tenor", "label"),
    [("CDS-5Y", "5Y"), ("CDS - 5Y", "5Y"), (".5Y", "6M"), ("1W", "1W"), ("10 days", "10D"), (0.2, "0.2Y")],
)
def test_a_tenor_is_named_as_people_write_it(tenor, label):
    assert tenor_label(years_of(tenor)) == label
