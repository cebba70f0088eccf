"""Simulation, solver and closed forms against each other, over random scenarios that reach the extremes.

`EXTREMES=3000 pytest tests/test_extremes.py` tries more than the usual few.
"""

import os

import numpy as np
import pytest
from scipy.stats import binom, norm

from fptd_core import Option, price, second_opinion, simulate
from fptd_core.reference import pide
from tests.judges import process, scenario

SEEDS = range(int(os.environ.get("EXTREMES", "40")))
SIGMAS = 5.5  # a sound run of thousands of scenarios makes some 50,000 comparisons
TIMES = np.array([0.01, 0.1, 0.3, 0.6, 1])  # of the horizon


def drawn(seed):
    """Volatility from 0.001 to 2 or none, a day to 1,000 years, starts from 1e-4 to 8 deviations away."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    horizon, volatility = between(1 / 365, 1000), between(0.001, 2)
    spread, jumps = volatility * horizon**0.5, between(0.01, 3000 if random.random() < 0.2 else 10)
    size = spread * between(0.03, 100) / max(jumps, 1) ** 0.5
    law = [
        None,
        {"mean": size * random.uniform(-1, 0.5), "std": size * between(0.05, 1)},
        {"law": "kou", "p_up": random.random(), "mean_up": size * between(0.2, 1), "mean_down": size},
        {"law": "exponential", "mean": size * random.choice([-1, -1, 1])},
        {"law": "empirical", "values": (size * random.normal(-0.2, 1, random.integers(1, 30))).tolist()},
    ][random.integers(5)]
    spread = np.hypot(spread, size * max(jumps, 1) ** 0.5 if law else 0)
    distance = spread * (between(1e-4, 0.1) if random.random() < 0.2 else between(0.1, 8))
    drift = spread / horizon * between(0.01, 10) * random.choice([-1, 0, 1])
    side = random.choice([-1, 1])
    levels = side * distance * np.array([1, *random.uniform(0.2, 2, 2)])
    points = np.column_stack([[0, *np.sort(random.uniform(0, horizon, 2))], levels]).tolist()
    barrier = {"points": points} if random.random() < 0.2 else {"level": levels[0]}
    barrier["side"] = "upper" if side > 0 else "lower"
    member = process(0, drift, volatility * (random.random() > 0.1), law, barrier=barrier)
    return scenario(member, horizon=horizon, jump_rate=jumps / horizon), jumps if law else 0


@pytest.mark.parametrize("seed", SEEDS)
def test_each_figure_lies_within_its_error(seed):
    model, jumps = drawn(seed)
    times, paths = TIMES * model.horizon, int(min(200_000, 1e6 / (1 + jumps)))
    solved = simulate(model, "pide", times=times)
    (found,) = solved.processes
    assert solved.warnings or found.cdf_stderr.max() < 1e-4 / 1.95
    exact = (
        second_opinion(solved).references.processes.get(0)
        if jumps and model.process[0].jump.law in ("kou", "exponential")
        else None
    )
    if exact and exact.source != pide.SOURCE:
        assert (np.abs(found.cdf - exact.cdf) <= 4 * found.cdf_stderr + 10 * exact.error).all()

    low, high = ((found.cdf + side * 4 * found.cdf_stderr).clip(0, 1) for side in (-1, 1))
    (counted,), (weighted,) = (
        simulate(model, m, paths, seed, times=times, threads=1).processes for m in ("ig", "unif")
    )
    counts, tail = (counted.cdf * paths).round(), norm.sf(SIGMAS)
    assert (binom.cdf(counts, paths, low) > tail).all()
    assert (binom.sf(counts - 1, paths, high) > tail).all()
    assert (np.abs(weighted.cdf - weighted.cdf.clip(low, high)) <= SIGMAS * weighted.cdf_stderr + 1e-12).all()
    for level, truth in found.quantiles.items():
        if truth and (estimate := counted.quantiles[level]):
            reach = max(estimate.high - estimate.value, estimate.value - estimate.low) / 1.96
            assert abs(estimate.value - truth.value) <= SIGMAS * np.hypot(reach, truth.stderr), level


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 4])
def test_an_options_solver_and_simulation_agree(seed):
    random = np.random.default_rng(seed)
    model, jumps = drawn(seed)
    (member,), maturity = model.to_dict()["process"], float(np.exp(random.uniform(-5, 2)))
    spread, side = float(np.exp(random.uniform(-3, 0))), random.choice([-1, 1])
    law = member.get("jump")
    if law:  # the same shape, at the option's scale
        keys = [key for key in law if key not in ("law", "p_up")]
        scale = (
            spread
            * random.uniform(0.1, 0.5)
            / max(np.abs(law[key]).max() for key in keys)
            / max(jumps, 1) ** 0.5
        )
        law |= {key: (scale * np.array(law[key])).tolist() for key in keys}
    option = Option(
        kind=f"{'down' if side > 0 else 'up'}-and-{random.choice(['in', 'out'])}",
        payoff=random.choice(["call", "put"]),
        spot=100,
        strike=100 * np.exp(spread * random.normal(0, 0.5)),
        barrier=100 * np.exp(-side * spread * 10 ** random.uniform(-2, 0.2)),
        maturity=maturity,
        rate=random.uniform(-0.02, 0.1),
        volatility=spread / maturity**0.5 * 10 ** random.uniform(-2, 0) / 2,
        rebate=random.choice([0, 2]),
        monitoring=random.choice([None, None, 1, 12, 100]),
        jump_rate=min(jumps, 60) / maturity,
        jump=law,
    )
    solved, simulated = price(option), price(option, 10_000, seed, method="simulation", threads=1)
    for name in ("price", "vanilla", "hit_probability"):
        ours, theirs = getattr(solved, name), getattr(simulated, name)
        assert abs(ours.gap(theirs) or 0) <= SIGMAS or abs(ours.value - theirs.value) < 1e-6 * option.spot, (
            name
        )
