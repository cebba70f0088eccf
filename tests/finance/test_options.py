"""Option prices against QuantLib, series, quadrature, and their own limits."""

import json
import math
import pickle
from functools import partial
from itertools import product

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from scipy.integrate import quad
from scipy.special import ndtr
from scipy.stats import norm, poisson

from fptd_core import Estimate, InputError, Option, price
from fptd_core.finance.options.simulation import SimulatedOption
from fptd_core.finance.options.solver import SolvedOption
from fptd_core.presentation.tables import quote_table
from fptd_core.running import ItemJob, PathJob, Run
from tests.judges import assert_agrees, assert_close, brownian_density

KINDS = {
    "down-and-out": ql.Barrier.DownOut,
    "down-and-in": ql.Barrier.DownIn,
    "up-and-out": ql.Barrier.UpOut,
    "up-and-in": ql.Barrier.UpIn,
}
CONTRACTS = list(product(KINDS, ("call", "put")))
MERTON = {"jump_rate": 2, "jump": {"law": "normal", "mean": -0.08, "std": 0.12}}
JUMP_LAWS = [
    MERTON["jump"],
    {"law": "kou", "p_up": 0.4, "mean_up": 0.8, "mean_down": 0.1},
    {"law": "exponential", "mean": -0.2},
    {"law": "empirical", "values": [-0.3, -0.05, 0.1, 0.1]},
]


METHODS = ("pide", "simulation")
simulated = partial(price, method="simulation")


def option(kind="down-and-out", payoff="call", **changes):
    market = {"spot": 100, "strike": 100, "maturity": 1, "rate": 0.05, "dividend": 0.02, "volatility": 0.25}
    return Option(kind=kind, payoff=payoff, **market | {"barrier": 88 if "down" in kind else 118} | changes)


def quantlib(one, **changes):
    one = one.model_copy(update=changes)
    today, days = ql.Settings.instance().evaluationDate, ql.Actual360()
    dividend, rate = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (one.dividend, one.rate)
    )
    volatility = ql.BlackVolTermStructureHandle(
        ql.BlackConstantVol(today, ql.NullCalendar(), one.volatility, days)
    )
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(one.spot)), dividend, rate, volatility
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if one.payoff == "call" else ql.Option.Put, one.strike)
    exercise = ql.EuropeanExercise(today + round(360 * one.maturity))
    theirs = ql.BarrierOption(KINDS[one.kind], one.barrier, one.rebate, payoff, exercise)
    theirs.setPricingEngine(ql.AnalyticBarrierEngine(process))
    return theirs.NPV()


def differences(value, one):
    """Delta, gamma and vega of `value(one, **changes)`."""
    up, here, down = (value(one, spot=one.spot + move) for move in (0.05, 0, -0.05))
    more, less = (value(one, volatility=one.volatility + move) for move in (1e-4, -1e-4))
    return (up - down) / 0.1, (up - 2 * here + down) / 0.05**2, (more - less) / 2e-4


def on_dates(one, **changes):
    """By Gauss's quadrature, back from maturity a date at a time. For normal jumps."""
    one = one.model_copy(update=changes)
    step, level = one.maturity / one.monitoring, math.log(one.barrier)
    cuts = np.union1d(level + one.side * np.linspace(0, 3, 31), math.log(one.strike))
    cuts = cuts[one.side * (cuts - level) >= 0]
    nodes, weights = np.polynomial.legendre.leggauss(8)
    x = ((cuts[1:] + cuts[:-1])[:, None] + np.outer(np.diff(cuts), nodes)).ravel() / 2
    weights, starts = np.outer(np.diff(cuts) / 2, weights).ravel(), np.append(x, math.log(one.spot))
    mean, std = one.jump.mean, one.jump.std
    drift = one.rate - one.dividend - one.volatility**2 / 2 - one.jump_rate * math.expm1(mean + std**2 / 2)
    moves = weights * sum(
        poisson.pmf(n, one.jump_rate * step)
        * norm.pdf(
            x - starts[:, None], drift * step + n * mean, math.sqrt(one.volatility**2 * step + n * std**2)
        )
        for n in range(10)
    )
    value = np.maximum((1 if one.payoff == "call" else -1) * (np.exp(starts) - one.strike), 0)
    for _ in range(one.monitoring):
        value = math.exp(-one.rate * step) * (moves @ value[:-1] + one.rebate * (1 - moves.sum(1)))
    return value[-1]


