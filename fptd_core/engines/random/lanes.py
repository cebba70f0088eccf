"""The paths that the UNIF kernels advance side by side, and their random numbers."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines.compiling import (
    Floats,
    Indices,
    Singles,
    half_normals,
    inline,
    log,
    routine,
    whole_vectors,
)

from .philox import INTERVAL, SHARED_CLOCK, normals, uniforms, unit
from .sobol import Net, coordinate, fill_coordinates, to_normals, to_uniforms

_SOBOL_INTERVALS = 8  # only a path's first intervals take Sobol points; the later ones matter little
SOBOL_MIDPOINTS = 5  # of the first interval, each nearer to time 0 than the one before
_PLACES_OF_MIDPOINTS = 2  # their dimensions fit into those of two intervals
_MOST_PROCESSES = 32  # with Sobol points; more would need thousands of dimensions
# The kinds of Sobol draw that a process takes in an interval. `_rebound` explains the first two.
_DRAWS_PER_PROCESS = 3
_DEPTH, _REBOUND, _JUMP = range(_DRAWS_PER_PROCESS)


class Lanes(NamedTuple):
    """The paths of a batch that are still running, one to an index."""

    path: Indices  # counted from the batch's first
    shared_jumps: Indices  # how often the shared clock has been read
    now: Floats
    due: Floats  # the shared clock's next jump
    distance: Floats


class Draws(NamedTuple):
    """Each lane's random numbers for its current interval."""

    noise: Singles  # normal: the diffusion's move
    jump_draw: Singles  # normal: the jump law's table turns it into a size
    minus_log_u: Singles  # exponential: u is the paper's uniform draw, which tests the bridge
    own_gap: Singles  # uniform: gives the wait for the process's own clock
    shared_gap: Singles  # exponential: the wait for the shared clock
    bits: Indices  # scratch: one coordinate of each lane's Sobol point


class Source(NamedTuple):
    """Where one process's draws come from, in one batch."""

    seed: int
    first: int  # the batch's first path
    process: int
    processes: int
    in_step: bool  # there is no kink and no own clock, so the k-th interval ends at the k-th shared jump
    halves: bool  # bridges may be halved, so their midpoints need Sobol points too
    net: Net


def dimensions_for(processes: int) -> int:
    """Return how many dimensions of Sobol points the UNIF kernels use for this number of processes.

    The first dimensions are the most uniform, so they go to the first intervals. Each interval has one for
    the shared clock, then one for each kind of draw and process. Where bridges are halved, the first
    interval's midpoints take the place of two more. The processes' own clocks come last.
    """
    if processes > _MOST_PROCESSES:
        return 0
    per_interval = 1 + _DRAWS_PER_PROCESS * processes
    own_clocks = _SOBOL_INTERVALS * processes
    return (_SOBOL_INTERVALS + _PLACES_OF_MIDPOINTS) * per_interval + own_clocks


@routine
def draw_interval(
    source: Source, index: int, own_clock: bool, count: int, paths: Indices, draws: Draws
) -> None:
    """Fill `draws` for each path's interval number `index`, apart from the shared clock's gap.

    The arrays need room up to the next multiple of eight.
    """
    if not (len(source.net.points) and index < _SOBOL_INTERVALS):
        count = whole_vectors(count)
        for k in range(count):
            four = uniforms(source.seed, source.first + paths[k], INTERVAL, source.process, index)
            draws.noise[k], draws.jump_draw[k], draws.minus_log_u[k], draws.own_gap[k] = four
        for k in range(count):
            draws.noise[k], draws.jump_draw[k] = normals(draws.noise[k], draws.jump_draw[k])
        for k in range(count):
            draws.minus_log_u[k] = -log(draws.minus_log_u[k])
        return
    first = _clock_dimension(source, index) + 1 + source.process
    stride = source.processes
    # `noise` and `minus_log_u` serve as scratch until they get their own values.
    _fill_sobol_bits(source, first + _JUMP * stride, count, paths, draws)
    to_normals(count, draws.bits, draws.noise, draws.jump_draw)
    _fill_sobol_bits(source, first + _DEPTH * stride, count, paths, draws)
    if source.halves:  # the depth of a minimum says nothing of a bridge that is halved
        to_normals(count, draws.bits, draws.minus_log_u, draws.noise)
    else:
        to_uniforms(count, draws.bits, draws.minus_log_u)
        half_normals(count, draws.minus_log_u, draws.noise)
    _fill_sobol_bits(source, first + _REBOUND * stride, count, paths, draws)
    for k in range(count):
        draws.minus_log_u[k] = -log(unit(draws.bits[k]))
    if not source.halves:
        _rebound(count, draws)
    if own_clock:
        first_own_clock = _clock_dimension(source, _SOBOL_INTERVALS)
        _fill_sobol_bits(source, first_own_clock + index * stride + source.process, count, paths, draws)
        to_uniforms(count, draws.bits, draws.own_gap)


