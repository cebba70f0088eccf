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
    a: Floats  # the distance at the beginning
    b: Floats  # the distance at the end, before any jump
    minus_log_u: Singles  # u is the uniform draw that tested the bridge
    normal_draw: Singles  # the jump's; a bridge that crosses has no jump, so this is free to time it
    outcome: Outcomes
    variance: Floats
    proposal: Floats  # UNIF's crossing time u/q, as a fraction of the interval
    fraction: Floats  # an exact draw of the crossing time, as a fraction too


@routine
def record_times(
    bridges: Bridges,
    count: int,
    exact: bool,
    process: int,
    offset: int,
    crossings: Crossings,
) -> None:
    """Time and weight a batch's crossings, and write them in a process's row from column `offset` on.

    Survivors get meaningless times too, since skipping them would stop the loops from vectorising.
    """
    outcomes = crossings.outcome[process, offset:]
    weights = crossings.weight[process, offset:]
    times = crossings.time[process, offset:]
    proposals = crossings.proposal[process, offset:]
    a, b, v = bridges.a, bridges.b, bridges.variance
    _draw_fractions(bridges, count)
    for k in range(count):
        outcomes[k] = bridges.outcome[k]
    if exact:
        for k in range(count):
            time = bridges.begin[k] + (bridges.end[k] - bridges.begin[k]) * bridges.fraction[k]
            times[k] = proposals[k] = time
            weights[k] = 1.0
        return
    for k in range(count):
        begin = bridges.begin[k]
        length = bridges.end[k] - begin
        is_sharp = too_sharp(a[k], b[k], v[k])
        fraction = bridges.fraction[k]
        proposal = bridges.proposal[k]
        weight = uniform_weight(a[k], b[k], v[k], proposal)
        proposals[k] = begin + length * proposal
        times[k] = begin + length * (fraction if is_sharp else proposal)
        weights[k] = 1.0 if is_sharp else weight


@inline
def _draw_fractions(bridges: Bridges, count: int) -> None:
    """Give each bridge both UNIF's time and an exact one.

    A crossing by a jump becomes a bridge of no length, which counts as too sharp and so gets the weight 1.
    """
    a, b, v = bridges.a, bridges.b, bridges.variance
    for k in range(count):
        begin, end = bridges.begin[k], bridges.end[k]
        diffused = bridges.outcome[k] == DIFFUSED_ACROSS
        bridges.begin[k] = begin if diffused else end
        variance = v[k]
        variance = variance if diffused else 0.0
        v[k] = variance
        bridges.proposal[k] = crossing_exponent(a[k], b[k], variance) - bridges.minus_log_u[k]
    for k in range(count):
        bridges.proposal[k] = clamp(exp(bridges.proposal[k]), 0.0, _ALMOST_ONE)
    for k in range(count):
        bridges.fraction[k] = exact_fraction(
            a[k], b[k], v[k], np.float64(bridges.normal_draw[k]), bridges.proposal[k]
        )
