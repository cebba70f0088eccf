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

from .arrays import DIFFUSED_ACROSS, JUMPED_ACROSS, SURVIVED, Crossings, Floats, Indices, Ints, Model, Singles
from .brownian_bridge import crossing_exponent, exact_fraction, too_sharp, uniform_weight
from .compile import inline, kernel, routine
from .elementary import exp, log
from .jumps import count_up_to, jump_size
from .philox import CROSSING_TIME, INTERVAL, SHARED_CLOCK, normals, uniforms

_BATCH = 1024
_ROW = _BATCH + 16  # rows a power of two apart would all compete for the same cache lines

_GOES_ON = 4  # a lane's fate in a round is this or, in the bits below it, the path's outcome
_TOO_SHARP = -1.0  # in place of a weight, until the bridge has its exact time

INTERVAL_FIELDS = 8
NO_TRACE = np.empty((0, INTERVAL_FIELDS))


class Lanes(NamedTuple):
    """The paths of a batch that are still running, one to an index."""

    path: Indices  # counted from the batch's first
    shared_jumps: Indices  # how often the shared clock has been read
    now: Floats
    due: Floats  # the shared clock's next jump
    distance: Floats


class Draws(NamedTuple):
    """Each lane's random numbers for its current interval."""

    noise: Singles
    score: Singles  # of the jump
    uniform: Singles
    own_gap: Singles
    shared_gap: Singles


class Round(NamedTuple):
    """What happens to each lane in its current interval."""

    limit: Floats  # the next kink, or the horizon
    drift: Floats
    end: Floats
    arrival: Floats  # the distance at the end, before any jump
    landing: Floats  # and after it
    fraction: Floats  # the uniform draw over the chance of crossing: below 1, it crossed, and then
    fate: Ints
    survivors: Indices
    leavers: Indices


class Bridges(NamedTuple):
    """The intervals in which a path crossed, set aside to be timed together."""

    path: Indices
    sharp: Indices
    fate: Ints
    begin: Floats
    end: Floats
    a: Floats
    b: Floats
    proposal: Floats
    fraction: Floats
    weight: Floats


@kernel
def unif_kernel(
    model: Model, exact: bool, trace: Floats, seed: int, first_path: int, crossings: Crossings
) -> None:
    """Simulate first crossings from jump to jump, without bias.

    Over an interval of length τ the distance goes from a to b = a + μτ + σ√τ·N. The Brownian bridge
    between them crosses if a uniform draw u is below q = exp(−2ab/σ²τ). UNIF puts the crossing at the
    fraction u/q of the interval, with `uniform_weight`; if `exact`, it is at `exact_fraction` instead.

    Shapes: fills `crossings`, (m, n), with the paths from `first_path` on. `trace`, (intervals, 8) or
    `NO_TRACE`, takes the intervals of the first process on a lone path.
    Cost: one interval per process and jump or kink, until the crossing.
    Reference: Zhang and Melnik (2006), section 3, after Atiya and Metwally (2005).
    """
    i, n = np.empty((6, _ROW), np.uint32), np.empty((2, _ROW), np.int64)
    r, x = np.empty((5, _ROW), np.float32), np.empty((16, _ROW))
    lanes, draws = Lanes(i[0], i[1], x[0], x[1], x[2]), Draws(r[0], r[1], r[2], r[3], r[4])
    step = Round(x[3], x[4], x[5], x[6], x[7], x[8], n[0], i[2], i[3])
    bridges = Bridges(i[4], i[5], n[1], x[9], x[10], x[11], x[12], x[13], x[14], x[15])
    paths = crossings.time.shape[1]
    for process in range(len(model.live)):
        for offset in range(0, paths if model.live[process] else 0, _BATCH):
            first, count = first_path + offset, min(_BATCH, paths - offset)
            index = crossed = count - count  # a literal 0 would have numba compile each callee twice
            _line_up(model, process, count, lanes, step)
            while count:
                _draw(seed, first, INTERVAL, process, index, count, lanes, draws)
                _find_ends(model, process, seed, first, count, lanes, draws, step)
                _diffuse(model.volatility[process], count, lanes, draws, step)
                _jump(model, process, count, draws, step)
                if process == 0 and index < len(trace):
                    _write_down(model.volatility[0], lanes, draws, step, trace[index])
                count, leavers = _sort(count, step)
                crossed = _set_aside(leavers, lanes, step, crossed, bridges)
                _compact(count, lanes, step)
                index += 1
            sharp = _weigh(model.volatility[process], exact, crossed, bridges)
            _draw_times(seed, first, process, sharp, bridges, lanes, draws)
            _time_exactly(model.volatility[process], sharp, bridges, draws)
            _record(crossed, exact, bridges, process, offset, crossings)


