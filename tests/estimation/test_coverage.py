"""Over many seeds, the 95% intervals hold the truth about 95% of the time."""

from dataclasses import astuple
from functools import partial

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtri
from scipy.stats import invgauss

from fptd_core import Estimate, Note, Option, Portfolio, assess, price, simulate
from fptd_core.estimation import Z95
from fptd_core.finance import OPTION
from fptd_core.model import PRESETS
from fptd_core.reference import both_crossed
from tests.judges import PAPER, assert_agrees, brownian_cdf, least_coverage, process, scenario

# A case gives the truths of some figures by name, and a function from a seed to their estimates.


def paper_example(name, method):
    model, (first, second), both = PRESETS[name].scenario, PAPER[name]["cdf"], PAPER[name]["both"]
    solved = simulate(model, "pide", times=[0.02, 0.25]).processes[1]
    p, q = first[-1], second[-1]
    truths = {
        "probability": q,
        "both": both,
        "correlation": (both - p * q) / np.sqrt(p * (1 - p) * q * (1 - q)),
        "share by jump": solved.jump_share.value,
        "median": solved.quantiles[0.5].value,
        **dict(zip(("early cdf", "late cdf"), solved.cdf, strict=True)),
        **dict(zip(("early density", "late density"), solved.density, strict=True)),
    }

    def estimates(seed):
        result = simulate(model, method, 10_000, seed, times=[0.02, 0.25], threads=1, joint_pairs=())
        found, pair = result.processes[1], result.pairs[0]
        return [
            *(found.probability, pair.both, pair.correlation, found.jump_share, found.quantiles[0.5]),
            *map(Estimate.normal, found.cdf, found.cdf_stderr),
            *map(Estimate.normal, found.density, found.density_stderr),
        ]

    return truths, estimates


def portfolio():
    """Two correlated firms, whose four outcomes the wedge formula gives. The early joint default is rare."""
    distances, losses = np.array([3.0, 4.0]), 0.6 * np.array([0, 1, 2, 3]) / 3
    firms = [
        {"name": str(k), "assets": np.exp(0.2 * distance), "volatility": 0.2, "exposure": k + 1}
        for k, distance in enumerate(distances)
    ]
    book = Portfolio(firm=firms, correlation=0.4, confidence=0.95, tranches=[0, 0.3, 1])
    early, both = both_crossed(*distances, 0.4, np.array([1.0, 5.0]))
    p, q = brownian_cdf(5, distances, 0, 1)
    outcomes = np.array([1 - p - q + both, p - both, q - both, both])
    worst = np.diff(outcomes.cumsum().clip(0.95), prepend=0.95) / 0.05
    truths = {
        "rare joint default": early,
        "joint default": both,
        "correlation": (both - p * q) / np.sqrt(p * (1 - p) * q * (1 - q)),
        "first default": 1 - outcomes[0],
        "equity tranche": (losses / 0.3).clip(0, 1) @ outcomes,
        "senior tranche": ((losses - 0.3) / 0.7).clip(0, 1) @ outcomes,
        "expected shortfall": worst @ losses,
        "contribution": 0.2 * (worst[1] + worst[3]),
    }

    def estimates(seed):
        found = assess(book, 5000, seed, maturities=[1], threads=1)
        return [
            *(found.both(0, 1, found.maturities[1]), found.both(0, 1), found.correlation(0, 1)),
            *(found.kth_default(1), *found.products.tranche_losses),
            *(found.expected_shortfall, found.shortfall_contributions[0]),
        ]

    return truths, estimates


def option(names, **changes):
    contract = Option.from_dict(OPTION.to_dict() | changes)
    solved = price(contract)

    def estimates(seed):
        quote = price(contract, 5000, seed, method="simulation", threads=1)
        return [getattr(quote, name) for name in names]

    return {name: getattr(solved, name).value for name in names}, estimates


def note():
    """A run 200 times as long stands in for the truth. tests/finance/test_note_loop.py judges its bias."""
    assets = [{"name": "A", "volatility": 0.3}, {"name": "B", "volatility": 0.2}]
    terms = {"maturity": 1, "rate": 0.03, "barrier": 0.7, "strike": 1, "coupon": 0.08, "coupon_dates": 2}
    contract = Note(asset=assets, autocall=1, correlation=0.5, **terms)

    def estimates(seed, paths=2500):
        quote = price(contract, paths, seed, threads=1)
        chances = quote.hit_probability, quote.call_probabilities[0]
        return [quote.price, quote.fair_coupon, *chances, quote.expected_life, quote.delta[0], quote.vega[0]]

    names = "price", "fair coupon", "hit", "call", "life", "delta", "vega"
    long_run = estimates(10**6, paths=500_000)
    return {name: estimate.value for name, estimate in zip(names, long_run, strict=True)}, estimates


