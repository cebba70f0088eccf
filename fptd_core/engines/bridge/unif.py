"""UNIF, the paper's uniform sampling method, and IG, its variant with exact crossing times.

These are for processes that share nothing but a jump clock; `unif_correlated` takes the rest.
docs/unif.md has the same method as a plain loop, which the tests hold this one to.

The shared clock's draws depend only on the path and the jump's number, so each process can run alone and
still jump when the others do. Its paths advance side by side, each in a lane, by one interval a round, in
short loops that vectorise. Those that have crossed or reached the horizon are then compacted away.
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
from fptd_core.engines.jumps import count_up_to, fill_jump_sizes
from fptd_core.engines.random import (
    BATCH,
    Draws,
    Lanes,
    Net,
    Source,
    draw_gap_in_step,
    draw_interval,
    draw_shared_gap,
    move_to,
)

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
    landing: Floats  # the distance after the jump
    outcome: Outcomes
    flags: Outcomes  # scratch: which lanes to pick
    listed: Indices  # scratch: the lanes picked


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
    # The scratch arrays are rows of four blocks. A row that appears twice below is shared on purpose.
    indices = np.empty((6, _ROW), np.uint32)
    singles = np.empty((7, _ROW), np.float32)
    doubles = np.empty((13, _ROW))
    octets = np.empty((3, _ROW), np.uint8)
    bridges = Bridges(
        begin=doubles[0],
        end=doubles[1],
        a=doubles[2],
        b=doubles[3],
        minus_log_u=singles[0],
        normal_draw=singles[1],
        outcome=octets[0],
        # These three are needed only after the last round, so the lanes use them until then.
        variance=doubles[4],
        proposal=doubles[5],
        fraction=doubles[6],
    )
    limit, drift, landing = doubles[7], doubles[8], doubles[9]
    # In the first round a lane is a path, so that round works right where the bridges are kept.
    opening = (
        Lanes(indices[0], indices[1], bridges.begin, doubles[4], bridges.a),
        Draws(singles[2], bridges.normal_draw, bridges.minus_log_u, singles[3], singles[4], indices[2]),
        Round(limit, drift, bridges.end, bridges.b, landing, bridges.outcome, octets[1], indices[3]),
    )
    later = (
        Lanes(indices[4], indices[5], doubles[5], doubles[10], doubles[6]),
        Draws(singles[2], singles[5], singles[6], singles[3], singles[4], indices[2]),
        Round(limit, drift, doubles[11], doubles[12], landing, octets[2], octets[1], indices[3]),
    )
    first, last = first_path, first_path + crossings.time.shape[1]
    in_step = len(model.ends) == 1 and model.jumps.total_own_rate == 0
    while first < last:
        paths = min(BATCH - first % BATCH, last - first)
        offset = first - first_path
        move_to(net, seed, first, offset == 0)
        for process in range(len(model.live)):
            if model.live[process]:
                source = Source(seed, first, process, len(model.live), in_step, False, net)
                _run(model, source, trace, paths, opening, later, bridges)
                _find_variances(model.volatility[process], paths, bridges)
                record_times(bridges, paths, exact, process, offset, crossings)
        first += paths


@inline
def _run(
    model: Model, source: Source, trace: Floats, count: int, opening: Stage, later: Stage, bridges: Bridges
) -> None:
    """Advance one process on a batch of `count` paths, until each has crossed or reached the horizon."""
    lanes, draws, step = opening
    process = source.process
    index = 0
    _start_lanes(model, source, count, lanes, step)
    while count:
        draw_interval(source, index, model.jumps.own_rate[process] > 0, count, lanes.path, draws)
        _find_ends(model, source, index, count, lanes, draws, step)
        _diffuse(model.volatility[process], count, lanes, draws, step)
        _jump(model, process, count, draws, step)
        if process == 0 and index < len(trace):
            _write_trace(model.volatility[0], lanes, draws, step, trace[index])
        if index:
            _keep_crossed_bridges(count, lanes, draws, step, bridges)
        count = _compact(model.horizon, source.in_step, count, lanes, step, later[0])
        index += 1
        lanes, draws, step = later


@routine
def _start_lanes(model: Model, source: Source, count: int, lanes: Lanes, step: Round) -> None:
    """Put each path in its own lane, at time 0."""
    start = model.start[source.process]
    drift = model.drift[source.process, 0]
    for k in range(count):
        lanes.path[k] = k
        lanes.now[k] = 0.0
        lanes.distance[k] = start
    for k in range(count):
        step.limit[k] = model.horizon
        step.drift[k] = drift
    if not source.in_step:
        for k in range(count):
            lanes.shared_jumps[k] = 0
            lanes.due[k] = 0.0


@routine
def _find_ends(
    model: Model, source: Source, index: int, count: int, lanes: Lanes, draws: Draws, step: Round
) -> None:
    """End each interval at the first of the next kink, the horizon, and the next jump of either clock."""
    process = source.process
    if len(model.ends) > 1:
        for k in range(count):
            stretch = count_up_to(model.ends, lanes.now[k])
            step.limit[k] = model.ends[stretch]
            step.drift[k] = model.drift[process, stretch]
    if model.jumps.shared_rate > 0 and model.jumps.knots[process]:
        _advance_shared_clock(1 / model.jumps.shared_rate, source, index, count, lanes, draws, step)
    else:
        for k in range(count):
            step.end[k] = step.limit[k]
    if model.jumps.own_rate[process] > 0:
        mean_gap = 1 / model.jumps.own_rate[process]
        for k in range(count):  # the clock has no memory, so it may be drawn afresh each round
            step.end[k] = _earlier(step.end[k], lanes.now[k] - mean_gap * log(draws.own_gap[k]))


@inline
def _advance_shared_clock(
    mean_gap: float, source: Source, index: int, count: int, lanes: Lanes, draws: Draws, step: Round
) -> None:
    """End each interval by the next shared jump. A lane takes a new gap once its last has run out."""
    if source.in_step:
        draw_gap_in_step(source, index, count, lanes.path, draws.bits, draws.shared_gap)
        for k in range(count):
            step.end[k] = _earlier(lanes.now[k] + mean_gap * draws.shared_gap[k], step.limit[k])
        return
    draw_shared_gap(source, count, lanes, draws)
    for k in range(count):
        jumped = lanes.due[k] <= lanes.now[k]
        gap = mean_gap * draws.shared_gap[k]
        due = lanes.due[k] + (gap if jumped else 0.0)
        lanes.shared_jumps[k] += jumped
        lanes.due[k] = due
        step.end[k] = _earlier(due, step.limit[k])


@inline
def _earlier(one: float, other: float) -> float:
    return one if one < other else other  # noqa: FURB136  (numba's min also tests for NaN)


@routine
def _diffuse(volatility: float, count: int, lanes: Lanes, draws: Draws, step: Round) -> None:
    """Move each lane to the end of its interval, and test whether the Brownian bridge crossed on the way."""
    for k in range(count):
        a = lanes.distance[k]
        length = step.end[k] - lanes.now[k]
        b = a + step.drift[k] * length + volatility * math.sqrt(length) * draws.noise[k]
        step.arrival[k] = b
        # The test u < q, in logarithms.
        step.outcome[k] = 2 * a * b <= draws.minus_log_u[k] * (volatility * volatility * length)


@routine
def _jump(model: Model, process: int, count: int, draws: Draws, step: Round) -> None:
    """Apply the jump that ends each interval, if one does, and settle the interval's outcome."""
    for k in range(count):
        step.flags[k] = step.end[k] < step.limit[k]
    fill_jump_sizes(model.jumps, process, count, draws.jump_draw, step.flags, step.listed, step.landing)
    for k in range(count):
        landing = step.arrival[k] + step.landing[k]
        step.landing[k] = landing
        unless_diffused = SURVIVED if landing > 0 else JUMPED_ACROSS
        step.outcome[k] = DIFFUSED_ACROSS if step.outcome[k] else unless_diffused


