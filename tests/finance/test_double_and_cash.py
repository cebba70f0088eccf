"""Double barriers and cash payoffs, against QuantLib's closed forms and simulation."""

import math

import pytest
import QuantLib as ql  # noqa: N813

from fptd_core import InputError, Option, price
from tests.judges import assert_agrees

MARKET = {"spot": 100, "maturity": 1, "rate": 0.04, "dividend": 0.01, "volatility": 0.2}
DOUBLE = MARKET | {"lower": 80, "upper": 125}
KOU = {"jump_rate": 2, "jump": {"law": "kou", "p_up": 0.3, "mean_up": 0.05, "mean_down": 0.1}}
TODAY = ql.Date(1, 1, 2030)


def theirs(option, engine, spot=100, volatility=0.2):
    ql.Settings.instance().evaluationDate, days = TODAY, ql.Actual365Fixed()
    dividend, rate = (ql.YieldTermStructureHandle(ql.FlatForward(TODAY, r, days)) for r in (0.01, 0.04))
    surface = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), volatility, days))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), dividend, rate, surface)
    option.setPricingEngine(engine(process))
    return option.NPV()


@pytest.mark.parametrize("way", ["out", "in"])
@pytest.mark.parametrize("payoff", ["call", "put", "cash"])
def test_double_barriers_are_quantlibs_with_their_greeks(way, payoff):
    quote = price(
        Option(
            kind=f"double-knock-{way}",
            payoff=payoff,
            **{"cash" if payoff == "cash" else "strike": 95},
            **DOUBLE,
        )
    )
    paid = ql.PlainVanillaPayoff(ql.Option.Put if payoff == "put" else ql.Option.Call, 95)
    paid, engine = (
        (ql.CashOrNothingPayoff(ql.Option.Call, 0, 95), ql.AnalyticDoubleBarrierBinaryEngine)
        if payoff == "cash"
        else (paid, ql.AnalyticDoubleBarrierEngine)
    )
    kind = ql.DoubleBarrier.KnockOut if way == "out" else ql.DoubleBarrier.KnockIn
    option = ql.DoubleBarrierOption(kind, 80, 125, 0, paid, ql.EuropeanExercise(TODAY + 365))
    low, value, high = (theirs(option, engine, spot) for spot in (99.95, 100, 100.05))
    assert_agrees(quote.price, value, cap=1e-4 * value)
    assert quote.delta.value == pytest.approx((high - low) / 0.1, rel=0.01)
    assert quote.gamma.value == pytest.approx((high - 2 * value + low) / 0.05**2, rel=0.01)
    assert quote.vega.value == pytest.approx(
        (theirs(option, engine, volatility=0.2001) - value) / 1e-4, rel=0.01
    )


@pytest.mark.parametrize(
    ("kind", "their_kind", "level"),
    [("down-and-in", ql.Barrier.DownIn, 85), ("up-and-out", ql.Barrier.UpOut, 120)],
)
def test_a_touch_and_a_no_touch_are_quantlibs(kind, their_kind, level):
    paid, exercise = (
        ql.CashOrNothingPayoff(ql.Option.Call, 1e-8, 10),
        ql.AmericanExercise(TODAY, TODAY + 365, True),
    )
    value = theirs(ql.BarrierOption(their_kind, level, 0, paid, exercise), ql.AnalyticBinaryBarrierEngine)
    assert_agrees(
        price(Option(kind=kind, payoff="cash", cash=10, barrier=level, **MARKET)).price,
        value,
        cap=1e-4 * value,
    )


@pytest.mark.parametrize("monitoring", [None, 12])
@pytest.mark.parametrize("terms", [{"payoff": "call", "strike": 100}, {"payoff": "cash", "cash": 10}])
def test_with_jumps_in_and_out_make_the_vanilla_and_a_simulation_agrees(terms, monitoring):
    terms = terms | DOUBLE | KOU | {"monitoring": monitoring}
    into, out = (price(Option(kind=f"double-knock-{way}", **terms)) for way in ("in", "out"))
    assert into.price.value + out.price.value == pytest.approx(out.vanilla.value, rel=1e-5)
    for way in ("in", "out"):
        counted = price(Option(kind=f"double-knock-{way}", rebate=3, **terms), method="simulation")
        assert_agrees(counted.price, counted.reference.value, cap=0.02)
        assert_agrees(counted.hit_probability, out.hit_probability.value, cap=0.002)
        assert counted.reference.stderr < 1e-4 * counted.reference.value


def test_limits():
    out = DOUBLE | {"kind": "double-knock-out", "payoff": "cash", "cash": 10, "rebate": 1}
    assert price(Option(**out | {"spot": 130})).price.value == 1
    assert price(Option(**out | {"maturity": 0})).price.value == 10
    assert price(Option(**out | {"already_hit": True})).price.value == 0
    touch = Option(**out | {"kind": "double-knock-in", "already_hit": True})
    assert price(touch).price.value == pytest.approx(10 * math.exp(-0.04))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lower": 130}, "lower must be below upper, which is 125, got 130"),
        ({"strike": None}, "strike is missing"),
        ({"payoff": "cash"}, "cash is missing"),
        ({"barrier": 90}, "barrier is not a term of a double-knock-out call"),
    ],
)
def test_bad_terms_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        Option(**DOUBLE | {"kind": "double-knock-out", "payoff": "call", "strike": 100} | changes)
