"""UNIF and IG for processes whose diffusions or jump sizes are correlated.

docs/unif.md has the same method as a plain recursion, which the tests hold this one to.

As in `unif`, paths advance side by side, each in a lane, by one interval a round. But here a lane holds all
of a path's processes, which move together, and `halving` finds where their bridges cross.
"""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines.arrays import DIFFUSED_ACROSS, JUMPED_ACROSS, Crossings, Model, Phase
from fptd_core.engines.compiling import Indices, inline, kernel, list_where, routine
from fptd_core.engines.random import (
    BATCH,
    CROSSING_TIMES,
    SMALLEST_UNIFORM,
    Net,
    Source,
    move_to,
    normals,
    uniforms,
)

from .correlated_noise import FACTORS_AT_ONCE, WIDEST_SUBSET
from .crossing_times import Bridges, record_times
from .halving import Cells, Contest, Workspace, find_crossings, first_queue
from .joint_moves import Lanes, Round, compact, land, move, start_lanes
from .pieces import ABSENT, WHOLE, Pieces, first_instant, is_shortest, last_instant

_TOLERANCE = 1e-4
_NEARLY_ONE = 0.99

_CELLS = 2**13  # processes times lanes: enough that the last few pieces of a round take little of its time
_FEWEST_LANES = 384
_PADDING = 16  # rows a power of two apart would all compete for the same cache lines
_ROOM_PER_CELL = 32  # in a queue, at first: enough for all but the strongest correlations
_MOST_ROOM = 2**21  # entries in a queue, until one overflows
_INTERVALS_PER_PHASE = 2**28
_FINEST_UNIT = 1e-18  # of a distance's fall over an interval, so that single precision can hold the distance
_TINY = 1e-300


class Found(NamedTuple):
    """The crossings of a batch as they were found, kept so that all are timed together."""

    process: Indices
    path: Indices  # counted from the batch's first
    bridges: Bridges
    timed: Crossings  # with one row


class Stage(NamedTuple):
    """The arrays that a batch works in."""

    lanes: Lanes
    step: Round
    cells: Cells
    found: Found


def tolerance_for(model: Model) -> float:
    """Return the chance of crossing within a piece below which a process's bridge may be tested alone."""
    strongest = np.abs(model.correlation - np.eye(len(model.start))).max()
    # Near-copies part company only in such pieces, so for them even a rare error would show.
    return _TOLERANCE if strongest < _NEARLY_ONE else SMALLEST_UNIFORM


