"""IG for many processes that are correlated through a few factors, at a cost in step with their number.

Given the factors' paths and the shared clock, the processes are independent. So each process halves its own
intervals, only where it is near its barrier. A factor's midpoint is drawn on demand, at an address that is
its time, so all processes see the same path however deep they go.

A bridge that is not halved is tested alone. That is exact for each process, and too little correlated for
several. The error grows with the bridge's length and with its chance of crossing, so those are kept small.

A batch of paths advances side by side, by one segment a round, with a lane for each process on each path.
`factor_segments` moves the lanes, and `factor_pieces` finds where they crossed on the way.
"""

import math

import numpy as np

from fptd_core.engines.arrays import SURVIVED, Crossings, Model, Phase, record
from fptd_core.engines.compiling import Floats, Outcomes, kernel, list_where, routine, whole_vectors
from fptd_core.engines.random import Net, Stream, begin_path, begin_with_sobol

from .brownian_bridge import exact_fraction
from .factor_arrays import (
    FACTOR,
    INSTANTS,
    JUMP,
    MOST_LANES,
    OUT,
    PATH,
    UNCROSSED,
    WORKSPACE,
    Factors,
    Record,
    Records,
)
from .factor_draws import draw, draw_cuts, leading_draws, other_draws
from .factor_pieces import cut, enqueue, judge, share_out_jumps, take
from .factor_segments import add_own_jumps, diffuse, end_segments, fill_lanes, follow_factors, next_segments

_JUMPS_IN_A_BATCH = 2**16  # on own clocks; a batch has fewer paths if it would have more of these
_SEGMENTS_PER_PHASE = 2**24


