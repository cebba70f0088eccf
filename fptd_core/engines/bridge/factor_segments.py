"""Takes the paths of `unif_factor_kernel` through their next segments, without regard to the barriers.

Each lane's move becomes one whole piece in `earlier`, at the lane's own index. Throughout, `common` holds
each path's factors, `column` is the first path's place in the results, and `stop` is the first stretch after
the phase.
"""

import math

import numpy as np
from numpy import float32 as single

from fptd_core.engines.arrays import Jumps, Phase
from fptd_core.engines.compiling import Floats, list_where, routine, whole_vectors
from fptd_core.engines.jumps import jump_size
from fptd_core.engines.random import next_exponential, next_normal

from .factor_arrays import INSTANTS, OUT, Factors, Record, Records
from .factor_draws import leading_draws, other_draws
from .factor_pieces import sum_jumps

_LEAST_SPREAD = single(1e-24)  # stands in for the standard deviation of a process that does not diffuse
_ROUNDED_OUT = 1 + 2.0**-20  # so that jumps that land right on the barrier cross it in single precision too


@routine
def next_segments(
    ends: Floats, shared_rate: float, stop: int, seed: int, paths: Records, common: Records
) -> None:
    """Find where each path's next segment ends, and draw the factors' moves over it, on their bridges."""
    for p in range(len(paths)):
        path = paths[p]
        leading, others = leading_draws(path, seed), other_draws(path, seed)
        begin = path.begin = path.end
        opens_stretch = begin == path.last
        path.stretch += opens_stretch
        if path.stretch >= stop:
            continue
        last = path.last = ends[path.stretch]
        if opens_stretch:
            for k in range(common.shape[1]):
                common[p, k].ahead = math.sqrt(last - begin) * next_normal(leading)
        end = path.end = min(begin + next_exponential(leading) / shared_rate, last)
        share = (end - begin) / (last - begin)
        spread = math.sqrt(share * (last - end))
        for k in range(common.shape[1]):
            factor = common[p, k]
            # A stretch takes the same Sobol dimensions, whatever its shared jumps.
            normal_draw = next_normal(leading if opens_stretch else others)
            factor.move = share * factor.ahead + spread * normal_draw
            factor.ahead -= factor.move
            # At the stretch's end the move was known already, so the draw serves the midpoint.
            factor.midpoint = normal_draw if end == last else math.nan


@routine
def fill_lanes(processes: int, resolution: float, stop: int, paths: Records, work: Record) -> int:
    """Give the first lanes to the paths that go on, describe their segments there, and say how many lanes."""
    lanes, draws = work.lanes, work.draws
    m = np.uint64(processes)  # unsigned indices are not checked for counting from the end
    count = 0
    for p in range(len(paths)):
        path = paths[p]
        if path.stretch >= stop:
            continue
        first, former = np.uint64(count), np.uint64(path.lane)
        if former != first:
            for i in range(m):
                lanes.distance[first + i] = lanes.distance[former + i]
                lanes.place[first + i] = lanes.place[former + i]
        path.lane = count
        count += processes
        length = path.end - path.begin
        # The first few crossings of a path have the largest bias, so later ones need less.
        shortest = path.end * resolution * math.sqrt(math.sqrt(1 + path.crossed))
        contested, elapsed = 2 * math.log(length / shortest), path.begin / length
        for k in range(first, first + m):
            lanes.path[k] = draws.path[k] = p
            lanes.length[k] = length
            lanes.elapsed[k] = elapsed
            work.earlier.contested[k] = contested
    for k in range(whole_vectors(count)):  # no cut is made at instant 0, so that address is free for the move
        draws.source[k] = lanes.process[k]
        draws.instant[k] = 0
    return count


@routine
def follow_factors(
    drift: Floats, factors: Factors, stop: int, paths: Records, common: Records, lanes: Record
) -> None:
    """Work out how far the drift and the factors move each lane over its segment."""
    m = np.uint64(len(drift))
    for p in range(len(paths)):
        path = paths[p]
        if path.stretch >= stop:
            continue
        first, stretch, length = np.uint64(path.lane), np.uint64(path.stretch), path.end - path.begin
        for i in range(m):
            lanes.move[first + i] = drift[i, stretch] * length
        for j in range(factors.which.shape[1]):
            for i in range(m):
                moved = factors.loading[i, j] * common[p, factors.which[i, j]].move
                lanes.move[first + i] += lanes.volatility[first + i] * moved


