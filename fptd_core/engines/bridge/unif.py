"""UNIF, the paper's uniform sampling method, and IG, its variant with exact crossing times.

These are for processes that share nothing but a jump clock; `unif_correlated` takes the rest.
docs/unif.md has the same method as a plain loop, which the tests hold this one to.

The shared clock is read by address, so each process can run alone and still jump when the others do.
Its paths advance side by side, an interval a round, in short loops that vectorise; those that have
crossed or reached the horizon are then compacted away.
"""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines.arrays import DIFFUSED_ACROSS, JUMPED_ACROSS, SURVIVED, Crossings, Model
from fptd_core.engines.compiling import (
    Floats,
    Indices,
    Outcomes,
    exp,
    inline,
    kernel,
    list_where,
    log,
    routine,
)
from fptd_core.engines.jumps import count_up_to, jump_size
from fptd_core.engines.random import BATCH, Draws, Lanes, Net, Source, draw_interval, draw_shared_gap, move_to

from .brownian_bridge import crossing_exponent, uniform_weight
from .crossing_times import Bridges, record_times

_ROW = BATCH + 16  # rows a power of two apart would all compete for the same cache lines


INTERVAL_FIELDS = 8
NO_TRACE = np.empty((0, INTERVAL_FIELDS))


class Round(NamedTuple):
    """What happens to each lane in its current interval."""

    limit: Floats  # the next kink, or the horizon
    drift: Floats
    end: Floats
    arrival: Floats  # the distance at the end, before any jump
    landing: Floats  # and after it
    outcome: Outcomes  # so far
    flags: Outcomes
    listed: Indices


Stage = tuple[Lanes, Draws, Round]  # the arrays that a round works in


@kernel
def unif_kernel(
    model: Model, exact: bool, trace: Floats, seed: int, net: Net, first_path: int, crossings: Crossings
) -> None:
    """Simulate first crossings from jump to jump, without bias.

    Over an interval of length τ the distance goes from a to b = a + μτ + σ√τ·N. The Brownian bridge
    between them crosses if a uniform draw u is below q = exp(−2ab/σ²τ). UNIF puts the crossing at the
    fraction u/q of the interval, with `uniform_weight`; if `exact`, it is at `exact_fraction` instead.

    Shapes: fills `crossings`, (m, n), with the paths from `first_path` on. `net` has `dimensions_for` m
    processes, or none. `trace`, (intervals, 8) or `NO_TRACE`, takes the first process's intervals on a
    lone path.
    Cost: one interval per process and jump or kink, until the crossing.
    Reference: Zhang and Melnik (2006), section 3, after Atiya and Metwally (2005).
    """
    i, r, x = np.empty((6, _ROW), np.uint32), np.empty((7, _ROW), np.float32), np.empty((13, _ROW))
    u = np.empty((3, _ROW), np.uint8)
    # In the first round a lane is a path, so that round works right where the bridges are kept.
    bridges = Bridges(x[0], x[1], x[2], x[3], r[0], r[1], u[0], x[4], x[5], x[6])  # the last three are lent
    opening = (
        Lanes(i[0], i[1], bridges.begin, x[4], bridges.a),
        Draws(r[2], bridges.score, bridges.reach, r[3], r[4], i[2]),
        Round(x[7], x[8], bridges.end, bridges.b, x[9], bridges.outcome, u[1], i[3]),
    )
    later = (
        Lanes(i[4], i[5], x[5], x[10], x[6]),
        Draws(r[2], r[5], r[6], r[3], r[4], i[2]),
        Round(x[7], x[8], x[11], x[12], x[9], u[2], u[1], i[3]),
    )
    first, last = first_path, first_path + crossings.time.shape[1]
    in_step = len(model.ends) == 1 and model.jumps.total_own_rate == 0
    while first < last:
        paths, offset = min(BATCH - first % BATCH, last - first), first - first_path
        move_to(net, seed, first, offset == 0)
        for process in range(len(model.live)):
            if model.live[process]:
                source = Source(seed, first, process, len(model.live), in_step, net)
                _run(model, source, trace, paths, opening, later, bridges)
                record_times(bridges, paths, model.volatility[process], exact, process, offset, crossings)
        first += paths


@inline
def _run(
    model: Model, source: Source, trace: Floats, count: int, opening: Stage, later: Stage, bridges: Bridges
) -> None:
    """Take one process through a batch."""
    (lanes, draws, step), process = opening, source.process
    index = count - count  # a literal 0 would have numba compile each callee twice
    _line_up(model, source, count, lanes, step)
    while count:
        draw_interval(source, index, model.jumps.own_rate[process] > 0, count, lanes, draws)
        _find_ends(model, source, index, count, lanes, draws, step)
        _diffuse(model.volatility[process], count, lanes, draws, step)
        _jump(model, process, count, draws, step)
        if process == 0 and index < len(trace):
            _write_down(model.volatility[0], lanes, draws, step, trace[index])
        if index:
            _set_aside(count, lanes, draws, step, bridges)
        count, index = _compact(model.horizon, source.in_step, count, lanes, step, later[0]), index + 1
        lanes, draws, step = later


@routine
def _line_up(model: Model, source: Source, count: int, lanes: Lanes, step: Round) -> None:
    start, drift = model.start[source.process], model.drift[source.process, 0]
    for k in range(count):
        lanes.path[k], lanes.now[k], lanes.distance[k] = k, 0.0, start
    for k in range(count):
        step.limit[k], step.drift[k] = model.horizon, drift
    for k in range(0 if source.in_step else count):
        lanes.shared_jumps[k], lanes.due[k] = 0, 0.0


