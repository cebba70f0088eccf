"""One path's draws in sequence, for kernels that cannot tell ahead how many they will need."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines.compiling import Ints, Singles, inline, log, routine

from .philox import PATH_NORMALS, PATH_UNIFORMS, normals, uniforms, unit
from .sobol import BATCH, Net, coordinate, move_to, to_normals

_AT_ONCE = 32
STREAM_DIMENSIONS = 2 * _AT_ONCE  # the Sobol dimensions that `begin_with_sobol` needs
_DRAWS_PER_PHASE = 2**28


class Stream(NamedTuple):
    """A source of one path's random numbers. It makes a block at a time, and hands them out singly."""

    seed: int
    state: Ints  # the path, and how many normals and uniforms it has taken
    normals: Singles
    uniforms: Singles

    @classmethod
    def of(cls, seed: int) -> "Stream":
        """Make a stream for a seed. Call `begin_path` before drawing from it."""
        return cls(seed, np.zeros(3, np.int64), *np.empty((2, _AT_ONCE), np.float32))


@routine
def fill_uniforms(out: Singles, seed: int, path: int, purpose: int, process: int, block: int) -> None:
    """Fill `out`, whose length is a multiple of four, with a path's block number `block` of uniform draws."""
    quarter = len(out) // 4
    a, b, c, d = out[:quarter], out[quarter:], out[2 * quarter :], out[3 * quarter :]
    for k in range(quarter):
        a[k], b[k], c[k], d[k] = uniforms(seed, path, purpose, process, block * quarter + k)


@routine
def make_normal(draws: Singles) -> None:
    """Turn an even number of uniform draws into normal ones, in place."""
    half = len(draws) // 2
    first, second = draws[:half], draws[half:]
    for k in range(half):
        first[k], second[k] = normals(first[k], second[k])


@inline
def begin_path(stream: Stream, path: int, phase: int = 0) -> None:
    """Rewind to the first draw of a path, or of a later phase of it."""
    stream.state[0] = path
    stream.state[1] = stream.state[2] = phase * _DRAWS_PER_PHASE


@routine
def begin_with_sobol(stream: Stream, net: Net, fresh: bool) -> None:
    """Take the first normal and uniform draws of the path just begun from its Sobol point.

    Unless `fresh`, the net must last have served the path before this one.
    """
    path = stream.state[0]
    if fresh or path % BATCH == 0:
        move_to(net, stream.seed, path, fresh)
    for k in range(1, _AT_ONCE):
        net.bits[k] = coordinate(net, 2 * k - 2, path)
    to_normals(len(stream.normals), net.bits, stream.uniforms, stream.normals)
    for k in range(1, _AT_ONCE):
        stream.uniforms[k] = unit(coordinate(net, 2 * k - 1, path))
    stream.state[1] = stream.state[2] = 1  # at 0 the block would be drawn afresh


@inline
def next_normal(stream: Stream) -> float:
    """Return the path's next standard normal draw."""
    taken = stream.state[1]
    place = taken & (_AT_ONCE - 1)
    if place == 0:
        block = taken // _AT_ONCE
        fill_uniforms(stream.normals, stream.seed, stream.state[0], PATH_NORMALS, 0, block)
        make_normal(stream.normals)
    stream.state[1] = taken + 1
    return np.float64(stream.normals[place])


@inline
def next_uniform(stream: Stream) -> float:
    """Return the path's next uniform draw."""
    taken = stream.state[2]
    place = taken & (_AT_ONCE - 1)
    if place == 0:
        block = taken // _AT_ONCE
        fill_uniforms(stream.uniforms, stream.seed, stream.state[0], PATH_UNIFORMS, 0, block)
    stream.state[2] = taken + 1
    return np.float64(stream.uniforms[place])


@inline
def next_exponential(stream: Stream) -> float:
    """Return the path's next exponential draw, of mean 1."""
    return -np.float64(log(np.float32(next_uniform(stream))))
