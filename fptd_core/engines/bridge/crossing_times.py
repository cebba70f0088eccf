"""When the bridges of a batch crossed, and with what weight."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines.arrays import DIFFUSED_ACROSS, Crossings
from fptd_core.engines.compiling import Floats, Outcomes, Singles, clamp, exp, inline, routine

from .brownian_bridge import crossing_exponent, exact_fraction, too_sharp, uniform_weight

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
    outcomes, weights = crossings.outcome[process, offset:], crossings.weight[process, offset:]
    times, proposals = crossings.time[process, offset:], crossings.proposal[process, offset:]
    a, b, v = bridges.a, bridges.b, bridges.variance
    _draw_fractions(bridges, count, volatility)
    for k in range(count):
        outcomes[k] = bridges.outcome[k]
    if exact:
        for k in range(count):
            time = bridges.begin[k] + (bridges.end[k] - bridges.begin[k]) * bridges.fraction[k]
            times[k], proposals[k], weights[k] = time, time, 1.0
        return
    for k in range(count):
        begin, length = bridges.begin[k], bridges.end[k] - bridges.begin[k]
        timed, fraction, proposal = too_sharp(a[k], b[k], v[k]), bridges.fraction[k], bridges.proposal[k]
        weight = uniform_weight(a[k], b[k], v[k], proposal)
        proposals[k] = begin + length * proposal
        times[k] = begin + length * (fraction if timed else proposal)
        weights[k] = 1.0 if timed else weight


@inline
def _draw_fractions(bridges: Bridges, count: int, volatility: float) -> None:
    """Give each bridge both UNIF's time and an exact one. A jump is a bridge of no length, so it is sharp."""
    a, b, v = bridges.a, bridges.b, bridges.variance
    for k in range(count):
        begin, end = bridges.begin[k], bridges.end[k]
        begin = bridges.begin[k] = begin if bridges.outcome[k] == DIFFUSED_ACROSS else end
        variance = v[k] = volatility * volatility * (end - begin)
        bridges.proposal[k] = crossing_exponent(a[k], b[k], variance) - bridges.reach[k]
    for k in range(count):
        bridges.proposal[k] = clamp(exp(bridges.proposal[k]), 0.0, _ALMOST_ONE)
    for k in range(count):
        bridges.fraction[k] = exact_fraction(
            a[k], b[k], v[k], np.float64(bridges.score[k]), bridges.proposal[k]
        )