@routine
def _find_ends(
    model: Model, source: Source, index: int, count: int, lanes: Lanes, draws: Draws, step: Round
) -> None:
    """End each interval at the first of: a kink, the horizon, the shared clock, the process's own."""
    process = source.process
    if len(model.ends) > 1:
        for k in range(count):
            stretch = count_up_to(model.ends, lanes.now[k])
            step.limit[k], step.drift[k] = model.ends[stretch], model.drift[process, stretch]
    if model.jumps.shared_rate > 0 and model.jumps.knots[process]:
        draw_shared_gap(source, index, count, lanes, draws)
        _wind_shared_clock(1 / model.jumps.shared_rate, source.in_step, count, lanes, draws, step)
    else:
        for k in range(count):
            step.end[k] = step.limit[k]
    if model.jumps.own_rate[process] > 0:
        mean_gap = 1 / model.jumps.own_rate[process]
        for k in range(count):  # the clock has no memory, so it may be drawn afresh each round
            step.end[k] = _earlier(step.end[k], lanes.now[k] - mean_gap * log(draws.own_gap[k]))


@inline
def _wind_shared_clock(
    mean_gap: float, in_step: bool, count: int, lanes: Lanes, draws: Draws, step: Round
) -> None:
    for k in range(count if in_step else 0):
        step.end[k] = _earlier(lanes.now[k] + mean_gap * draws.shared_gap[k], step.limit[k])
    for k in range(0 if in_step else count):
        jumped, gap = lanes.due[k] <= lanes.now[k], mean_gap * draws.shared_gap[k]
        due = lanes.due[k] + (gap if jumped else 0.0)
        lanes.shared_jumps[k] += jumped
        lanes.due[k], step.end[k] = due, _earlier(due, step.limit[k])


@inline
def _earlier(one: float, other: float) -> float:
    return one if one < other else other  # noqa: FURB136  (numba's min also tests for NaN)


@routine
def _diffuse(volatility: float, count: int, lanes: Lanes, draws: Draws, step: Round) -> None:
    for k in range(count):
        a, length = lanes.distance[k], step.end[k] - lanes.now[k]
        b = step.arrival[k] = a + step.drift[k] * length + volatility * math.sqrt(length) * draws.noise[k]
        step.outcome[k] = 2 * a * b <= draws.reach[k] * (volatility * volatility * length)  # u < q, in logs


@routine
def _jump(model: Model, process: int, count: int, draws: Draws, step: Round) -> None:
    jumps = model.jumps
    if jumps.knots[process] > 2:
        for k in range(count):
            step.landing[k] = jump_size(jumps, process, np.float64(draws.score[k]))
    elif jumps.knots[process]:  # a straight line, as the normal law is
        mean = jump_size(jumps, process, 0.0)
        spread = jump_size(jumps, process, 1.0) - mean
        for k in range(count):
            step.landing[k] = mean + spread * draws.score[k]
    for k in range(count):
        size = step.landing[k]
        landing = step.landing[k] = step.arrival[k] + (size if step.end[k] < step.limit[k] else 0.0)
        unless_diffused = SURVIVED if landing > 0 else JUMPED_ACROSS
        step.outcome[k] = DIFFUSED_ACROSS if step.outcome[k] else unless_diffused


@routine
def _write_down(volatility: float, lanes: Lanes, draws: Draws, step: Round, row: Floats) -> None:
    """The first lane's interval, in the order of `running.Interval`."""
    begin, end, a, b = lanes.now[0], step.end[0], lanes.distance[0], step.arrival[0]
    v = volatility * volatility * (end - begin)
    row[0], row[1], row[2], row[3], row[4] = begin, end, a, b, exp(-crossing_exponent(a, b, v))
    row[5] = exp(-np.float64(draws.reach[0]))
    row[6] = uniform_weight(a, b, v, row[5] / row[4]) * (step.outcome[0] == DIFFUSED_ACROSS)
    row[7] = step.landing[0]


@routine
def _set_aside(count: int, lanes: Lanes, draws: Draws, step: Round, bridges: Bridges) -> None:
    for k in range(count):
        step.flags[k] = step.outcome[k] != SURVIVED
    leavers = step.listed[: list_where(count, step.flags, step.listed)]
    for lane in leavers:
        path = lanes.path[lane]
        bridges.begin[path], bridges.end[path] = lanes.now[lane], step.end[lane]
        bridges.outcome[path], bridges.a[path] = step.outcome[lane], lanes.distance[lane]
    for lane in leavers:
        path = lanes.path[lane]
        bridges.b[path] = step.arrival[lane]
        bridges.reach[path], bridges.score[path] = draws.reach[lane], draws.score[lane]


@routine
def _compact(horizon: float, in_step: bool, count: int, lanes: Lanes, step: Round, onward: Lanes) -> int:
    """Line up the lanes that go on; returns how many."""
    for k in range(count):
        step.flags[k] = (step.outcome[k] == SURVIVED) & (step.end[k] < horizon)
    survivors = list_where(count, step.flags, step.listed)
    for k in range(survivors):
        lane = step.listed[k]
        onward.path[k] = lanes.path[lane]
        onward.now[k], onward.distance[k] = step.end[lane], step.landing[lane]
    for k in range(0 if in_step else survivors):
        lane = step.listed[k]
        onward.shared_jumps[k], onward.due[k] = lanes.shared_jumps[lane], lanes.due[lane]
    return survivors
