"""Moving all the processes of many paths together, from one jump or stretch's end to the next."""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines.arrays import SURVIVED, Jumps, Model, Phase
from fptd_core.engines.compiling import (
    Floats,
    Indices,
    Outcomes,
    Singles,
    inline,
    list_where,
    routine,
    whole_vectors,
)
from fptd_core.engines.jumps import fill_jump_sizes
from fptd_core.engines.random import Draws, Source, draw_gap_in_step, draw_interval

from .correlated_noise import correlate_rows


class Lanes(NamedTuple):
    """The paths of a batch that are still running, one to a column."""

    path: Indices  # counted from the batch's first
    stretch: Indices
    now: Floats
    distance: Floats  # (m, lanes)
    alive: Outcomes  # (m, lanes): has not crossed yet


class Round(NamedTuple):
    """What happens to each lane in its current interval."""

    end: Floats
    root: Floats  # the square root of the interval's length
    mark: Floats  # tells which clock's jump ends the interval, if any does; see `_find_ends`
    arrival: Floats  # (m, lanes): the distance at the end, before any jump
    jump: Floats  # (m, lanes)
    draws: Singles  # (2, m + 1, lanes): the diffusions' and the jumps'; the last rows are the clocks'
    bits: Indices  # scratch for Sobol points
    flags: Outcomes  # scratch: which lanes to pick
    listed: Indices  # scratch: the lanes picked


@routine
def start_lanes(
    model: Model, phase: Phase, offset: int, count: int, outcomes: Outcomes, lanes: Lanes
) -> None:
    """Put each path from the column `offset` on in its own lane, where any phase before has left it."""
    begin = model.ends[phase.first - 1] if phase.first else 0.0
    for k in range(count):
        lanes.path[k] = k
        lanes.stretch[k] = phase.first
        lanes.now[k] = begin
    for i in range(len(model.start)):
        outcome = outcomes[i, offset:]
        is_live, start = model.live[i], model.start[i]
        for k in range(count):
            lanes.alive[i, k] = is_live & (outcome[k] == SURVIVED)
            lanes.distance[i, k] = start
        if phase.first:
            left_at = phase.distances[phase.first - 1, i, offset:]
            for k in range(count):
                lanes.distance[i, k] = left_at[k]
        for stretch in range(phase.first, min(phase.last, len(phase.jumped))):
            jumped = phase.jumped[stretch, i, offset:]
            for k in range(count):
                jumped[k] = 0.0  # the batch may have been run before


@inline
def move(
    model: Model, source: Source, index: int, count: int, lanes: Lanes, step: Round, minus_log_u: Singles
) -> None:
    """Fill `step` for each lane's interval number `index`, and `minus_log_u` with the bridges' test draws.

    Each process takes the draws that it would in `unif_kernel`, and those are then correlated.
    """
    processes = len(model.start)
    noise, jump_draws = step.draws[0], step.draws[1]
    gaps, choices = noise[processes], jump_draws[processes]
    for i in range(processes - 1, -1, -1):  # downwards, so that the first process's `own_gap` is what stays
        draws = Draws(noise[i], jump_draws[i], minus_log_u[i], choices, gaps, step.bits)
        own = Source(source.seed, source.first, i, processes, source.in_step, source.halves, source.net)
        draw_interval(own, index, i == 0 and model.jumps.total_own_rate > 0, count, lanes.path, draws)
    if model.jumps.shared_rate + model.jumps.total_own_rate > 0:
        draw_gap_in_step(source, index, count, lanes.path, step.bits, gaps)
    _find_ends(model, count, gaps, choices, lanes, step)
    correlate_rows(model.factor, model.alike, processes, whole_vectors(count), noise, gaps)
    _diffuse(model, count, noise, lanes, step)
    if model.jumps.correlated:  # a jump on a process's own clock may take such a draw too: it is still normal
        correlate_rows(
            model.jumps.factor, model.jumps.alike, processes, whole_vectors(count), jump_draws, gaps
        )
    _jump(model.jumps, count, jump_draws, step)


@routine
def _find_ends(model: Model, count: int, gaps: Singles, choices: Singles, lanes: Lanes, step: Round) -> None:
    """End each interval at the next jump of any clock, or at its stretch's end if that comes first.

    The clocks' rates are laid end to end, the shared one below 0, and a uniform mark picks one. The mark is
    infinite where there is no jump. Clocks have no memory, so the gap may be drawn afresh each round.
    """
    shared_rate = model.jumps.shared_rate
    rate = shared_rate + model.jumps.total_own_rate
    has_own_clocks = model.jumps.total_own_rate > 0
    mean_gap = 1 / rate
    _look_up(model.ends, count, lanes.stretch, step.end)
    for k in range(count):
        due = lanes.now[k] + mean_gap * gaps[k]
        limit = step.end[k]
        jumps = (rate > 0) & (due < limit)
        end = due if jumps else limit
        mark = choices[k] * rate - shared_rate
        mark = mark if has_own_clocks else 0.0
        step.end[k] = end
        step.root[k] = math.sqrt(end - lanes.now[k])
        step.mark[k] = mark if jumps else math.inf


