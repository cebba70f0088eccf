"""Barrier options: several contracts valued on the same paths.

No path is killed. Each carries its chance of having survived so far, which makes its value smooth in the
inputs, so that differences between contracts give the greeks. A path's last stretch is a closed form.

Watched at all times, a path goes from jump to jump, and has at least one: paths without any need no
simulation. Watched on dates, it goes from date to date, drawn so as to survive each (Glasserman and Staum).
"""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats, Jumps, jump_size
from fptd_core.engines.bridge import exact_fractions, within_reach
from fptd_core.engines.compiling import inline, kernel, routine
from fptd_core.engines.random import Stream, begin_path, next_exponential, next_normal, next_uniform

from .black_scholes import LEAST_VARIANCE, discounted_hit, score_of_tail, surviving, tail, vanilla

SURVIVING, VANILLA, HIT = range(3)  # a path's values: the payoff with and without the barrier; 1 at the hit

_SAFE = 6.0  # standard deviations from the barrier on a date
_GONE = 1e-12  # a chance of having survived


class Contracts(NamedTuple):
    """n contracts that share a jump law, in the terms of `black_scholes`."""

    start: Floats  # (n,) y at time 0
    drift: Floats
    volatility: Floats
    moneyness: Floats  # c
    direction: float  # s
    maturity: float
    dates: int  # 0: watched at all times
    pays_at_hit: bool  # whether HIT is wanted, or else the other two
    rate: float  # at which HIT is discounted
    jumps: Jumps


class ContractPaths(NamedTuple):
    """Each contract on the path in hand."""

    distance: Floats
    free: Floats  # on dates: the distance had it not been drawn to survive
    weight: Floats
    hit: Floats


@kernel
def survival_kernel(
    contracts: Contracts, stream: Stream, first_path: int, values: Floats, by_date: Floats
) -> None:
    """Value contracts as E[payoff · ∏(1 − q)], with q each interval's chance of a crossing.

    Shapes: fills `values`, (3, contracts, n), with the paths from `first_path` on. `by_date`, (2, dates),
    sums contract 0's hits and their squares.
    Cost: one interval per contract and jump, or per contract and date.
    Reference: Metwally and Atiya (2002); on dates, Glasserman and Staum (2001).
    """
    room = np.empty((4, len(contracts.start)))
    paths = ContractPaths(room[0], room[1], room[2], room[3])
    for column in range(values.shape[2]):
        begin_path(stream, first_path + column)
        _line_up(contracts, paths)
        if contracts.dates:
            _date_to_date(contracts, stream, paths, values, column, by_date)
        else:
            _finish(contracts, _jump_to_jump(contracts, stream, paths), paths, values, column)


@kernel
def value_without_jumps(contracts: Contracts) -> Floats:
    """Value a path that never jumps and is watched at all times: the direct term less its mirror image.

    Shapes: returns (3, contracts, 1). Cost: a closed form per contract.
    Reference: Merton (1973); Reiner and Rubinstein (1991).
    """
    room, values = np.empty((4, len(contracts.start))), np.zeros((3, len(contracts.start), 1))
    paths = ContractPaths(room[0], room[1], room[2], room[3])
    _line_up(contracts, paths)
    _finish(contracts, 0.0, paths, values, 0)
    return values


@inline
def _line_up(contracts: Contracts, paths: ContractPaths) -> None:
    for i, start in enumerate(contracts.start):
        paths.distance[i] = paths.free[i] = start
        paths.weight[i], paths.hit[i] = (1.0, 0.0) if start > 0 or contracts.dates else (0.0, 1.0)


