"""The random numbers with which pieces of an interval are halved.

A piece's draws are addressed by its path, its interval and its middle, so they do not depend on the order in
which pieces are worked off. The middle of a whole interval is 2³¹, and its earlier half's is 2³⁰.
"""

import math

import numpy as np
from numpy import uint32 as word

from fptd_core.engines.compiling import Indices, Singles, inline, routine

from .lanes import SOBOL_MIDPOINTS, Source, first_midpoint_dimension
from .philox import MIDPOINTS, normals, uniforms
from .sobol import fill_coordinates, to_uniforms


@routine
def draw_midpoints(
    source: Source,
    index: int,
    in_order: bool,
    count: int,
    middles: Indices,
    paths: Indices,
    draws: Singles,
    bits: Indices,
) -> None:
    """Fill `draws`, (2, an even number of rows, at least `count`), with normal and with uniform draws.

    The pieces are of the interval number `index`. They are `in_order` if all are equally long, and those that
    begin with the interval come first, by ascending paths. Only those can take Sobol points.
    `bits` is scratch.
    """
    _, rows, columns = draws.shape
    seed = source.seed ^ (index << 32)  # an address has no room left for the interval
    halvings = _halvings_to(middles[0])
    leading = 0
    if len(source.net.points) and in_order and index == 0 and halvings < SOBOL_MIDPOINTS:
        earliest = word(2**31 >> halvings)
        for k in range(count):
            leading += middles[k] == earliest
    for row in range(0, rows, 2):
        first, second = draws[0, row], draws[0, row + 1]
        third, fourth = draws[1, row], draws[1, row + 1]
        for k in range(columns):
            four = uniforms(seed, source.first + paths[k], MIDPOINTS, row, middles[k])
            first[k], second[k], third[k], fourth[k] = four
        if leading:
            for each in (row, row + 1):
                dimension = first_midpoint_dimension(source, halvings) + each
                fill_coordinates(source.net, dimension, source.first, leading, paths, bits)
                to_uniforms(leading, bits, draws[0, each])
        for k in range(columns):
            first[k], second[k] = normals(first[k], second[k])


@inline
def _halvings_to(middle: word) -> int:
    """Count the halvings that lead to the piece with this middle."""
    half_length = np.int64(middle) & -np.int64(middle)
    return 31 - round(math.log2(half_length))