@pytest.mark.parametrize(("kind", "payoff"), CONTRACTS)
def test_without_jumps_it_is_quantlibs_price(kind, payoff):
    random = np.random.default_rng(5)
    for _ in range(15):
        one = option(
            kind,
            payoff,
            strike=random.uniform(60, 150),
            barrier=100 * math.exp(random.uniform(0.005, 0.5) * (-1 if "down" in kind else 1)),
            maturity=random.integers(1, 1800) / 360,
            rate=random.uniform(0, 0.1),
            dividend=random.uniform(0, 0.08),
            volatility=random.uniform(0.05, 0.7),
            rebate=random.choice([0.0, 3.0]),
        )
        quote = price(one, paths=100)
        assert quote.price.value == pytest.approx(quantlib(one), abs=1e-9)
        assert quote.no_jump_price == quote.price


@pytest.mark.parametrize(("kind", "payoff"), CONTRACTS)
def test_jumps_of_no_size_change_neither_price_nor_greeks(kind, payoff):
    one = option(kind, payoff, rebate=3, jump_rate=3, jump={"std": 0})
    quote, exact = simulated(one, paths=100_000), price(option(kind, payoff, rebate=3), paths=100)
    assert_agrees(quote.price, quantlib(one), cap=0.03)
    for name, truth, cap in zip(
        ("delta", "gamma", "vega"), differences(quantlib, one), (0.005, 0.005, 0.3), strict=True
    ):
        assert_agrees(getattr(quote, name), truth, cap)
        assert getattr(exact, name).value == pytest.approx(truth, rel=1e-4, abs=1e-7)
    alive = one.side * (quote.by_spot.at - one.barrier) > 0
    truths = [quantlib(one, spot=spot) for spot in quote.by_spot.at[alive]]
    assert_close(quote.by_spot.value[alive], quote.by_spot.stderr[alive], truths, cap=0.3)


@pytest.mark.parametrize(
    ("changes", "truth"),
    [
        (  # the backward equation, by finite differences with Richardson extrapolation
            {"strike": 110, "barrier": 95, "rebate": 1, "jump_rate": 2, "jump": {"std": 0.1}},
            5.3031783,
        ),
        (  # Kou and Wang's transform
            {
                "kind": "up-and-in",
                "barrier": 120,
                "volatility": 0.2,
                "jump_rate": 3,
                "jump": {"law": "kou", "p_up": 0.3, "mean_up": 0.02, "mean_down": 0.04},
            },
            10.05307,
        ),
    ],
)
def test_with_jumps_a_quarter_of_a_million_paths_give_two_in_a_thousand(changes, truth):
    assert_agrees(simulated(option(dividend=0, **changes), paths=250_000).price, truth, cap=0.002 * truth)
    assert_agrees(price(option(dividend=0, **changes)).price, truth, cap=1e-4 * truth, allowance=5e-6)


@pytest.mark.parametrize(
    ("kind", "payoff", "dates"),
    [("down-and-out", "call", 12), ("up-and-out", "put", 4), ("down-and-out", "put", 1)],
)
def test_monitoring_on_dates(kind, payoff, dates):
    one = option(kind, payoff, monitoring=dates, rebate=2, **MERTON)
    quote = simulated(one, paths=100_000)
    assert_agrees(quote.price, on_dates(one), cap=0.02)
    assert_agrees(quote.no_jump_price, on_dates(one, jump_rate=0), cap=0.04, allowance=1e-9)
    for name, truth, cap in zip(
        ("delta", "gamma", "vega"), differences(on_dates, one), (0.005, 0.001, 0.3), strict=True
    ):
        assert_agrees(getattr(quote, name), truth, cap)
    chance = on_dates(one, rate=0, dividend=one.dividend - one.rate, rebate=1) - on_dates(
        one, rate=0, dividend=one.dividend - one.rate, rebate=0
    )
    assert_agrees(quote.hit_probability, chance, cap=0.002)
    assert quote.hit_density.value.sum() / dates == pytest.approx(quote.hit_probability.value)


