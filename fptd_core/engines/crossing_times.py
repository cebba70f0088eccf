"""When the bridges of a batch crossed, and with what weight."""

from typing import NamedTuple

import numpy as np

from .arrays import DIFFUSED_ACROSS, Crossings, Floats, Outcomes, Singles
from .brownian_bridge import crossing_exponent, exact_fraction, too_sharp, uniform_weight
from .compile import inline, routine
from .elementary import clamp, exp

_ALMOST_ONE = 1 - 2.0**-53


class Bridges(NamedTuple):
    """The interval in which each path of a batch crossed, kept so that all are timed together."""

    begin: Floats
    end: Floats
    a: Floats
    b: Floats
    reach: Singles  # −log u
    score: Singles  # a bridge that crosses has no jump, so the jump's draw is free to time it
    outcome: Outcomes
    variance: Floats
    proposal: Floats  # u/q, as a fraction of the interval
    fraction: Floats  # an exact draw of that
    weight: Floats


@routine
def record_times(
    bridges: Bridges,
    count: int,
    volatility: float,
    exact: bool,
    process: int,
    offset: int,
    crossings: Crossings,
) -> None:
    """Fill a process's columns from `offset` on. The survivors go along, which keeps the loops whole."""
    _weigh(bridges, count, volatility, exact)
    outcomes, weights = crossings.outcome[process, offset:], crossings.weight[process, offset:]
    times, proposals = crossings.time[process, offset:], crossings.proposal[process, offset:]
    chosen = proposals  # until those are written
    for k in range(count):
        timed = exact | too_sharp(bridges.a[k], bridges.b[k], bridges.variance[k])
        weight, fraction, proposal = bridges.weight[k], bridges.fraction[k], bridges.proposal[k]
        weights[k] = 1.0 if timed | (bridges.outcome[k] != DIFFUSED_ACROSS) else weight
        chosen[k] = fraction if timed else proposal
    _to_times(bridges, count, chosen, times)
    _to_times(bridges, count, bridges.fraction if exact else bridges.proposal, proposals)
    for k in range(count):
        outcomes[k] = bridges.outcome[k]


@inline
def _weigh(bridges: Bridges, count: int, volatility: float, exact: bool) -> None:
    """Give each bridge both UNIF's time and weight, and an exact time."""
    a, b, v = bridges.a, bridges.b, bridges.variance
    for k in range(count):
        variance = v[k] = volatility * volatility * (bridges.end[k] - bridges.begin[k])
        bridges.proposal[k] = crossing_exponent(a[k], b[k], variance) - bridges.reach[k]
    for k in range(count):
        bridges.proposal[k] = clamp(exp(bridges.proposal[k]), 0.0, _ALMOST_ONE)
    for k in range(count):
        bridges.fraction[k] = exact_fraction(
            a[k], b[k], v[k], np.float64(bridges.score[k]), bridges.proposal[k]
        )
    for k in range(0 if exact else count):
        bridges.weight[k] = uniform_weight(a[k], b[k], v[k], bridges.proposal[k])


@inline
def _to_times(bridges: Bridges, count: int, fractions: Floats, times: Floats) -> None:
    for k in range(count):
        begin, end = bridges.begin[k], bridges.end[k]
        within = begin + (end - begin) * fractions[k]
        times[k] = within if bridges.outcome[k] == DIFFUSED_ACROSS else end
