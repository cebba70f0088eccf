"""The paths that `unif_kernel` advances side by side, and their random numbers."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines.compiling import Floats, Indices, Singles, half_normals, inline, log, routine

from .philox import INTERVAL, SHARED_CLOCK, normals, uniforms, unit
from .sobol import Net, coordinate, fill_coordinates, to_normals, to_uniforms

_SOBOL_INTERVALS = 8  # only a path's first intervals take Sobol points; the later ones matter little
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
    net: Net


def dimensions_for(processes: int) -> int:
    """Return how many dimensions of Sobol points `unif_kernel` uses for this number of processes.

    The first dimensions are the most uniform, so they go to the first intervals. Each interval has one for
    the shared clock, then one for each kind of draw and process. The processes' own clocks come last.
    """
    return _SOBOL_INTERVALS * (1 + (_DRAWS_PER_PROCESS + 1) * processes)


@routine
def draw_interval(
    source: Source, index: int, own_clock: bool, count: int, lanes: Lanes, draws: Draws
) -> None:
    """Fill `draws` for each lane's interval number `index`, apart from the shared clock's gap."""
    if not (len(source.net.points) and index < _SOBOL_INTERVALS):
        for k in range(count):
            four = uniforms(source.seed, source.first + lanes.path[k], INTERVAL, source.process, index)
            draws.noise[k], draws.jump_draw[k], draws.minus_log_u[k], draws.own_gap[k] = four
        for k in range(count):
            draws.noise[k], draws.jump_draw[k] = normals(draws.noise[k], draws.jump_draw[k])
        for k in range(count):
            draws.minus_log_u[k] = -log(draws.minus_log_u[k])
        return
    first = _clock_dimension(source, index) + 1 + source.process
    stride = source.processes
    # `noise` and `minus_log_u` serve as scratch until `_rebound` gives them their values.
    _fill_sobol_bits(source, first + _JUMP * stride, count, lanes, draws)
    to_normals(count, draws.bits, draws.noise, draws.jump_draw)
    _fill_sobol_bits(source, first + _DEPTH * stride, count, lanes, draws)
    to_uniforms(count, draws.bits, draws.minus_log_u)
    half_normals(count, draws.minus_log_u, draws.noise)
    _fill_sobol_bits(source, first + _REBOUND * stride, count, lanes, draws)
    _rebound(count, draws)
    if own_clock:
        first_own_clock = _clock_dimension(source, _SOBOL_INTERVALS)
        _fill_sobol_bits(source, first_own_clock + index * stride + source.process, count, lanes, draws)
        to_uniforms(count, draws.bits, draws.own_gap)


@inline
def _rebound(count: int, draws: Draws) -> None:
    """Turn the depth of a Brownian motion's minimum, and its rebound from there, into its end and −log u.

    The depth comes in `noise`, and the rebound is drawn from `bits`. The end and −log u come out independent,
    normal and exponential, as if drawn directly. But whether the path crosses now depends, drift aside, on
    the depth alone, and Sobol points do best when an event's edge lies along an axis.
    """
    for k in range(count):
        draws.minus_log_u[k] = np.float32(-2) * log(unit(draws.bits[k]))
    for k in range(count):
        depth = draws.noise[k]
        excess = draws.minus_log_u[k]
        rebound = excess / (depth + np.sqrt(depth * depth + excess))
        draws.noise[k] = rebound - depth
        draws.minus_log_u[k] = np.float32(2) * depth * rebound


@routine
def draw_shared_gap(source: Source, index: int, count: int, lanes: Lanes, draws: Draws) -> None:
    """Draw each lane's next gap between shared jumps, as an exponential of mean 1."""
    sobol = len(source.net.points) > 0
    gaps = draws.shared_gap
    if source.in_step and sobol and index < _SOBOL_INTERVALS:
        _fill_sobol_bits(source, _clock_dimension(source, index), count, lanes, draws)
        for k in range(count):
            gaps[k] = -log(unit(draws.bits[k]))
        return
    if source.in_step:
        for k in range(count):
            lanes.shared_jumps[k] = index
    for k in range(count):
        path = source.first + lanes.path[k]
        gaps[k] = uniforms(source.seed, path, SHARED_CLOCK, 0, lanes.shared_jumps[k])[0]
    if sobol and not source.in_step:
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
    return index * (1 + _DRAWS_PER_PROCESS * source.processes)


@inline
def _fill_sobol_bits(source: Source, dimension: int, count: int, lanes: Lanes, draws: Draws) -> None:
    fill_coordinates(source.net, dimension, source.first, count, lanes.path, draws.bits)