@pytest.mark.parametrize(
    "changes",
    [
        {"monitoring": 12},
        {"monitoring": 52, "barrier": 99.5, "payoff": "put", "strike": 115},
        {"monitoring": 4, "kind": "up-and-out", "barrier": 102, "strike": 90},
        {"monitoring": 3, "spot": 80},
    ],
)
def test_the_solver_on_dates(changes):
    one = option(rebate=2, **MERTON | changes)
    quote = price(one)
    assert_agrees(quote.price, on_dates(one), cap=1e-4 * quote.price.value, allowance=1e-7)
    for name, truth in zip(("delta", "gamma", "vega"), differences(on_dates, one), strict=True):
        assert_agrees(getattr(quote, name), truth, cap=0.01 * abs(truth), allowance=1e-3 * abs(truth))
    for curve, key in ((quote.by_spot, "spot"), (quote.by_barrier, "barrier")):
        truths = [on_dates(one, **{key: at}) for at in curve.at[3::12]]
        assert_close(curve.value[3::12], curve.stderr[3::12], truths, cap=0.01, allowance=1e-4)


@pytest.mark.parametrize(("kind", "payoff"), CONTRACTS)
def test_the_solver_through_jumps_of_no_size_is_quantlibs(kind, payoff):
    one = option(kind, payoff, rebate=3, jump_rate=3, jump={"std": 0})
    quote = price(one)
    assert_agrees(quote.price, quantlib(one), cap=1e-4 * quote.price.value)
    for name, truth in zip(("delta", "gamma", "vega"), differences(quantlib, one), strict=True):
        assert getattr(quote, name).value == pytest.approx(truth, rel=0.01)


def test_a_rare_knock_in_keeps_its_digits_and_a_simulation_of_it_is_doubted():
    rare = option("down-and-in", barrier=80, maturity=0.1, rate=0.04, dividend=0, volatility=0.2)
    empty = rare.model_copy(update={"jump_rate": 5.0, "jump": option(jump={"std": 0}).jump})
    assert price(empty).price.value == pytest.approx(quantlib(rare), rel=1e-2)  # about 1e-12
    rare = Option.from_dict(rare.to_dict() | {"jump_rate": 1, "jump": {"mean": -0.1, "std": 0.1}})
    assert_agrees(price(rare).price, 4.46e-6, cap=4e-10, allowance=1e-7)  # by finite differences, to 2%
    assert "error bars are too small" in simulated(rare, seed=3).warnings[0]
    assert all("too small" in simulated(rare, 20_000, seed).warnings[0] for seed in range(5))


@pytest.mark.parametrize("method", METHODS)
def test_with_dates_only_the_dates_count(method):
    terms = {"spot": 84, "barrier": 85, "monitoring": 1, "rate": 0.04, "dividend": 0, "volatility": 0.2}
    quote = price(option(**terms), method=method)
    assert quote.price.value == pytest.approx(2.6847, abs=5e-5)  # Black and Scholes: the strike is above it
    assert "only the monitoring dates count" in quote.warnings[0]
    out, knocked_in = (
        price(option(kind, already_hit=True, rebate=3, **terms | MERTON | {"spot": 100}), 1000, method=method)
        for kind in ("down-and-out", "down-and-in")
    )
    assert (out.price.value, out.delta.value, out.hit_probability.value) == (0, 0, 1)
    assert knocked_in.price.value == pytest.approx(knocked_in.vanilla.value)
    assert "before today" in out.warnings[0]


def test_the_vanilla_is_mertons_series():
    one, total = option(**MERTON), 0.0
    for n in range(40):
        mean, variance = one.drift - 0.08 * n, 0.25**2 + 0.12**2 * n
        d = mean / math.sqrt(variance)
        total += poisson.pmf(n, 2) * (math.exp(mean + variance / 2) * ndtr(d + math.sqrt(variance)) - ndtr(d))
    for method in METHODS:
        assert_agrees(price(one, paths=100, method=method).vanilla, 100 * math.exp(-0.05) * total, cap=1e-4)


@pytest.mark.parametrize("law", JUMP_LAWS, ids=lambda law: law["law"])
@pytest.mark.parametrize("monitoring", [None, 6])
@pytest.mark.parametrize("method", METHODS)
def test_in_plus_out_is_the_vanilla_and_vanillas_obey_parity(law, monitoring, method):
    vanillas = []
    for side, payoff in (("down", "call"), ("up", "put")):
        knock_in, knock_out = (
            price(
                option(f"{side}-and-{end}", payoff, jump_rate=1, jump=law, monitoring=monitoring),
                5000,
                method=method,
            )
            for end in ("in", "out")
        )
        assert knock_in.price.value + knock_out.price.value == pytest.approx(knock_in.vanilla.value, rel=1e-9)
        vanillas.append(knock_in.vanilla.value)
    assert vanillas[0] - vanillas[1] == pytest.approx(100 * (math.exp(-0.02) - math.exp(-0.05)), abs=2e-4)