@kernel
def unif_factor_kernel(
    model: Model,
    factors: Factors,
    phase: Phase,
    stream: Stream,
    net: Net,
    first_path: int,
    crossings: Crossings,
) -> None:
    """Simulate first crossings of Yᵢ = yᵢ + μᵢt + σᵢ(βᵢ·F + √(1 − βᵢ²) Wᵢ) + jumps, with exact times.

    A process's midpoint is its straight line, plus βᵢ times the factors' own departure from theirs, plus
    the Brownian bridge of Wᵢ. An interval of length τ that ends at t is halved while its chance of a crossing
    exceeds about (`factors.resolution` · t / τ)². Sizes at a shared jump may have one correlation for all
    pairs, but no matrix.

    Shapes: fills `crossings`, (m, n), and `phase.distances`, (stretches, m, n), from `first_path` on.
    Cost: one or two dozen midpoints for each process that nears its barrier.
    Reference: the conditional independence of Vasicek's (2002) factor model, along the whole path.
    """
    m, columns = crossings.time.shape
    own_jumps = model.jumps.total_own_rate * model.horizon
    batch = max(min(MOST_LANES // m, int(_JUMPS_IN_A_BATCH / (1 + own_jumps))), 1)
    expected = batch * own_jumps
    jumps = np.empty(int(expected + 12 * math.sqrt(expected)) + 40, JUMP)  # the chance of more is negligible
    all_paths = np.empty(batch, PATH)
    common = np.empty((batch, factors.number), FACTOR)
    workspace = np.empty(1, WORKSPACE)
    for column in range(0, columns, batch):
        work = workspace[0]  # a record does not keep its array alive, so this must stay inside the loop
        paths = all_paths[: columns - column]
        first = first_path + column
        _start_paths(model.ends, phase, stream.seed, first, paths)
        if len(net.points) and not phase.number:
            for p in range(len(paths)):
                begin_with_sobol(leading_draws(paths[p], stream.seed), net, column + p == 0)
        _start_lanes(model, factors.rest, phase, column, crossings.outcome, paths, work.lanes)

        segment = phase.number * _SEGMENTS_PER_PHASE
        while True:
            next_segments(model.ends, model.jumps.shared_rate, phase.last, stream.seed, paths, common)
            count = fill_lanes(m, factors.resolution, phase.last, paths, work)
            if not count:
                break
            segment += 1
            seed = stream.seed ^ (segment << 32)  # so each segment of a path has addresses of its own
            draw(count, seed, first, work.draws)
            follow_factors(model.drift, factors, phase.last, paths, common, work.lanes)
            diffuse(count, work)
            add_own_jumps(count, model.jumps, stream.seed, column, phase.jumped, paths, jumps, work)
            end_segments(model.jumps, phase, column, paths, work)

            judge(count, work.earlier, work.lanes)
            queued = enqueue(count, work.earlier, 0, work)
            while queued:
                taken = take(queued, work)
                draw_cuts(taken, seed, first, factors, common, work)
                share_out_jumps(taken, jumps, work)
                cut(taken, work)
                judge(taken, work.earlier, work.lanes)
                judge(taken, work.later, work.lanes)
                queued = enqueue(taken, work.later, queued - taken, work)
                queued = enqueue(taken, work.earlier, queued, work)

            crossed = _list_crossed(count, work)
            draw(crossed, seed, first, work.draws)
            _record_crossings(crossed, column, paths, work, crossings)


@routine
def _start_paths(ends: Floats, phase: Phase, seed: int, first: int, paths: Records) -> None:
    """Put a batch of paths at the end of the stretch before the phase, and rewind their streams."""
    for p in range(len(paths)):
        path = paths[p]
        begin_path(other_draws(path, seed), first + p, phase.number)
        begin_path(leading_draws(path, seed), first + p, phase.number)
        path.stretch = phase.first - 1
        path.end = path.last = ends[path.stretch] if phase.first else 0.0


@routine
def _start_lanes(
    model: Model, rest: Floats, phase: Phase, column: int, outcome: Outcomes, paths: Records, lanes: Record
) -> None:
    """Put each process of each path in a lane, as the earlier phases have left it."""
    k = 0
    for p in range(len(paths)):
        path, at = paths[p], column + p
        path.lane = k
        path.crossed = 0
        for i in range(len(rest)):
            lanes.process[k] = i
            lanes.volatility[k] = model.volatility[i]
            lanes.rest[k] = rest[i]
            lanes.own_rate[k] = model.jumps.own_rate[i]
            lanes.distance[k] = phase.distances[phase.first - 1, i, at] if phase.first else model.start[i]
            survived = outcome[i, at] == SURVIVED
            lanes.place[k] = UNCROSSED if model.live[i] & survived else OUT
            path.crossed += model.live[i] & (not survived)
            k += 1


@routine
def _list_crossed(count: int, work: Record) -> int:
    """List the lanes that crossed in this round, write the addresses that time them, and say how many."""
    lanes, draws, flags, listed = work.lanes, work.draws, work.earlier.flags, work.earlier.listed
    for k in range(whole_vectors(count)):
        flags[k] = (lanes.place[k] != OUT) & ((lanes.place[k] != UNCROSSED) | (lanes.distance[k] <= 0))
    crossed = list_where(count, flags[:], listed[:])
    for n in range(crossed):
        draws.path[n], draws.source[n] = lanes.path[listed[n]], lanes.process[listed[n]]
        draws.instant[n] = INSTANTS  # no cut is made there
    return crossed


@routine
def _record_crossings(crossed: int, column: int, paths: Records, work: Record, crossings: Crossings) -> None:
    """Time each listed lane's crossing: in its earliest piece that crossed, or else at the shared jump."""
    lanes, draws = work.lanes, work.draws
    for n in range(crossed):
        k = work.earlier.listed[n]
        path = paths[lanes.path[k]]
        time, by_jump = path.end, True
        if lanes.place[k] != UNCROSSED:
            begin = lanes.begin[k] / INSTANTS
            length = lanes.place[k] / INSTANTS - 2 * begin
            by_jump = lanes.a[k] <= 0
            a, b = 0.0 if by_jump else np.float64(lanes.a[k]), np.float64(lanes.b[k])
            fraction = exact_fraction(a, b, length, np.float64(draws.normal[n]), np.float64(draws.uniform[n]))
            time = path.begin + (path.end - path.begin) * (begin + length * fraction)
        record(crossings, lanes.process[k], column + lanes.path[k], time, by_jump)
        lanes.place[k] = OUT
        path.crossed += 1
