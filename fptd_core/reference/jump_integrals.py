"""The jump term of the backward equation, for functions that are polynomials on each of some elements."""

import math

import numpy as np

from fptd_core.engines import Floats, count_up_to
from fptd_core.engines.compiling import inline, kernel, routine

_PANEL = 2.5  # the most normal scores that one Gauss rule spans


@kernel
def jump_matrix(
    edges: Floats, scores: Floats, sizes: Floats, chances: Floats, outer: Floats, inner: Floats
) -> Floats:
    """The Legendre coefficients of E[u(y + Z)] on each element, from those of u: ∫∫ Pₖ(y) Pₗ(y + z) dy ν(dz).

    The law ν has atoms at `sizes` if `chances` are given, and otherwise is the table of `sizes` against
    `scores`. Where z is such that the same ends of two elements bound their overlap, the inner integral
    is a polynomial in z, so each such piece gets a Gauss rule of its own.

    Shapes: `edges` is (e + 1,); `outer` and `inner`, (2, points), are Gauss rules on [-1, 1], and `inner`
    has one point per coefficient, p. Returns (ep, ep + 2): the last two columns are for u = 1 below and
    above all the elements.
    Cost: about 40 p³ for each pair of elements that a jump can join.
    Reference: Galerkin's method for Lévy generators, as in Matache, von Petersdorff and Schwab (2004).
    """
    elements, order = len(edges) - 1, inner.shape[1]
    matrix, room = np.zeros((elements * order, elements * order + 2)), np.empty((order + 2, order))
    block, legendre = room[:order], room[order:]
    for i in range(elements):
        for j in range(elements + 2):
            a, b = edges[i], edges[i + 1]
            if j < elements:
                c, d, column, width = edges[j], edges[j + 1], j * order, order
            else:
                c, d = (-1e150, edges[0]) if j == elements else (edges[-1], 1e150)
                column, width = elements * order + j - elements, 1
            block[:] = 0.0
            cuts = c - b, min(c - a, d - b), max(c - a, d - b), d - a
            for piece in range(3):
                low, high = cuts[piece], cuts[piece + 1]
                if high >= sizes[0] and low < sizes[-1] and low < high:
                    _add_piece(low, high, (a, b, c, d), scores, sizes, chances, outer, inner, legendre, block)
            for k in range(order):
                for m in range(width):
                    matrix[i * order + k, column + m] = block[k, m] * (2 * k + 1) / (b - a)
    return matrix


@routine
def _add_piece(
    low: float,
    high: float,
    ends: tuple[float, float, float, float],
    scores: Floats,
    sizes: Floats,
    chances: Floats,
    outer: Floats,
    inner: Floats,
    legendre: Floats,
    block: Floats,
) -> None:
    """The jumps above `low`, up to `high`."""
    if len(chances):
        k = count_up_to(sizes, low)
        while k < len(sizes) and sizes[k] <= high:
            _add_jump(sizes[k], chances[k], ends, inner, legendre, block)
            k += 1
        return
    first, last = _along(low, sizes, scores), _along(high, sizes, scores)
    panels = math.ceil((last - first) / _PANEL)
    for panel in range(panels):
        half = (last - first) / (2 * panels)
        for k in range(outer.shape[1]):
            score = first + half * (2 * panel + 1 + outer[0, k])
            chance = half * outer[1, k] * math.exp(-score * score / 2) / math.sqrt(2 * math.pi)
            _add_jump(_along(score, scores, sizes), chance, ends, inner, legendre, block)


@inline
def _along(value: float, known: Floats, wanted: Floats) -> float:
    if value <= known[0] or value >= known[-1]:
        return float(wanted[0] if value <= known[0] else wanted[-1])
    k = count_up_to(known, value) - 1
    return float(wanted[k] + (value - known[k]) / (known[k + 1] - known[k]) * (wanted[k + 1] - wanted[k]))


@routine
def _add_jump(
    size: float,
    chance: float,
    ends: tuple[float, float, float, float],
    inner: Floats,
    legendre: Floats,
    block: Floats,
) -> None:
    a, b, c, d = ends
    low, high = max(a, c - size), min(b, d - size)
    for point in range(inner.shape[1] if low < high else 0):
        y = low + (high - low) * (1 + inner[0, point]) / 2
        _fill_legendre(2 * (y - a) / (b - a) - 1, legendre[0])
        _fill_legendre(2 * (y + size - c) / (d - c) - 1, legendre[1])
        weight = chance * inner[1, point] * (high - low) / 2
        for k in range(len(block)):
            factor = weight * legendre[0, k]
            for m in range(len(block)):
                block[k, m] += factor * legendre[1, m]


@inline
def _fill_legendre(x: float, values: Floats) -> None:
    values[0], values[1] = 1.0, x
    for k in range(2, len(values)):
        values[k] = (2 - 1 / k) * x * values[k - 1] - (1 - 1 / k) * values[k - 2]