NO_TOUCH = {"kind": "double-knock-out", "payoff": "cash", "cash": 1, "lower": 80, "upper": 125}
CASES = {
    "Example 1, unif": (1000, partial(paper_example, "example-1", "unif")),
    "Example 3, ig": (1000, partial(paper_example, "example-3", "ig")),
    "a portfolio": (300, portfolio),
    "a barrier call": (300, partial(option, ["price", "hit_probability", "delta", "vega"])),
    "a double no-touch": (
        300,
        partial(option, ["price", "hit_probability"], **NO_TOUCH, barrier=None, strike=None),
    ),
    "a note": (300, note),
}


@pytest.mark.parametrize("case", CASES)
def test_every_products_intervals_hold_and_are_not_far_too_wide(case, monkeypatch):
    """`pytest -s` prints the figures."""
    # The solver's prices beside a simulation would take most of the time, and are not judged here.
    for name in ("solved_price", "price_without_jumps", "same_variance_price"):
        monkeypatch.setattr(
            f"fptd_core.finance.options.simulation.product.{name}", lambda *_: Estimate.exact(0)
        )
    seeds, build = CASES[case]
    truths, estimates = build()
    values, errors, lows, highs = np.transpose([list(map(astuple, estimates(seed))) for seed in range(seeds)])
    print(f"\n{case}")
    for k, (name, truth) in enumerate(truths.items()):
        held = np.mean((lows[k] <= truth) & (truth <= highs[k]))
        width = np.median(errors[k]) / np.sqrt(np.mean((values[k] - truth) ** 2))
        print(f"  {name}: held {held:.1%}, with {width:.2f} times the true error")
        assert held > least_coverage(seeds), name
        assert width < 2, name
        if case.startswith("Example") and "density" not in name:  # plain counts should not err either way
            assert held - 0.95 < 0.95 - least_coverage(seeds), name


@pytest.mark.parametrize("method", ["unif", "ig"])
def test_the_band_holds_where_few_paths_have_crossed_or_are_left(method):
    paths, seeds, counts = 2000, 250, np.array([1, 3, 5, 10, 30])
    grid = np.geomspace(0.01, 3, 5000)
    truth = np.concatenate([counts / paths, 1 - counts / paths])
    times = np.interp(truth, brownian_cdf(grid, 0.2, -0.5, 0.2), grid)
    model = scenario(process(0.2, -0.5), horizon=3)
    found = [
        simulate(model, method, paths, seed, times=times, threads=1).processes[0] for seed in range(seeds)
    ]
    held = np.mean([np.abs(each.cdf - truth) <= Z95 * each.cdf_stderr for each in found], axis=0)
    print(f"\n{method}: {held}")
    assert held.min() > least_coverage(seeds)
    assert np.all(np.median([each.cdf_stderr[[4, 9]] for each in found], axis=0) < 8 * np.sqrt(30) / paths)


@pytest.mark.parametrize("volatility", [1e-5, 3e-3, 0.02])
@pytest.mark.parametrize("distance", [1, 0.7313])
def test_the_quantiles_of_a_sharp_law_hold_the_truth(distance, volatility):
    law = invgauss(volatility**2 / distance, scale=(distance / volatility) ** 2)
    found = simulate(scenario(process(distance, -1, volatility), horizon=2), paths=100_000).processes[0]
    for level, time in found.quantiles.items():
        truth = brentq(lambda t, level: law.cdf(t) - level, 0.5, 1.5, (level,))
        assert_agrees(time, truth, cap=volatility / 50)


def test_a_sharp_law_inside_one_bin_has_that_in_its_error():
    """The drift comes from another process, so the grid cannot tell where the law will be."""
    pushed, driver = process(0.7313, volatility=1e-4), process(start=1, volatility=0, barrier=None)
    model = scenario(pushed, driver, affine={"drift": [[0, -1], [0, 0]]})
    for level, time in simulate(model, "cmc-bridge", 20_000).processes[0].quantiles.items():
        assert time.low < 0.7313 + 1e-4 * np.sqrt(0.7313) * ndtri(level) < time.high < time.low + 1e-3


@pytest.mark.parametrize("paths", [10, 33])
def test_an_early_quantile_may_lie_before_every_crossing(paths):
    truth, seeds = (0.1 / 0.2 / ndtri(0.025)) ** 2, 200
    found = [simulate(scenario(process(0.1)), "ig", paths, seed, threads=1) for seed in range(seeds)]
    times = [each.processes[0].quantiles[0.05] for each in found]
    assert np.mean([time.low <= truth <= time.high for time in times if time]) > least_coverage(seeds)
