"""Double barriers and cash payoffs, against QuantLib's closed forms and simulation."""

import math

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from scipy.special import ndtr

from fptd_core import InputError, Option, price
from fptd_core.finance.options.solver import refinement, solved_price
from fptd_core.finance.options.solver.mesh import Mesh
from fptd_core.finance.options.solver.propagators import Propagators
from fptd_core.finance.options.valuation import Stencil, Valuation
from fptd_core.model import supervised
from fptd_core.reference import LADDER
from tests.judges import assert_agrees, assert_close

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
    assert into.price.value + out.price.value == pytest.approx(out.vanilla.value, rel=1e-9)
    for way in ("in", "out"):
        counted = price(Option(kind=f"double-knock-{way}", rebate=3, **terms), method="simulation")
        assert_agrees(counted.price, counted.reference.value, cap=0.02)
        assert_agrees(counted.hit_probability, out.hit_probability.value, cap=0.002)
        assert counted.reference.stderr < 1e-4 * counted.reference.value


def counted(option, steps, paths=200_000):
    """The price and its standard error from a plain loop over equal steps, each of which is watched."""
    random, length = np.random.default_rng(1), option.maturity / steps
    logs, hit_at = np.full(paths, math.log(option.spot)), np.full(paths, np.inf)
    for step in range(1, steps + 1):
        jumps = random.poisson(option.jump_rate * length, paths)
        spread = np.sqrt(option.volatility**2 * length + jumps * option.jump.std**2)
        logs += random.normal(option.drift * length + jumps * option.jump.mean, spread)
        outside = (logs <= math.log(option.lower)) | (logs >= math.log(option.upper))
        hit_at[outside & np.isinf(hit_at)] = step * length
    paid = option.cash or np.maximum(np.exp(logs) - option.strike, 0)
    at_maturity = paid * math.exp(-option.rate * option.maturity)
    values = np.where(np.isinf(hit_at), at_maturity, option.rebate * np.exp(-option.rate * hit_at))
    return values.mean(), values.std() / math.sqrt(paths)


@pytest.mark.parametrize("volatility", [0, 0.2])
@pytest.mark.parametrize("terms", [{"payoff": "call", "strike": 100}, {"payoff": "cash", "cash": 10}])
def test_on_dates_both_methods_agree_with_a_plain_loop(terms, volatility):
    jumps = {"jump_rate": 2, "jump": {"mean": -0.1, "std": 0.1}, "volatility": volatility}
    option = Option(
        kind="double-knock-out", rebate=3, monitoring=6, **terms | DOUBLE | jumps | {"upper": 115}
    )
    truth, stderr = counted(option, 6)
    for method in ("pide", "simulation"):
        quote = price(option, method=method)
        assert_agrees(quote.price, truth, cap=0.015, allowance=4 * stderr)
        assert not quote.warnings


@pytest.mark.parametrize("way", ["out", "in"])
@pytest.mark.parametrize("payoff", ["call", "put", "cash"])
def test_jumps_of_no_size_leave_the_closed_form_of_a_double_barrier(way, payoff):
    terms = DOUBLE | {"kind": f"double-knock-{way}", "payoff": payoff, "rebate": 3, "rate": 0.1}
    terms["cash" if payoff == "cash" else "strike"] = 95
    exact, empty = price(Option(**terms)), Option(**terms, jump_rate=3, jump={"std": 0})
    solved, simulated = price(empty), price(empty, 50_000, method="simulation")
    assert_agrees(solved.price, exact.price.value, cap=1e-4 * exact.price.value)
    highest = exact.by_spot.value.max()
    for name, cap in {"price": 0.005, "delta": 0.001, "gamma": 0.0005, "vega": 0.1}.items():
        assert_agrees(getattr(simulated, name), getattr(exact, name).value, cap=cap * highest)
    for name in ("by_spot", "by_barrier"):
        truths = getattr(exact, name).value
        assert_close(*getattr(solved, name)[1:], truths, cap=2e-3 * highest, allowance=1e-6)
        assert_close(*getattr(simulated, name)[1:], truths, cap=0.05 * highest, allowance=1e-6)


@pytest.mark.parametrize("method", ["pide", "simulation"])
def test_a_corridor_that_is_left_at_once_pays_its_rebate(method):
    narrow = DOUBLE | KOU | {"lower": 99.99, "upper": 100.01, "rebate": 3}
    quote = price(Option(kind="double-knock-out", payoff="call", strike=90, **narrow), 1000, method=method)
    assert quote.price.value == pytest.approx(3, abs=1e-6)