@inline
def _rebound(count: int, draws: Draws) -> None:
    """Turn the depth of a Brownian motion's minimum, and its rebound from there, into its end and −log u.

    The depth comes in `noise`, and an exponential draw for the rebound in `minus_log_u`. The end and −log u
    come out independent, normal and exponential, as if drawn directly. But whether the path crosses now
    depends, drift aside, on the depth alone, and Sobol points do best when an event's edge lies along an
    axis.
    """
    for k in range(count):
        depth = draws.noise[k]
        excess = np.float32(2) * draws.minus_log_u[k]
        rebound = excess / (depth + np.sqrt(depth * depth + excess))
        draws.noise[k] = rebound - depth
        draws.minus_log_u[k] = np.float32(2) * depth * rebound


@routine
def draw_gap_in_step(
    source: Source, index: int, count: int, paths: Indices, bits: Indices, gaps: Singles
) -> None:
    """Draw each path's gap number `index` between jumps, as an exponential of mean 1. `bits` is scratch."""
    if len(source.net.points) and index < _SOBOL_INTERVALS:
        fill_coordinates(source.net, _clock_dimension(source, index), source.first, count, paths, bits)
        to_uniforms(count, bits, gaps)
    else:
        for k in range(count):
            gaps[k] = uniforms(source.seed, source.first + paths[k], SHARED_CLOCK, 0, index)[0]
    for k in range(count):
        gaps[k] = -log(gaps[k])


@routine
def draw_shared_gap(source: Source, count: int, lanes: Lanes, draws: Draws) -> None:
    """Do as `draw_gap_in_step` does, for lanes that have not all read the shared clock equally often."""
    gaps = draws.shared_gap
    for k in range(count):
        path = source.first + lanes.path[k]
        gaps[k] = uniforms(source.seed, path, SHARED_CLOCK, 0, lanes.shared_jumps[k])[0]
    if len(source.net.points):
        for k in range(count):
            path = source.first + lanes.path[k]
            jumps = lanes.shared_jumps[k]
            if jumps < _SOBOL_INTERVALS:
                gaps[k] = unit(coordinate(source.net, _clock_dimension(source, jumps), path))
    for k in range(count):
        gaps[k] = -log(gaps[k])


@inline
def _clock_dimension(source: Source, index: int) -> int:
    """Return the Sobol dimension of the shared clock's gap number `index`."""
    after_midpoints = source.halves & (index > 0)
    return (index + after_midpoints * _PLACES_OF_MIDPOINTS) * (1 + _DRAWS_PER_PROCESS * source.processes)


@inline
def first_midpoint_dimension(source: Source, halvings: int) -> int:
    """Return the first Sobol dimension for the midpoint of the earliest piece after so many halvings."""
    per_midpoint = source.processes + source.processes % 2  # normal draws are made in pairs
    return 1 + _DRAWS_PER_PROCESS * source.processes + halvings * per_midpoint


@inline
def _fill_sobol_bits(source: Source, dimension: int, count: int, paths: Indices, draws: Draws) -> None:
    fill_coordinates(source.net, dimension, source.first, count, paths, draws.bits)