@routine
def _look_up(by_stretch: Floats, count: int, stretches: Indices, values: Floats) -> None:
    """Give each lane its stretch's value."""
    if len(by_stretch) == 1:
        only = by_stretch[0]
        for k in range(count):
            values[k] = only
    else:
        for k in range(count):
            values[k] = by_stretch[stretches[k]]


@routine
def _diffuse(model: Model, count: int, noise: Singles, lanes: Lanes, step: Round) -> None:
    """Move each process to the end of each interval."""
    for i in range(len(model.start)):
        volatility = model.volatility[i]
        drift = arrival = step.arrival[i]
        _look_up(model.drift[i], count, lanes.stretch, drift)
        for k in range(count):
            trend = drift[k] * (step.end[k] - lanes.now[k])
            arrival[k] = lanes.distance[i, k] + trend + volatility * step.root[k] * noise[i, k]


@routine
def _jump(jumps: Jumps, count: int, draws: Singles, step: Round) -> None:
    """Work out each process's jump at the end of each interval, which is 0 unless its clock has struck."""
    first_twin = len(step.jump) - len(jumps.originals)
    low = 0.0
    for i in range(first_twin):
        high = low + jumps.own_rate[i]
        shift = np.float32(jumps.shift[i])
        if shift:
            for k in range(count):
                draws[i, k] += shift if step.mark[k] <= 0 else np.float32(0)
        for k in range(count):
            mark = step.mark[k]
            step.flags[k] = (mark <= 0) | ((low < mark) & (mark <= high))
        fill_jump_sizes(jumps, i, count, draws[i], step.flags, step.listed, step.jump[i])
        low = high
    for twin in range(len(jumps.originals)):
        original, mirrored = step.jump[jumps.originals[twin]], step.jump[first_twin + twin]
        for k in range(count):
            mirrored[k] = -original[k]


@routine
def land(phase: Phase, offset: int, count: int, lanes: Lanes, step: Round) -> None:
    """Apply the jumps, write down what the phase keeps of each stretch, and step into the next stretch."""
    for i in range(len(lanes.distance)):
        for k in range(count):
            lanes.distance[i, k] = step.arrival[i, k] + step.jump[i, k]
    paths = phase.distances.shape[2]
    stride = np.uint64(len(step.jump) * paths)  # from one stretch to the next, in the flattened arrays
    if len(phase.jumped):
        for k in range(count):
            step.flags[k] = step.mark[k] < math.inf
        jumping = step.listed[: list_where(count, step.flags, step.listed)]
        for i in range(len(step.jump)):
            jumped = phase.jumped.reshape(-1)[i * paths + offset :]
            for k in jumping:
                jumped[lanes.stretch[k] * stride + lanes.path[k]] += step.jump[i, k]
    for k in range(count):
        step.flags[k] = step.mark[k] == math.inf
    if len(phase.distances):
        at_stretchs_end = step.listed[: list_where(count, step.flags, step.listed)]
        for i in range(len(lanes.distance)):
            distances = phase.distances.reshape(-1)[i * paths + offset :]
            for k in at_stretchs_end:
                distances[lanes.stretch[k] * stride + lanes.path[k]] = lanes.distance[i, k]
    for k in range(count):
        lanes.stretch[k] += step.flags[k]


@routine
def compact(phase: Phase, count: int, lanes: Lanes, step: Round) -> int:
    """Move the paths that go on into the first lanes, at their intervals' ends, and return their number."""
    to_the_end = len(phase.distances) > 0
    for k in range(count):
        step.flags[k] = to_the_end
    for i in range(len(lanes.alive)):
        for k in range(count):
            step.flags[k] |= lanes.alive[i, k]
    last = np.uint32(phase.last)
    for k in range(count):
        step.flags[k] &= lanes.stretch[k] < last
    survivors = list_where(count, step.flags, step.listed)
    for k in range(survivors):
        lane = step.listed[k]
        lanes.path[k] = lanes.path[lane]
        lanes.stretch[k] = lanes.stretch[lane]
        lanes.now[k] = step.end[lane]
    if survivors < count:
        for i in range(len(lanes.alive)):
            distance, alive = lanes.distance[i], lanes.alive[i]
            for k in range(survivors):
                lane = step.listed[k]
                distance[k], alive[k] = distance[lane], alive[lane]
    return survivors