@pytest.fixture
def solved_sizes(monkeypatch):
    """The unknowns of every equation whose matrices are built."""
    sizes, generator = [], Propagators._generator

    def recording(propagators, *arguments):
        sizes.append(propagators.line.size)
        assert propagators.line.size <= refinement.CEILING  # before the memory is taken
        return generator(propagators, *arguments)

    monkeypatch.setattr(Propagators, "_generator", recording)
    return sizes


@pytest.mark.parametrize("monitoring", [None, 4])
@pytest.mark.parametrize("method", ["pide", "simulation"])
def test_without_volatility_or_jumps_the_price_follows_its_forward(method, monitoring, solved_sizes):
    def quote(**terms):
        still = MARKET | {"volatility": 0, "rebate": 2, "monitoring": monitoring}
        return price(Option(**still | terms), 100, method=method)

    hit_at = 0.75 if monitoring else math.log(1.02) / 0.03
    call = {"kind": "double-knock-out", "payoff": "call", "strike": 100, "lower": 80}
    assert quote(**call, upper=125).price.value == pytest.approx(100 * (math.exp(-0.01) - math.exp(-0.04)))
    left = quote(**call, upper=102)
    assert left.price.value == pytest.approx(2 * math.exp(-0.04 * hit_at))
    assert left.hit_probability.value == pytest.approx(1)
    touch = {"kind": "up-and-in", "payoff": "cash", "cash": 10}
    assert quote(**touch, barrier=102).price.value == pytest.approx(10 * math.exp(-0.04))
    assert quote(**touch, barrier=110).price.value == pytest.approx(2 * math.exp(-0.04))


@pytest.mark.parametrize("barriers", [{"lower": 80, "upper": 125}, {"barrier": 80}])
def test_without_volatility_a_no_touch_is_lost_at_the_first_fatal_jump(barriers, solved_sizes):
    fatal = {"volatility": 0, "jump_rate": 0.2, "jump": {"mean": -2, "std": 0.1}}
    kind = "double-knock-out" if "upper" in barriers else "down-and-out"
    quote = price(Option(kind=kind, payoff="cash", cash=10, **MARKET | barriers | fatal))
    assert_agrees(quote.price, 10 * math.exp(-0.04 - 0.2), cap=1e-3)
    assert solved_sizes