def test_the_error_bar_is_the_scatter_over_seeds():
    quotes = [simulated(option(rebate=1, **MERTON), paths=2000, seed=seed) for seed in range(60)]
    for name in ("price", "delta", "vega"):
        values, errors = np.array([(getattr(q, name).value, getattr(q, name).stderr) for q in quotes]).T
        assert values.std(ddof=1) / errors.mean() == pytest.approx(1, abs=4 / math.sqrt(2 * 59))


def test_a_rebate_under_a_negative_rate():
    one = option(strike=1e6, rebate=5, rate=-0.03, dividend=-0.03, volatility=0.1, maturity=10)
    truth = quad(lambda t: 5 * math.exp(0.03 * t) * brownian_density(t, one.distance, -0.005, 0.1), 0, 10)[0]
    assert price(one, paths=100).price.value == pytest.approx(truth, rel=1e-6)


@pytest.mark.parametrize("spot", [88, 70])
@pytest.mark.parametrize("method", METHODS)
def test_a_spot_on_or_past_the_barrier(spot, method):
    out, knocked_in = (
        price(option(kind, spot=spot, rebate=3, **MERTON), paths=1000, method=method)
        for kind in ("down-and-out", "down-and-in")
    )
    assert (out.price.value, out.price.stderr) == pytest.approx((3, 0), abs=1e-7)
    assert knocked_in.price.value == pytest.approx(knocked_in.vanilla.value)
    assert (out.hit_probability.value, out.delta.value) == (1, 0)
    assert "past the barrier" in out.warnings[0]


@pytest.mark.parametrize("volatility", [0, 1e-7])
def test_without_volatility_the_price_follows_its_forward(volatility):
    def value(kind, **changes):
        return price(option(kind, volatility=volatility, rebate=2, **changes), paths=100).price.value

    forward = 100 * (math.exp(-0.02) - math.exp(-0.05))
    assert value("up-and-out") == pytest.approx(forward)
    assert value("up-and-in") == pytest.approx(2 * math.exp(-0.05))
    assert value("up-and-in", barrier=102) == pytest.approx(forward)
    assert value("up-and-out", barrier=102) == pytest.approx(2 * math.exp(-0.05 * math.log(1.02) / 0.03))
    assert value("up-and-out", barrier=102, monitoring=4) == pytest.approx(2 * math.exp(-0.05 * 0.75))


@pytest.mark.parametrize("monitoring", [None, 4])
def test_at_maturity_the_price_is_the_payoff(monitoring):
    out, never_in = (
        price(option(kind, strike=90, maturity=0, rebate=2, monitoring=monitoring, **MERTON), paths=100)
        for kind in ("down-and-out", "down-and-in")
    )
    assert (out.price.value, out.delta.value, never_in.price.value) == pytest.approx((10, 1, 2))
    assert out.hit_probability.value == 0


def test_at_the_strike_at_maturity_the_price_is_0_and_the_greeks_are_disowned():
    quote = price(option(maturity=0, **MERTON), paths=100)
    assert quote.price.value == quote.vanilla.value == quote.by_barrier.value.max() == 0
    assert "corner" in quote.warnings[0]


@pytest.mark.parametrize(("method", "count"), [("simulation", 150), ("pide", 12)])
def test_no_price_is_negative_or_undefined(method, count, monkeypatch):
    # The solver beside a simulation is slow on such contracts, and has its own turn.
    for name in ("solved_price", "price_without_jumps", "same_variance_price"):
        monkeypatch.setattr(
            f"fptd_core.finance.options.simulation.product.{name}", lambda *_: Estimate.exact(0)
        )
    random = np.random.default_rng(2)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    for _ in range(count):
        one = option(
            *pick(*CONTRACTS),
            spot=pick(1e-3, 88, 100, 118, 1e6),
            strike=pick(1e-3, 88, 100, 1e4),
            maturity=pick(0, 1e-9, 0.01, 1, 30),
            volatility=pick(0, 1e-7, 0.2, 3),
            rate=pick(-0.05, 0, 0.02, 0.5),
            rebate=pick(0, 5),
            monitoring=pick(None, 1, 7),
            jump_rate=pick(0, 1e-9, 2),
            jump=pick(*JUMP_LAWS, {"std": 0, "mean": -5}),
        )
        quote = price(one, paths=100, method=method)
        json.dumps(quote.to_dict(), allow_nan=False)
        assert "null" not in json.dumps(quote.to_dict() | {"reference": 0}), one  # as a NaN is written
        assert "nan" not in str(quote_table(quote).texts())
        prices = np.concatenate([[quote.price.value], quote.by_spot.value, quote.by_barrier.value])
        assert prices.min() >= 0, one
        most = quote.vanilla.value + one.rebate * max(1, math.exp(-one.rate * one.maturity))
        assert quote.price.value <= most * (1 + 1e-9) + 5 * quote.price.stderr + 1e-9, one


