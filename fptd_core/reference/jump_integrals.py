"""The jump term of the backward equation, for functions that are polynomials on each of some elements."""

import math

import numpy as np

from fptd_core.engines import Floats, count_up_to
from fptd_core.engines.compiling import inline, kernel, routine

_WIDEST_PANEL = 2.5  # the widest range of normal scores that one Gauss rule spans
_FAR = 1e150  # stands for infinity, which a kernel may not use


@kernel
def jump_matrix(
    edges: Floats, scores: Floats, sizes: Floats, chances: Floats, size_rule: Floats, distance_rule: Floats
) -> Floats:
    """Build the matrix that turns the Legendre coefficients of u into those of E[u(y + Z)].

    Its entries are ∫∫ Pₖ(y) Pₗ(y + z) dy ν(dz), for y in one element [a, b] and y + z in another, [c, d]. The
    jump law ν has atoms at `sizes` if `chances` are given, and otherwise is the table of `sizes` against the
    normal `scores`. The jumps that join two elements fall into three ranges, by which of the four ends bound
    the overlap. In each the integral over y is a polynomial in z, so each gets a Gauss rule of its own.

    Shapes: `edges` is (e + 1,). `size_rule` and `distance_rule`, (2, points), are Gauss rules on [-1, 1] for
    z and for y; the second has one point per coefficient, p. Returns (ep, ep + 2): the last two columns are
    for u = 1 below and above all the elements.
    Cost: about 40 p³ for each pair of elements that a jump can join.
    Reference: Galerkin's method for Lévy generators, as in Matache, von Petersdorff and Schwab (2004).
    """
    elements = len(edges) - 1
    order = distance_rule.shape[1]
    matrix = np.zeros((elements * order, elements * order + 2))
    block = np.empty((order, order))
    legendre = np.empty((2, order))
    for source in range(elements):
        a, b = edges[source], edges[source + 1]
        for target in range(elements + 2):
            if target < elements:
                c, d = edges[target], edges[target + 1]
                first_column = target * order
                columns = order
            else:  # all that lies below the elements, and then all that lies above
                c, d = (-_FAR, edges[0]) if target == elements else (edges[-1], _FAR)
                first_column = elements * order + target - elements
                columns = 1
            block[:] = 0.0
            ends = a, b, c, d
            cuts = c - b, min(c - a, d - b), max(c - a, d - b), d - a
            for piece in range(3):
                low, high = cuts[piece], cuts[piece + 1]
                if high >= sizes[0] and low < sizes[-1] and low < high:
                    _add_jumps_between(
                        low, high, ends, scores, sizes, chances, size_rule, distance_rule, legendre, block
                    )
            for k in range(order):
                for m in range(columns):
                    matrix[source * order + k, first_column + m] = block[k, m] * (2 * k + 1) / (b - a)
    return matrix


@routine
def _add_jumps_between(
    low: float,
    high: float,
    ends: tuple[float, float, float, float],
    scores: Floats,
    sizes: Floats,
    chances: Floats,
    size_rule: Floats,
    distance_rule: Floats,
    legendre: Floats,
    block: Floats,
) -> None:
    """Add to `block` the integral over the jumps whose size is above `low` and at most `high`."""
    if len(chances):
        k = count_up_to(sizes, low)
        while k < len(sizes) and sizes[k] <= high:
            _add_jump(sizes[k], chances[k], ends, distance_rule, legendre, block)
            k += 1
        return
    first_score = _interpolate(low, sizes, scores)
    last_score = _interpolate(high, sizes, scores)
    panels = math.ceil((last_score - first_score) / _WIDEST_PANEL)
    for panel in range(panels):
        half_width = (last_score - first_score) / (2 * panels)
        for k in range(size_rule.shape[1]):
            score = first_score + half_width * (2 * panel + 1 + size_rule[0, k])
            chance = half_width * size_rule[1, k] * math.exp(-score * score / 2) / math.sqrt(2 * math.pi)
            _add_jump(_interpolate(score, scores, sizes), chance, ends, distance_rule, legendre, block)


@inline
def _interpolate(x: float, xs: Floats, ys: Floats) -> float:
    """Interpolate linearly at one point, and hold the end values outside the table, as `np.interp` does."""
    if x <= xs[0]:
        return float(ys[0])
    if x >= xs[-1]:
        return float(ys[-1])
    k = count_up_to(xs, x) - 1
    return float(ys[k] + (x - xs[k]) / (xs[k + 1] - xs[k]) * (ys[k + 1] - ys[k]))


@routine
def _add_jump(
    size: float,
    chance: float,
    ends: tuple[float, float, float, float],
    distance_rule: Floats,
    legendre: Floats,
    block: Floats,
) -> None:
    """Add chance · ∫ Pₖ(y) Pₘ(y + size) dy to each `block[k, m]`, for y in [a, b] that land in [c, d].

    `ends` is (a, b, c, d), and `legendre` is scratch space.
    """
    a, b, c, d = ends
    low, high = max(a, c - size), min(b, d - size)
    if low >= high:
        return
    for point in range(distance_rule.shape[1]):
        y = low + (high - low) * (1 + distance_rule[0, point]) / 2
        _fill_legendre(2 * (y - a) / (b - a) - 1, legendre[0])
        _fill_legendre(2 * (y + size - c) / (d - c) - 1, legendre[1])
        weight = chance * distance_rule[1, point] * (high - low) / 2
        for k in range(len(block)):
            factor = weight * legendre[0, k]
            for m in range(len(block)):
                block[k, m] += factor * legendre[1, m]


@inline
def _fill_legendre(x: float, values: Floats) -> None:
    """Fill `values` with the Legendre polynomials P₀(x), P₁(x) and so on, by Bonnet's recursion."""
    values[0] = 1.0
    values[1] = x
    for k in range(2, len(values)):
        values[k] = (2 - 1 / k) * x * values[k - 1] - (1 - 1 / k) * values[k - 2]