@kernel
def unif_correlated_kernel(
    model: Model,
    exact: bool,
    tolerance: float,
    phase: Phase,
    seed: int,
    net: Net,
    first_path: int,
    crossings: Crossings,
) -> None:
    """Simulate first crossings from jump to jump, halving the intervals that two processes contest.

    The midpoint of bridges from a to b over τ is (a + b)/2 + σ√τ/2 · LN, with L the Cholesky factor of
    their correlation. A process contests a piece while exp(−2ab/σ²τ) exceeds `tolerance`; at 1, none does,
    which gives the paper's independent bridges. Each process by itself is exact at any tolerance.

    Shapes: fills `crossings`, (m, n), with the paths from `first_path` on, through one `phase`. `net` has
    `dimensions_for` m processes, or none.
    Cost: about ten midpoints a path for the paper's pair; a midpoint of k processes costs k with one
    correlation for all, and k³ with a matrix.
    Reference: Zhang and Melnik (2006), section 3; the midpoints are Lévy's construction of Brownian motion.
    """
    count, paths = crossings.time.shape
    row = min(max(_CELLS // count, _FEWEST_LANES), BATCH, paths) + _PADDING
    size = count * row
    lanes = Lanes(
        path=np.empty(row, np.uint32),
        stretch=np.empty(row, np.uint32),
        now=np.empty(row),
        distance=np.empty((count, row)),
        alive=np.empty((count, row), np.uint8),
    )
    step = Round(
        end=np.empty(row),
        root=np.empty(row),
        mark=np.empty(row),
        arrival=np.empty((count, row)),
        jump=np.empty((count, row)),
        draws=np.empty((2, count + 1, row), np.float32),
        bits=np.empty(BATCH, np.uint32),
        flags=np.empty(row, np.uint8),
        listed=np.empty(row, np.uint32),
    )
    indices = np.empty((5, size), np.uint32)
    singles = np.zeros((5, size), np.float32)  # a crossing by a jump is timed from whatever its cell holds
    doubles = np.empty((10, size))
    octets = np.empty((2, size), np.uint8)
    cells = Cells(indices[0], indices[1], indices[2], singles[0], singles[1], singles[2])
    bridges = Bridges(
        begin=doubles[0],
        end=doubles[1],
        a=doubles[2],
        b=doubles[3],
        minus_log_u=singles[3],
        normal_draw=singles[4],
        outcome=octets[0],
        variance=doubles[4],
        proposal=doubles[5],
        fraction=doubles[6],
    )
    timed = Crossings(octets[1:2], doubles[7:8], doubles[8:9], doubles[9:10])
    stage = Stage(lanes, step, cells, Found(indices[3], indices[4], bridges, timed))
    contest = Contest(np.float32(-math.log(tolerance)), np.empty(count, np.bool_))
    halves = _find_correlated(model, tolerance, contest)
    done = 0
    room = max(min(_ROOM_PER_CELL * size, _MOST_ROOM), 4 * size)
    while done < paths:
        pieces = room // 4 + BATCH  # a piece has two members or more, and needs room for both its halves
        work = Workspace(
            queues=np.empty((2, 5, room), np.uint32),
            rivals=np.empty(pieces, np.uint32),
            flags=np.empty(pieces, np.uint8),
            listed=np.empty(pieces, np.uint32),
            gathered=np.empty(pieces, np.uint32),
            rows=np.empty(room // 2, np.uint32),
            draws=np.empty(2 * room, np.float32),
            common=np.empty(pieces, np.float32),
            factors=np.empty((WIDEST_SUBSET, WIDEST_SUBSET, FACTORS_AT_ONCE)),
        )
        is_fresh = True
        while done < paths:
            first = first_path + done
            if is_fresh or first % BATCH == 0:
                move_to(net, seed, first, is_fresh)
            is_fresh = False
            source = Source(seed, first, 0, count, True, halves, net)
            batch = min(row - _PADDING, BATCH - first % BATCH, paths - done)
            if not _run(model, exact, contest, phase, source, done, batch, crossings, stage, work):
                break
            done += batch
        room *= 2  # a queue has overflowed, unless all is done, and its batch is run again


@routine
def _find_correlated(model: Model, tolerance: float, contest: Contest) -> bool:
    """Mark the processes that may contest a piece, and tell whether there are any."""
    any_marked = False
    for i in range(len(model.start)):
        partners = 0
        for j in range(len(model.start)):
            partners += (j != i) & (model.correlation[i, j] != 0)
        contest.is_correlated[i] = (partners > 0) & (tolerance < 1)
        any_marked |= contest.is_correlated[i]
    return any_marked


@routine
def _run(
    model: Model,
    exact: bool,
    contest: Contest,
    phase: Phase,
    source: Source,
    offset: int,
    count: int,
    crossings: Crossings,
    stage: Stage,
    work: Workspace,
) -> bool:
    """Take `count` paths, from the column `offset` on, through a phase. Return False if a queue overflows."""
    lanes, step, cells, found = stage
    pieces = first_queue(work, len(model.start))
    index = phase.number * _INTERVALS_PER_PHASE
    crossed = 0
    start_lanes(model, phase, offset, count, crossings.outcome, lanes)
    while count:
        move(model, source, index, count, lanes, step, pieces.minus_log_u)
        _queue_bridges(model, count, lanes, step, pieces, cells)
        if not find_crossings(model, contest, source, index, count, cells, work):
            return False
        crossed = _keep_crossed_bridges(model, count, lanes, step, cells, found, crossed)
        land(phase, offset, count, lanes, step)
        count = compact(phase, count, lanes, step)
        index += 1
    _time_crossings(source, exact, crossed, found, offset, crossings)
    return True


@routine
def _queue_bridges(model: Model, count: int, lanes: Lanes, step: Round, pieces: Pieces, cells: Cells) -> None:
    """Queue each lane's interval as one piece, whose members are the processes that have not crossed."""
    for k in range(count):
        pieces.middle[k] = WHOLE
    for i in range(len(model.start)):
        volatility = model.volatility[i]
        for k in range(count):
            a, b = lanes.distance[i, k], step.arrival[i, k]
            scale = 1 / _larger(volatility * step.root[k] + _TINY, _FINEST_UNIT * (a - b))
            start = np.float32(a * scale)
            pieces.a[i, k] = start if lanes.alive[i, k] else ABSENT
            pieces.b[i, k] = b * scale
        first_cell = i * len(lanes.path)
        process, path, middle = cells.process[first_cell:], cells.path[first_cell:], cells.middle[first_cell:]
        for k in range(count):
            pieces.cell[i, k] = first_cell + k
            middle[k] = 0
        for k in range(count):
            process[k] = i
            path[k] = lanes.path[k]


@inline
def _larger(one: float, other: float) -> float:
    return one if one > other else other  # noqa: FURB136  (numba's max also tests for NaN)


@routine
def _keep_crossed_bridges(
    model: Model, count: int, lanes: Lanes, step: Round, cells: Cells, found: Found, crossed: int
) -> int:
    """Append this round's crossings to the `crossed` that were found before, and return the new number."""
    bridges = found.bridges
    for i in range(len(model.start)):
        first_cell = i * len(lanes.path)
        middles = cells.middle[first_cell:]
        for k in range(count):
            crosses = (middles[k] != 0) | (step.arrival[i, k] + step.jump[i, k] <= 0)
            step.flags[k] = lanes.alive[i, k] & crosses
            lanes.alive[i, k] ^= step.flags[k]
        listed = step.listed[: list_where(count, step.flags, step.listed)]
        for k in range(len(listed)):
            lane, place = listed[k], np.uint64(crossed + k)
            middle = middles[lane]
            tick = (step.end[lane] - lanes.now[lane]) * 2.0**-32
            bridges.begin[place] = lanes.now[lane] + tick * first_instant(middle)
            bridges.end[place] = step.end[lane] - tick * np.uint32(~last_instant(middle))
            bridges.outcome[place] = DIFFUSED_ACROSS if middle else JUMPED_ACROSS
            # The shortest piece is timed without a draw, so that copies of one process cross together.
            bridges.variance[place] = not is_shortest(middle)
        for k in range(len(listed)):
            cell, place = np.uint64(first_cell + listed[k]), np.uint64(crossed + k)
            found.process[place], found.path[place] = i, cells.path[cell]
            bridges.a[place], bridges.b[place] = cells.a[cell], cells.b[cell]
            bridges.minus_log_u[place] = cells.minus_log_u[cell]
        if not model.volatility[i]:  # single precision would blur a time that is certain
            for k in range(len(listed)):
                bridges.a[crossed + k] = lanes.distance[i, listed[k]]
                bridges.b[crossed + k] = step.arrival[i, listed[k]]
                bridges.variance[crossed + k] = 0.0
        crossed += len(listed)
    return crossed


@routine
def _time_crossings(
    source: Source, exact: bool, count: int, found: Found, offset: int, crossings: Crossings
) -> None:
    """Time and weight a batch's crossings, and write each in its place from the column `offset` on."""
    bridges, timed = found.bridges, found.timed
    for k in range(count):
        four = uniforms(source.seed, source.first + found.path[k], CROSSING_TIMES, found.process[k], 0)
        bridges.normal_draw[k] = normals(four[0], four[1])[0]
    record_times(bridges, count, exact, 0, 0, timed)
    for k in range(count):
        place = found.process[k], np.uint64(offset + found.path[k])
        crossings.outcome[place] = timed.outcome[0, k]
        crossings.time[place] = timed.time[0, k]
        crossings.weight[place] = timed.weight[0, k]
        crossings.proposal[place] = timed.proposal[0, k]
