"""Summing the protection and the premiums of k-th-to-default baskets, at each path's own default times."""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines import REPLICATES, SURVIVED, Crossings, Floats, Ints
from fptd_core.engines.compiling import exp, inline, kernel
from fptd_core.finance.credit.portfolio import Portfolio
from fptd_core.finance.credit.spreads import PREMIUM_PERIOD

_MOST_BASKETS = 10


def number_of_baskets(portfolio: Portfolio) -> int:
    """How many baskets are valued: on the first default, on the second, and so on."""
    return min(len(portfolio.firm), _MOST_BASKETS)


class BasketTerms(NamedTuple):
    """What a basket pays and is paid. Premiums are for a spread of 1, before the day count's accrual."""

    severity: Floats  # (m,) the share of each firm's debt that its default loses
    rate: float
    premiums: Floats  # today's value of all the premiums up to each premium date, from time 0 on
    all_premiums: float  # that value up to the horizon

    @classmethod
    def of(cls, portfolio: Portfolio) -> "BasketTerms":
        """The terms of a portfolio's baskets, which are those of its firms' credit default swaps."""
        horizon, rate = portfolio.horizon, portfolio.rate
        dates = PREMIUM_PERIOD * np.arange(horizon // PREMIUM_PERIOD + 1)
        premiums = np.cumsum(np.diff(dates, prepend=0) * np.exp(-rate * dates))
        all_premiums = premiums[-1] + (horizon - dates[-1]) * math.exp(-rate * horizon)
        severity = np.array([1.0 - firm.recovery for firm in portfolio.firm])
        return cls(severity, float(rate), premiums, float(all_premiums))


class BasketLegs(NamedTuple):
    """Sums over paths for each basket. A path has the weight w, the protection P and the premiums A."""

    protection: Floats  # (baskets, replicates): wP
    premiums: Floats  # (baskets, replicates): wA
    squares: Floats  # (baskets, 3): (wP)², wP · wA and (wA)²
    discounts: Floats  # (baskets,): w times the discount factor at the default, if there is one

    @classmethod
    def none(cls, portfolio: Portfolio) -> "BasketLegs":
        """The sums of no paths."""
        baskets = number_of_baskets(portfolio)
        protection, premiums = np.zeros((2, baskets, REPLICATES))
        return cls(protection, premiums, np.zeros((baskets, 3)), np.zeros(baskets))


@kernel
def sum_legs(
    crossings: Crossings, weights: Floats, replicates: Ints, terms: BasketTerms, legs: BasketLegs
) -> None:
    """Sum P = (1 − R) exp(−rτ) · 1{τ ≤ T} and the premiums up to min(τ, T), where τ is the k-th default.

    Firms that default at the same instant, as at a shared jump, come in a random order. So each of their
    places pays the mean of their losses.

    Shapes: `crossings`, (m, n), has exact times. `weights` and `replicates` are (n,).
    Cost: a path's defaults, times the number of baskets.
    Reference: the legs of an n-th-to-default swap, as in Hull and White (2004).
    """
    firms, paths = crossings.time.shape
    times = np.empty(firms)
    severities = np.empty(firms)
    for path in range(paths):
        count = np.uint64(0)
        for i in range(firms):  # the next firm overwrites one that has survived
            times[count] = crossings.time[i, path]
            severities[count] = terms.severity[i]
            count += np.uint64(crossings.outcome[i, path] != SURVIVED)
        _add_path(times[:count], severities[:count], weights[path], replicates[path], terms, legs)


@inline
def _add_path(
    times: Floats, severities: Floats, weight: float, replicate: int, terms: BasketTerms, legs: BasketLegs
) -> None:
    """Add one path to each basket, from the times and the severities of its defaults in any order."""
    time = -1.0
    severity = 0.0
    tied = 0  # how many more baskets the defaults at that time trigger
    for k in range(len(legs.discounts)):
        protection, premiums = 0.0, weight * terms.all_premiums
        if k < len(times):
            if not tied:
                time, tied, severity = _next_defaults(times, severities, time)
            tied -= 1
            discount = exp(-terms.rate * time)
            date = min(int(time / PREMIUM_PERIOD), len(terms.premiums) - 1)
            protection = weight * severity * discount
            premiums = weight * (terms.premiums[date] + (time - date * PREMIUM_PERIOD) * discount)
            legs.discounts[k] += weight * discount
        legs.protection[k, replicate] += protection
        legs.premiums[k, replicate] += premiums
        legs.squares[k, 0] += protection * protection
        legs.squares[k, 1] += protection * premiums
        legs.squares[k, 2] += premiums * premiums


@inline
def _next_defaults(times: Floats, severities: Floats, after: float) -> tuple[float, int, float]:
    """Return the time of the next default, how many firms default then, and their mean severity."""
    soonest = math.inf
    for time in times:
        soonest = min(soonest, time if time > after else math.inf)
    count = 0
    total = 0.0
    for i in range(len(times)):
        count += times[i] == soonest
        total += severities[i] * (times[i] == soonest)
    return soonest, count, total / count
