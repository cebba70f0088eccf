"""Randomised quasi-Monte Carlo: Sobol points under random digital shifts.

Path p is point p // 32 of replicate p % 32. Each replicate has shifts of its own, so any one path is an
ordinary random one, the replicates are independent, and any number of paths holds all of them alike.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy import uint32 as word

from fptd_core.engines.compiling import Indices, Singles, half_normals, inline, routine

from .philox import SHIFTS, unit, words

REPLICATES = 32

_BITS = 16  # after 2¹⁶ points a replicate starts again, under new shifts
_BITS_IN_BATCH = 7
BATCH = REPLICATES << _BITS_IN_BATCH  # paths that `move_to` serves at once


class Net(NamedTuple):
    """The Sobol points, a digital net, for one batch of paths. With no dimensions, sampling is plain."""

    directions: Indices  # (dimensions, bits): a point is the exclusive or of those at its index's bits
    points: Indices  # (dimensions, points in a batch): the first points of the sequence
    shifts: Indices  # (dimensions, replicates): the random shifts, combined with the batch's first point
    bits: Indices  # (dimensions,): scratch for one point

    @classmethod
    def of(cls, dimensions: int) -> "Net":
        """Make a net with at least this many dimensions. Call `move_to` before reading its points."""
        directions, points = _tables(-(-dimensions // 4) * 4)  # Philox gives four shifts at a time
        return cls(directions, points, np.empty((len(points), REPLICATES), word), np.zeros(len(points), word))


@cache
def _tables(dimensions: int) -> tuple[Indices, Indices]:
    """Return Joe and Kuo's direction numbers, and the first batch of points that they generate.

    SciPy counts in Gray code, so the direction numbers are its points 1, 3, 7, ...
    """
    directions = np.zeros((dimensions, _BITS), word)
    points = np.zeros((dimensions, 1), word)
    if dimensions:
        from scipy.stats.qmc import Sobol  # slow to import

        sequence = Sobol(dimensions, scramble=False).fast_forward(1)
        for bit in range(_BITS):
            sequence.fast_forward(2 ** (bit + 1) - 1 - sequence.num_generated)
            directions[:, bit] = sequence.random()[0] * 2**32
    for bit in range(_BITS_IN_BATCH):
        points = np.hstack([points, points ^ directions[:, bit, None]])
    return directions, points


@routine
def move_to(net: Net, seed: int, path: int, fresh: bool) -> None:
    """Move the net to the batch that holds a path. Unless `fresh`, it must be at the batch before."""
    index = path // BATCH << _BITS_IN_BATCH
    changed = index ^ (index - (1 << _BITS_IN_BATCH))  # the bits that differ from the last batch's index
    if fresh or changed >> _BITS:
        changed = index
        for first in range(0, len(net.shifts), 4):
            rows = net.shifts[first:]
            a, b, c, d = rows[0], rows[1], rows[2], rows[3]
            for k in range(len(a)):
                a[k], b[k], c[k], d[k] = words(seed, (index >> _BITS) * REPLICATES + k, SHIFTS, 0, first)
    for bit in range(_BITS_IN_BATCH, _BITS):
        if changed >> bit & 1:
            for dimension in range(len(net.shifts)):
                direction = net.directions[dimension, bit]
                shifts = net.shifts[dimension]
                for k in range(len(shifts)):
                    shifts[k] ^= direction


@inline
def coordinate(net: Net, dimension: int, path: int) -> word:
    """Return one coordinate of a path's Sobol point, as 32 bits."""
    row = np.uint64(dimension)
    in_batch = np.uint64(path & (BATCH - 1))
    replicates = np.uint64(REPLICATES)
    return word(net.points[row, in_batch // replicates] ^ net.shifts[row, in_batch % replicates])


@routine
def fill_coordinates(net: Net, dimension: int, first: int, count: int, paths: Indices, bits: Indices) -> None:
    """Fill `bits` with one coordinate of `count` paths of the batch. `paths` ascend, counted from `first`.

    `bits` must be as long as a whole batch: unless few are wanted, it is quicker to make all and then pick.
    """
    begin = first % BATCH
    span = np.int64(paths[count - 1]) + 1
    if count < span // 8:
        for k in range(count):
            bits[k] = coordinate(net, dimension, first + paths[k])
        return
    shifts = net.shifts[dimension]
    for row in range(begin // REPLICATES, -(-(begin + span) // REPLICATES)):
        point = net.points[dimension, row]
        run = bits[row * REPLICATES :]
        for replicate in range(len(shifts)):
            run[replicate] = point ^ shifts[replicate]
    from_first = bits[begin:]
    if count < span:
        for k in range(count):
            bits[k] = from_first[paths[k]]
    elif begin:
        for k in range(count):
            bits[k] = from_first[k]


@routine
def to_uniforms(count: int, bits: Indices, uniforms: Singles) -> None:
    """Turn the first `count` coordinates in `bits` into uniform draws strictly between 0 and 1."""
    for k in range(count):
        uniforms[k] = unit(bits[k])


@routine
def to_normals(count: int, bits: Indices, tails: Singles, normals: Singles) -> None:
    """Turn the first `count` coordinates in `bits` into normal draws. `tails` is scratch.

    This inverts the distribution function, since a monotone map keeps Sobol points evenly spread.
    """
    for k in range(count):
        # The top bit gives the sign, and the others the chance of a draw further out in either tail.
        folded = word(~bits[k]) if np.int32(bits[k]) < 0 else bits[k]
        tails[k] = unit(word(folded << 1))
    half_normals(count, tails, normals)
    for k in range(count):
        normals[k] = np.copysign(normals[k], np.float32(np.int32(~bits[k])))