@routine
def _write_trace(volatility: float, lanes: Lanes, draws: Draws, step: Round, row: Floats) -> None:
    """Write the first lane's interval into `row`, in the order of the fields of `running.Interval`."""
    begin, end = lanes.now[0], step.end[0]
    a, b = lanes.distance[0], step.arrival[0]
    v = volatility * volatility * (end - begin)
    chance = exp(-crossing_exponent(a, b, v))
    u = exp(-np.float64(draws.minus_log_u[0]))
    row[0], row[1] = begin, end
    row[2], row[3] = a, b
    row[4] = chance
    row[5] = u
    row[6] = uniform_weight(a, b, v, u / chance) if step.outcome[0] == DIFFUSED_ACROSS else 0.0
    row[7] = step.landing[0]


@routine
def _keep_crossed_bridges(count: int, lanes: Lanes, draws: Draws, step: Round, bridges: Bridges) -> None:
    """Copy the interval of each lane that has just crossed to its path's place in `bridges`."""
    for k in range(count):
        step.flags[k] = step.outcome[k] != SURVIVED
    crossed = step.listed[: list_where(count, step.flags, step.listed)]
    for lane in crossed:
        path = lanes.path[lane]
        bridges.begin[path], bridges.end[path] = lanes.now[lane], step.end[lane]
        bridges.outcome[path] = step.outcome[lane]
        bridges.a[path] = lanes.distance[lane]
    for lane in crossed:
        path = lanes.path[lane]
        bridges.b[path] = step.arrival[lane]
        bridges.minus_log_u[path] = draws.minus_log_u[lane]
        bridges.normal_draw[path] = draws.jump_draw[lane]


@routine
def _find_variances(volatility: float, count: int, bridges: Bridges) -> None:
    for k in range(count):
        bridges.variance[k] = volatility * volatility * (bridges.end[k] - bridges.begin[k])


@routine
def _compact(horizon: float, in_step: bool, count: int, lanes: Lanes, step: Round, onward: Lanes) -> int:
    """Move the paths that go on into the first lanes of `onward`, and return their number."""
    for k in range(count):
        step.flags[k] = (step.outcome[k] == SURVIVED) & (step.end[k] < horizon)
    survivors = list_where(count, step.flags, step.listed)
    for k in range(survivors):
        lane = step.listed[k]
        onward.path[k] = lanes.path[lane]
        onward.now[k] = step.end[lane]
        onward.distance[k] = step.landing[lane]
    if not in_step:
        for k in range(survivors):
            lane = step.listed[k]
            onward.shared_jumps[k] = lanes.shared_jumps[lane]
            onward.due[k] = lanes.due[lane]
    return survivors