@routine
def _line_up(model: Model, process: int, count: int, lanes: Lanes, step: Round) -> None:
    start, drift = model.start[process], model.drift[process, 0]
    for k in range(count):
        lanes.path[k], lanes.shared_jumps[k] = k, 0
    for k in range(count):
        lanes.now[k], lanes.due[k], lanes.distance[k] = 0.0, 0.0, start
    for k in range(count):
        step.limit[k], step.drift[k] = model.horizon, drift


@routine
def _draw(
    seed: int, first: int, purpose: int, process: int, index: int, count: int, lanes: Lanes, draws: Draws
) -> None:
    for k in range(count):
        four = uniforms(seed, first + lanes.path[k], purpose, process, index)
        draws.noise[k], draws.score[k], draws.uniform[k], draws.own_gap[k] = four
    for k in range(count):
        draws.noise[k], draws.score[k] = normals(draws.noise[k], draws.score[k])


@routine
def _find_ends(
    model: Model, process: int, seed: int, first: int, count: int, lanes: Lanes, draws: Draws, step: Round
) -> None:
    """End each interval at the first of: a kink, the horizon, the shared clock, the process's own."""
    if len(model.ends) > 1:
        for k in range(count):
            stretch = count_up_to(model.ends, lanes.now[k])
            step.limit[k], step.drift[k] = model.ends[stretch], model.drift[process, stretch]
    if model.jumps.shared_rate > 0 and model.jumps.knots[process]:
        for k in range(count):
            draws.shared_gap[k] = uniforms(
                seed, first + lanes.path[k], SHARED_CLOCK, 0, lanes.shared_jumps[k]
            )[0]
        _wind_shared_clock(1 / model.jumps.shared_rate, count, lanes, draws, step)
    else:
        for k in range(count):
            step.end[k] = step.limit[k]
    if model.jumps.own_rate[process] > 0:
        mean_gap = 1 / model.jumps.own_rate[process]
        for k in range(count):  # the clock has no memory, so it may be drawn afresh each round
            step.end[k] = _earlier(step.end[k], lanes.now[k] - mean_gap * log(draws.own_gap[k]))


@inline
def _wind_shared_clock(mean_gap: float, count: int, lanes: Lanes, draws: Draws, step: Round) -> None:
    for k in range(count):
        draws.shared_gap[k] = -log(draws.shared_gap[k])
    for k in range(count):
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
        b = a + step.drift[k] * length + volatility * math.sqrt(length) * draws.noise[k]
        step.arrival[k], step.fraction[k] = b, crossing_exponent(a, b, volatility * volatility * length)
    for k in range(count):
        step.fraction[k] = draws.uniform[k] * exp(step.fraction[k])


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
        end, size = step.end[k], step.landing[k]
        landing = step.arrival[k] + (size if end < step.limit[k] else 0.0)
        unless_jumped = _GOES_ON if end < model.horizon else SURVIVED
        unless_diffused = unless_jumped if landing > 0 else JUMPED_ACROSS
        step.landing[k], step.fate[k] = landing, DIFFUSED_ACROSS if step.fraction[k] < 1 else unless_diffused


@routine
def _write_down(volatility: float, lanes: Lanes, draws: Draws, step: Round, row: Floats) -> None:
    """The first lane's interval, in the order of `running.Interval`."""
    begin, end, a, b = lanes.now[0], step.end[0], lanes.distance[0], step.arrival[0]
    v, fraction = volatility * volatility * (end - begin), step.fraction[0]
    row[0], row[1], row[2], row[3], row[4] = begin, end, a, b, exp(-crossing_exponent(a, b, v))
    row[5] = draws.uniform[0]
    row[6] = uniform_weight(a, b, v, fraction) * (fraction < 1)
    row[7] = step.landing[0]