@routine
def diffuse(count: int, work: Record) -> None:
    """Add each lane's own diffusion to its move, and make the whole of its segment a piece."""
    lanes, pieces, draws = work.lanes, work.earlier, work.draws
    for k in range(whole_vectors(count)):
        spread = lanes.volatility[k] * np.sqrt(lanes.length[k])
        a = lanes.distance[k]
        b = lanes.distance[k] = a + lanes.move[k] + lanes.rest[k] * spread * draws.normal[k]
        scale = lanes.scale[k] = single(1) / (spread + _LEAST_SPREAD)
        is_out = lanes.place[k] == OUT  # such a piece is put out of the barrier's reach
        pieces.a[k] = single(math.inf) if is_out else single(a) * scale
        pieces.b[k] = single(math.inf) if is_out else single(b) * scale
    for k in range(whole_vectors(count)):
        pieces.lane[k] = k
        pieces.begin[k] = 0
        pieces.end[k] = INSTANTS
        pieces.first_jump[k] = pieces.next_jump[k] = 0
        pieces.jumped[k] = pieces.lowest[k] = 0
        pieces.uniform[k] = draws.uniform[k]
        contested = pieces.contested[k]  # a process with no loadings need not be halved
        pieces.contested[k] = contested if lanes.rest[k] < 1 else single(0)


@routine
def add_own_jumps(
    count: int,
    laws: Jumps,
    seed: int,
    column: int,
    jumped: Floats,
    paths: Records,
    jumps: Records,
    work: Record,
) -> None:
    """Draw the lanes' own jumps into `jumps`. A clock has no memory, so it starts anew with each segment."""
    lanes, pieces, uniform = work.lanes, work.earlier, work.draws.other_uniform
    for k in range(whole_vectors(count)):  # the chance of any jump is at most their expected number
        pieces.flags[k] = uniform[k] < lanes.own_rate[k] * lanes.length[k]
    used = 0
    for n in range(list_where(count, pieces.flags[:], pieces.listed[:])):
        k = pieces.listed[n]
        path = paths[lanes.path[k]]
        stream = other_draws(path, seed)
        mean_gap = 1 / np.float64(lanes.own_rate[k] * lanes.length[k])  # as a share of the segment
        share = -mean_gap * math.log1p(-np.float64(uniform[k]))
        total = 0.0
        pieces.first_jump[k] = used
        while share < 1 and used < len(jumps):
            size = jump_size(laws, lanes.process[k], next_normal(stream))
            jumps[used].instant = 1 + int(share * (INSTANTS - 1))
            jumps[used].size = size * lanes.scale[k] * _ROUNDED_OUT
            used += 1
            total += size
            share += mean_gap * next_exponential(stream)
        pieces.next_jump[k] = used
        sum_jumps(jumps, pieces, k)
        lanes.distance[k] += total
        if len(jumped):
            jumped[path.stretch, lanes.process[k], column + lanes.path[k]] += total


@routine
def end_segments(laws: Jumps, phase: Phase, column: int, paths: Records, work: Record) -> None:
    """Apply the shared jump that ends a segment, or keep the distances if it ends its stretch instead."""
    lanes = work.lanes
    m = np.uint64(len(laws.knots))
    for p in range(len(paths)):
        path = paths[p]
        if path.stretch >= phase.last:
            continue
        first, stretch, at = np.uint64(path.lane), np.uint64(path.stretch), np.uint64(column + p)
        if path.end == path.last:
            for i in range(m):
                phase.distances[stretch, i, at] = lanes.distance[first + i]
            continue
        shared_part = 0.0  # with one correlation, the factor's columns are constant below the diagonal
        for k in range(first, first + m):
            i = lanes.process[k]
            normal_draw = own_draw = np.float64(work.draws.other_normal[k])
            if laws.correlated:
                normal_draw = laws.shift[i] + shared_part + laws.factor[i, i] * own_draw
                shared_part += laws.factor[-1, i] * own_draw
            if laws.knots[i]:
                size = jump_size(laws, i, normal_draw)
                lanes.distance[k] += size
                if len(phase.jumped):
                    phase.jumped[stretch, i, at] += size
