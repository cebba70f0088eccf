"""Draws that are spread more evenly than chance would: Sobol points under random digital shifts.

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

_BITS = 16  # after so many points a replicate starts again, under new shifts
_BITS_IN_BATCH = 7
BATCH = REPLICATES << _BITS_IN_BATCH  # paths that `move_to` serves at once


class Net(NamedTuple):
    """The points for one batch of paths. With no dimensions, sampling is plain."""

    directions: Indices  # (dimensions, bits): a point is the exclusive or of those at its index's bits
    points: Indices  # (dimensions, points in a batch): the first ones
    shifts: Indices  # (dimensions, replicates): the random shifts, and the batch's own first point
    bits: Indices  # (dimensions,): room for one point

    @classmethod
    def of(cls, dimensions: int) -> "Net":
        """One to be moved to a batch with `move_to`."""
        directions, points = _tables(-(-dimensions // 4) * 4)  # Philox gives four shifts at a time
        return cls(directions, points, np.empty((len(points), REPLICATES), word), np.zeros(len(points), word))


@cache
def _tables(dimensions: int) -> tuple[Indices, Indices]:
    """Joe and Kuo's direction numbers. SciPy counts in Gray code, so they are its points 1, 3, 7, ..."""
    directions, points = np.zeros((dimensions, _BITS), word), np.zeros((dimensions, 1), word)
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
    """Move to the batch that holds a path. Unless `fresh`, the net is at the batch before."""
    index = path // BATCH << _BITS_IN_BATCH
    changed = index ^ (index - (1 << _BITS_IN_BATCH))
    if fresh or changed >> _BITS:
        changed = index
        for first in range(0, len(net.shifts), 4):
            rows = net.shifts[first:]
            a, b, c, d = rows[0], rows[1], rows[2], rows[3]
            for k in range(len(a)):
                a[k], b[k], c[k], d[k] = words(seed, (index >> _BITS) * REPLICATES + k, SHIFTS, 0, first)
    for bit in range(_BITS_IN_BATCH, _BITS):
        for dimension in range(len(net.shifts) * (changed >> bit & 1)):
            direction, shifts = net.directions[dimension, bit], net.shifts[dimension]
            for k in range(len(shifts)):
                shifts[k] ^= direction


@inline
def coordinate(net: Net, dimension: int, path: int) -> word:
    """32 bits of a path's point."""
    row, place, each = np.uint64(dimension), np.uint64(path & (BATCH - 1)), np.uint64(REPLICATES)
    return word(net.points[row, place // each] ^ net.shifts[row, place % each])


@routine
def fill_coordinates(net: Net, dimension: int, first: int, count: int, paths: Indices, bits: Indices) -> None:
    """One coordinate of so many paths of the batch. `paths` ascend, and are counted from `first`.

    `bits` has room for the whole batch: unless few are wanted, it is quicker to make all and then to pick.
    """
    if count < BATCH // 8:
        for k in range(count):
            bits[k] = coordinate(net, dimension, first + paths[k])
        return
    shifts = net.shifts[dimension]
    for row in range(BATCH // REPLICATES):
        point, run = net.points[dimension, row], bits[row * REPLICATES :]
        for replicate in range(len(shifts)):
            run[replicate] = point ^ shifts[replicate]
    ahead = bits[first % BATCH :]
    for k in range(count if count < BATCH else 0):
        bits[k] = ahead[paths[k]]


@routine
def to_uniforms(count: int, bits: Indices, uniforms: Singles) -> None:
    """Strictly between 0 and 1."""
    for k in range(count):
        uniforms[k] = unit(bits[k])


@routine
def to_normals(count: int, bits: Indices, spare: Singles, normals: Singles) -> None:
    """Draws that rise with the bits, so that even points stay even."""
    for k in range(count):
        spare[k] = unit(word((word(~bits[k]) if np.int32(bits[k]) < 0 else bits[k]) << 1))
    half_normals(count, spare, normals)
    for k in range(count):
        normals[k] = np.copysign(normals[k], np.float32(np.int32(~bits[k])))