@routine
def _sort(count: int, step: Round) -> tuple[int, int]:
    """List the lanes that go on, and those that crossed.

    Each list is always written and sometimes advanced: a branch here would be mispredicted too often.
    """
    survivors = leavers = 0
    for k in range(count):
        fate = step.fate[k]
        step.survivors[np.uint64(survivors)] = step.leavers[np.uint64(leavers)] = k
        survivors += fate == _GOES_ON
        leavers += fate & (_GOES_ON - 1) != SURVIVED
    return survivors, leavers


@routine
def _set_aside(leavers: int, lanes: Lanes, step: Round, crossed: int, bridges: Bridges) -> int:
    for k in range(leavers):
        lane, place = step.leavers[k], np.uint64(crossed + k)
        bridges.path[place], bridges.fate[place] = lanes.path[lane], step.fate[lane]
        bridges.begin[place], bridges.end[place] = lanes.now[lane], step.end[lane]
        bridges.proposal[place] = step.fraction[lane]
    for k in range(leavers):
        lane, place = step.leavers[k], np.uint64(crossed + k)
        bridges.a[place], bridges.b[place] = lanes.distance[lane], step.arrival[lane]
    return crossed + leavers


@routine
def _compact(survivors: int, lanes: Lanes, step: Round) -> None:
    for k in range(survivors):
        lane = step.survivors[k]
        lanes.path[k] = lanes.path[lane]
        lanes.shared_jumps[k] = lanes.shared_jumps[lane]
        lanes.due[k] = lanes.due[lane]
        lanes.now[k], lanes.distance[k] = step.end[lane], step.landing[lane]


@routine
def _weigh(volatility: float, exact: bool, count: int, bridges: Bridges) -> int:
    """Give each bridge UNIF's time and weight; returns how many are listed as needing an exact time."""
    rate = volatility * volatility
    for k in range(0 if exact else count):
        a, b, v = bridges.a[k], bridges.b[k], rate * (bridges.end[k] - bridges.begin[k])
        weight = uniform_weight(a, b, v, bridges.proposal[k])
        bridges.fraction[k] = bridges.proposal[k]
        bridges.weight[k] = _TOO_SHARP if too_sharp(a, b, v) else weight
    sharp = 0
    for k in range(count):
        bridges.sharp[np.uint64(sharp)] = k
        sharp += (exact | (bridges.weight[k] == _TOO_SHARP)) & (bridges.fate[k] == DIFFUSED_ACROSS)
    return sharp


@routine
def _draw_times(
    seed: int, first: int, process: int, sharp: int, bridges: Bridges, lanes: Lanes, draws: Draws
) -> None:
    """The draws for exact times. The lanes are empty by now, and lend their room."""
    for k in range(sharp):
        lanes.path[k] = bridges.path[bridges.sharp[k]]
    _draw(seed, first, CROSSING_TIME, process, 0, sharp, lanes, draws)


@routine
def _time_exactly(volatility: float, sharp: int, bridges: Bridges, draws: Draws) -> None:
    for i in range(sharp):
        k, normal, uniform = bridges.sharp[i], np.float64(draws.noise[i]), np.float64(draws.uniform[i])
        v = volatility * volatility * (bridges.end[k] - bridges.begin[k])
        bridges.fraction[k] = exact_fraction(bridges.a[k], bridges.b[k], v, normal, uniform)
        bridges.weight[k] = 1.0


@routine
def _record(
    count: int, exact: bool, bridges: Bridges, process: int, offset: int, crossings: Crossings
) -> None:
    _to_times(count, bridges, bridges.fraction)
    _to_times(count, bridges, bridges.proposal)
    for k in range(count):
        weight = bridges.weight[k]
        bridges.weight[k] = 1.0 if bridges.fate[k] == JUMPED_ACROSS else weight
    proposed = bridges.fraction if exact else bridges.proposal
    times, proposals = crossings.time[process, offset:], crossings.proposal[process, offset:]
    weights, outcomes = crossings.weight[process, offset:], crossings.outcome[process, offset:]
    for k in range(count):
        path = bridges.path[k]
        times[path], proposals[path] = bridges.fraction[k], proposed[k]
        weights[path], outcomes[path] = bridges.weight[k], bridges.fate[k]


@inline
def _to_times(count: int, bridges: Bridges, fractions: Floats) -> None:
    for k in range(count):
        begin, end = bridges.begin[k], bridges.end[k]
        within = begin + (end - begin) * fractions[k]
        fractions[k] = end if bridges.fate[k] == JUMPED_ACROSS else within
