"""The paths that `unif_kernel` advances side by side, and their random numbers."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines.compiling import Floats, Indices, Singles, half_normals, inline, log, routine

from .philox import INTERVAL, SHARED_CLOCK, normals, uniforms, unit
from .sobol import Net, coordinate, fill_coordinates, to_normals, to_uniforms

_EVEN_INTERVALS = 8  # of a path, which take Sobol points; the later ones matter little
_DEPTH, _REBOUND, _JUMP = _KINDS = range(3)
_OF_A_PROCESS = len(_KINDS)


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
    reach: Singles  # exponential: −log of the paper's uniform draw
    own_gap: Singles  # uniform
    shared_gap: Singles
    bits: Indices


class Source(NamedTuple):
    """Where one process's draws come from, in one batch."""

    seed: int
    first: int  # the batch's first path
    process: int
    processes: int
    in_step: bool  # there is no kink and no own clock, so the k-th interval ends at the k-th shared jump
    net: Net


def dimensions_for(processes: int) -> int:
    """Of the Sobol points, whose first dimensions are the best.

    Each interval has the shared clock's, then each kind of draw for every process. Own clocks come last.
    """
    return _EVEN_INTERVALS * (1 + (_OF_A_PROCESS + 1) * processes)


@routine
def draw_interval(
    source: Source, index: int, own_clock: bool, count: int, lanes: Lanes, draws: Draws
) -> None:
    """All but the shared clock's draw."""
    if not (len(source.net.points) and index < _EVEN_INTERVALS):
        for k in range(count):
            four = uniforms(source.seed, source.first + lanes.path[k], INTERVAL, source.process, index)
            draws.noise[k], draws.score[k], draws.reach[k], draws.own_gap[k] = four
        for k in range(count):
            draws.noise[k], draws.score[k] = normals(draws.noise[k], draws.score[k])
        for k in range(count):
            draws.reach[k] = -log(draws.reach[k])
        return
    first, apart = _clock_dimension(source, index) + 1 + source.process, source.processes
    _even(source, first + _JUMP * apart, count, lanes, draws)
    to_normals(count, draws.bits, draws.noise, draws.score)
    _even(source, first + _DEPTH * apart, count, lanes, draws)
    to_uniforms(count, draws.bits, draws.reach)
    half_normals(count, draws.reach, draws.noise)
    _even(source, first + _REBOUND * apart, count, lanes, draws)
    _rebound(count, draws)
    if own_clock:
        after = _clock_dimension(source, _EVEN_INTERVALS)
        _even(source, after + index * apart + source.process, count, lanes, draws)
        to_uniforms(count, draws.bits, draws.own_gap)


@inline
def _rebound(count: int, draws: Draws) -> None:
    """From the depth of a Brownian motion's minimum, in `noise`, to its end and its bridge's reach.

    Those two come out independent, normal and exponential. But whether the path crosses now depends, drift
    aside, on the depth alone, and even points do best with an edge along an axis.
    """
    for k in range(count):
        draws.reach[k] = np.float32(-2) * log(unit(draws.bits[k]))
    for k in range(count):
        depth, excess = draws.noise[k], draws.reach[k]
        rebound = excess / (depth + np.sqrt(depth * depth + excess))
        draws.noise[k], draws.reach[k] = rebound - depth, np.float32(2) * depth * rebound


@routine
def draw_shared_gap(source: Source, index: int, count: int, lanes: Lanes, draws: Draws) -> None:
    """The shared clock's next gap, of mean 1."""
    even, gaps = len(source.net.points) > 0, draws.shared_gap
    if source.in_step and even and index < _EVEN_INTERVALS:
        _even(source, _clock_dimension(source, index), count, lanes, draws)
        for k in range(count):
            gaps[k] = -log(unit(draws.bits[k]))
        return
    for k in range(count * source.in_step):
        lanes.shared_jumps[k] = index
    for k in range(count):
        path = source.first + lanes.path[k]
        gaps[k] = uniforms(source.seed, path, SHARED_CLOCK, 0, lanes.shared_jumps[k])[0]
    for k in range(count if even and not source.in_step else 0):
        path, jumps = source.first + lanes.path[k], lanes.shared_jumps[k]
        if jumps < _EVEN_INTERVALS:
            gaps[k] = unit(coordinate(source.net, _clock_dimension(source, jumps), path))
    for k in range(count):
        gaps[k] = -log(gaps[k])


@inline
def _clock_dimension(source: Source, index: int) -> int:
    return index * (1 + _OF_A_PROCESS * source.processes)


@inline
def _even(source: Source, dimension: int, count: int, lanes: Lanes, draws: Draws) -> None:
    fill_coordinates(source.net, dimension, source.first, count, lanes.path, draws.bits)