def test_elements_above_the_ceiling_are_coarsened_before_any_is_solved(monkeypatch, solved_sizes):
    option = Option(kind="double-knock-out", payoff="put", strike=100, **DOUBLE | KOU | {"volatility": 0.02})
    fine = solved_price(option, 0)
    monkeypatch.setattr(refinement, "CEILING", max(solved_sizes) // 2)
    assert_agrees(solved_price(option, 0), fine.value, cap=0.01 * fine.value)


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


@pytest.mark.parametrize("method", ["pide", "simulation"])
@pytest.mark.parametrize("dates", [1, 4, 252])
@pytest.mark.parametrize("volatility", [0, 1e-300, 1e-9])
def test_a_spot_on_the_barrier_without_drift_survives_as_a_symmetric_walk_does(method, dates, volatility):
    terms = {"kind": "down-and-out", "payoff": "cash", "cash": 1, "barrier": 100, "monitoring": dates}
    quote = price(Option(**terms, spot=100, maturity=1, rate=0, volatility=volatility), 2000, method=method)
    survives = math.comb(2 * dates, dates) / 4**dates if volatility else 0  # by Sparre Andersen's theorem
    assert_agrees(quote.price, survives, cap=1e-7)
    assert_close(
        quote.hit_probability.value, quote.hit_probability.stderr, 1 - survives, 0.01, allowance=1e-8
    )


@pytest.mark.parametrize("dates", [4, 250])
@pytest.mark.parametrize("volatility", [1e-7, 1e-5, 1e-4])
def test_a_drift_that_ends_on_the_barrier_hits_it_half_of_the_time(dates, volatility):
    forward = 100 * math.exp(0.04)
    terms = {"kind": "up-and-out", "payoff": "call", "strike": 100, "barrier": forward, "monitoring": dates}
    quote = price(Option(**terms, spot=100, maturity=1, rate=0.04, volatility=volatility))
    # Only the last date is within reach, so this is Black and Scholes's formula, cut off at the forward.
    below = 100 * ndtr(-volatility / 2) - 100 * math.exp(-0.04) * ndtr(volatility / 2)
    assert_agrees(quote.price, below, cap=1e-6)


def test_a_walk_between_two_near_barriers_agrees_with_the_solver_at_a_larger_scale():
    def no_touch(scale):
        terms = {
            "lower": math.exp(-scale),
            "upper": math.exp(2 * scale),
            "volatility": scale,
            "monitoring": 12,
        }
        drift = {"rate": 0, "dividend": -scale / 2 - scale**2 / 2}
        return price(
            Option(kind="double-knock-out", payoff="cash", cash=1, spot=1, maturity=1, **terms, **drift)
        )

    assert no_touch(1e-7).price.value == pytest.approx(no_touch(0.1).price.value, abs=1e-6)


def test_a_boundary_layer_too_thin_to_matter_gets_no_elements():
    def unknowns(volatility):
        option = Option(
            kind="double-knock-out", payoff="call", strike=100, **DOUBLE | KOU | {"volatility": volatility}
        )
        (leg,) = Valuation(option, Stencil.prices(option)).legs
        return Mesh(leg.contracts).elements(LADDER[1]).size

    assert unknowns(1e-7) == unknowns(0) < unknowns(1e-3)


@pytest.mark.parametrize("method", ["pide", "simulation"])
def test_a_double_barrier_without_volatility_stops_when_its_host_says_so(method):
    def stop():
        raise TimeoutError

    option = Option(kind="double-knock-out", payoff="cash", cash=1, **DOUBLE | KOU | {"volatility": 0})
    with supervised(stop), pytest.raises(TimeoutError):
        price(option, 1000, method=method, threads=1)


@pytest.mark.parametrize("fall", [1e3, 2e5, 1e12])
def test_ruinous_jumps_beside_tiny_ones_leave_the_simulations_vanilla_right(fall):
    jump = {"law": "kou", "p_up": 0.9, "mean_up": 1e-12, "mean_down": fall}
    terms = {
        "kind": "down-and-out",
        "payoff": "put",
        "strike": 100,
        "barrier": 50,
        "jump_rate": 5,
        "jump": jump,
    }
    option = Option(**terms, spot=100, maturity=1, rate=0, volatility=0.001)
    vanilla = price(option, 100, method="simulation").vanilla
    # The put pays 100 after a fall, and nothing without one. One fall in `fall` is too small for that.
    assert_close(vanilla.value, vanilla.stderr, -100 * math.expm1(-0.5), cap=0.05, allowance=100 / fall)


def test_with_jumps_a_tie_at_maturity_is_solved_and_an_earlier_one_is_warned_of():
    def tied_at(time):
        terms = {"kind": "up-and-out", "payoff": "cash", "cash": 1, "monitoring": 4}
        terms |= MARKET | {"volatility": 1e-5, "jump_rate": 0.7, "jump": {"mean": 0, "std": 0.03}}
        return Option(**terms, barrier=100 * math.exp(time * Option(**terms, barrier=200).drift))

    solved, simulated = price(tied_at(1)), price(tied_at(1), 40_000, method="simulation")
    assert_agrees(simulated.price, solved.price.value, cap=3e-3)
    assert not any("use the simulation" in warning for warning in solved.warnings)
    assert any("use the simulation" in warning for warning in price(tied_at(0.5)).warnings)


def test_the_solvers_price_beside_a_simulation_is_right_at_volatility_zero():
    """The drift reaches the barrier by maturity only if it has at most one jump to make up."""
    terms = {"spot": 50, "barrier": 55, "maturity": 2, "rate": 0.06, "volatility": 0, "jump_rate": 0.5}
    option = Option(kind="up-and-in", payoff="cash", cash=10, jump={"mean": -0.1, "std": 0}, **terms)
    drift = 0.06 - 0.5 * math.expm1(-0.1)
    first, second = (math.log(1.1) + np.array([0, 0.1])) / drift
    assert second < 2 < second + 0.1 / drift
    chance = math.exp(-0.5 * first) + 0.5 * first * math.exp(-0.5 * second)
    quote = price(option, 2000, method="simulation")
    assert_agrees(quote.reference, 10 * math.exp(-0.12) * chance, cap=0.01)