def test_the_digits_do_not_depend_on_the_threads():
    one, two = (
        simulated(option(**MERTON), paths=60_000, threads=n).to_dict() | {"seconds": 0} for n in (1, 2)
    )
    assert one == two


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"jump": JUMP_LAWS[1] | {"mean_up": 1}},
            r"jump.mean_up must be below 1, got 1: .*E\[e\^Z\] is infinite",
        ),
        ({"jump": {"law": "exponential", "mean": 1.5}}, r"jump.mean must be below 1, got 1.5"),
        ({"jump": {"std": 40}}, "at most 1000 on average"),
        ({"jump_rate": 2}, "jump is missing, but jump_rate is 2"),
        ({"spot": 0}, "spot must be more than 0, got 0"),
        ({"rate": 5}, "rate must be between -1 and 1, got 5"),
        ({"monitoring": 2.5}, "monitoring must be a whole number"),
        ({"kind": "down-and-ouy"}, 'did you mean "down-and-out"'),
        ({"already_hit": "yes"}, "already_hit must be true or false"),
        ({"run": {"method": "unif"}}, "must be one of pide, simulation"),
        ({"version": 2}, "upgrade fptd to open this option"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        option(**changes)


def test_the_price_at_the_same_variance_has_the_jumps_in_its_volatility():
    jumpy = option(jump_rate=2, jump={"mean": -0.1, "std": 0.15})
    plain = option(volatility=math.sqrt(jumpy.volatility**2 + 2 * (0.1**2 + 0.15**2)))
    assert price(jumpy).same_variance_price.value == pytest.approx(price(plain).price.value, rel=1e-5)


def test_a_quote_says_how_it_was_sampled_and_when_that_was_too_little():
    jumpy, on_dates = option(**MERTON), option(monitoring=4)
    few, enough = simulated(jumpy, 1000), simulated(jumpy, 5000, sampling="plain")
    quotes = few, enough, simulated(on_dates, 5000), price(on_dates)
    assert [quote.to_dict()["sampling"] for quote in quotes] == ["sobol", "plain", "plain", "plain"]
    assert "error bars may be too small" in few.warnings[0]
    assert not enough.warnings


def test_a_simulation_stops_at_its_target_error():
    quote = simulated(option(**MERTON), target_error=0.02)
    assert 0.01 < quote.price.stderr <= 0.02
    assert not quote.warnings
    assert (
        "was not met within 10,000 paths"
        in simulated(option(**MERTON), 10_000, target_error=0.02).warnings[0]
    )
    assert (
        "cannot be met"
        in simulated(option(already_hit=True, kind="up-and-in", **MERTON), target_error=1e-6).warnings[-1]
    )


def test_the_solver_tightens_its_aim_to_a_target_error_or_warns():
    sharp = option(
        "up-and-out", volatility=0.05, monitoring=12, spot=1e4, strike=1e4, barrier=1.2e4, **MERTON
    )
    usual = price(sharp).price
    tight = price(sharp, target_error=usual.stderr / 3)
    assert_agrees(usual, tight.price.value, cap=1e-4 * usual.value)
    assert tight.price.stderr <= usual.stderr / 3
    assert not tight.warnings
    tabled = option(jump_rate=2, jump=JUMP_LAWS[1])  # the law's table is less accurate than the target
    assert "target error of 1e-06 was not met" in price(tabled, target_error=1e-6).warnings[0]
    with pytest.raises(InputError, match="target error must be"):
        price(sharp, target_error=-1)


@pytest.mark.parametrize("monitoring", [None, 4])
def test_a_pickled_product_gives_the_same_digits(monitoring):
    one = option(rebate=1, monitoring=monitoring, **MERTON)
    for product_of, job_of in ((SolvedOption, ItemJob), (SimulatedOption, partial(PathJob, paths=1000))):
        products = product_of(one), pickle.loads(pickle.dumps(product_of(one)))
        here, copied = (Run(job_of(each)).finish().to_dict() | {"seconds": 0} for each in products)
        assert here == copied