@inline
def _jump_to_jump(contracts: Contracts, stream: Stream, paths: ContractPaths) -> float:
    """Walk up to the last jump, and return its time."""
    rate, now = contracts.jumps.shared_rate, 0.0
    end = -math.log1p(next_uniform(stream) * math.expm1(-rate * contracts.maturity)) / rate
    while end < contracts.maturity:
        length, noise = end - now, next_normal(stream) * math.sqrt(end - now)
        size, timing = jump_size(contracts.jumps, 0, next_normal(stream)), next_normal(stream)
        for i in range(len(contracts.start)):
            a, v = paths.distance[i], max(contracts.volatility[i] ** 2 * length, LEAST_VARIANCE)
            b = a + contracts.drift[i] * length + contracts.volatility[i] * noise
            if paths.weight[i] > 0 and within_reach(a, b, v):
                chance = math.exp(-2 * a * b / v) if b > 0 else 1.0
                if contracts.pays_at_hit:
                    early_chance, early, late = exact_fractions(a, b, v, timing)
                    discount = early_chance * math.exp(-contracts.rate * (now + length * early))
                    discount += (1 - early_chance) * math.exp(-contracts.rate * (now + length * late))
                    paths.hit[i] += paths.weight[i] * chance * discount
                paths.weight[i] *= 1 - chance
            paths.distance[i] = b + size
            if paths.weight[i] > 0 and b + size <= 0:
                paths.hit[i] += paths.weight[i] * math.exp(-contracts.rate * end)
                paths.weight[i] = 0.0
        now, end = end, end + next_exponential(stream) / rate
    return now


@routine
def _finish(contracts: Contracts, now: float, paths: ContractPaths, values: Floats, column: int) -> None:
    rest, s = contracts.maturity - now, contracts.direction
    for i in range(len(contracts.start)):
        y, weight, c = paths.distance[i], paths.weight[i], contracts.moneyness[i]
        m, v = contracts.drift[i] * rest, max(contracts.volatility[i] ** 2 * rest, LEAST_VARIANCE)
        if contracts.pays_at_hit:
            later = discounted_hit(y, m, v, contracts.rate * rest) if weight > 0 else 0.0
            values[HIT, i, column] = paths.hit[i] + weight * math.exp(-contracts.rate * now) * later
        else:
            values[SURVIVING, i, column] = weight * surviving(y, m, v, c, s, True) if weight > 0 else 0.0
            values[VANILLA, i, column] = vanilla(c + s * (y + m), v)


@inline
def _date_to_date(
    contracts: Contracts, stream: Stream, paths: ContractPaths, values: Floats, column: int, by_date: Floats
) -> None:
    rate, length = contracts.jumps.shared_rate, contracts.maturity / contracts.dates
    next_jump = next_exponential(stream) / rate if rate > 0 else math.inf
    for date in range(1, contracts.dates + 1):
        size, noise = 0.0, next_normal(stream)
        while next_jump < date * length:
            size += jump_size(contracts.jumps, 0, next_normal(stream))
            next_jump += next_exponential(stream) / rate
        if date == contracts.dates and not contracts.pays_at_hit:
            _pay(contracts, length, size, paths, values, column)
            return
        before = paths.weight[0]
        _survive(contracts, date * length, length, size, noise, paths)
        lost = before - paths.weight[0]
        by_date[0, date - 1] += lost
        by_date[1, date - 1] += lost * lost
    for i in range(len(contracts.start)):
        values[HIT, i, column] = paths.hit[i]


@inline
def _survive(
    contracts: Contracts, end: float, length: float, size: float, noise: float, paths: ContractPaths
) -> None:
    root, rank = math.sqrt(length), -1.0
    for i in range(len(contracts.start)):
        move, spread = contracts.drift[i] * length + size, max(contracts.volatility[i] * root, 1e-13)
        paths.free[i] += move + spread * noise
        if paths.weight[i] == 0:
            continue
        centre, score = paths.distance[i] + move, noise
        if centre < _SAFE * spread:
            rank = tail(noise) if rank < 0 else rank
            chance = tail(-centre / spread)
            chance = chance if chance * paths.weight[i] > _GONE else 0.0
            if contracts.pays_at_hit:
                paths.hit[i] += paths.weight[i] * (1 - chance) * math.exp(-contracts.rate * end)
            paths.weight[i] *= chance
            score = score_of_tail(rank * chance)
        paths.distance[i] = centre + spread * score


@inline
def _pay(
    contracts: Contracts, length: float, size: float, paths: ContractPaths, values: Floats, column: int
) -> None:
    for i in range(len(contracts.start)):
        m, v = contracts.drift[i] * length + size, max(contracts.volatility[i] ** 2 * length, LEAST_VARIANCE)
        c, s, weight = contracts.moneyness[i], contracts.direction, paths.weight[i]
        values[SURVIVING, i, column] = weight * surviving(paths.distance[i], m, v, c, s, False)
        values[VANILLA, i, column] = vanilla(c + s * (paths.free[i] + m), v)
