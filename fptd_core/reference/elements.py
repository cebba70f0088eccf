"""Functions of the distance as piecewise polynomials, and the generator as a matrix that acts on them.

    L u = drift u' + variance/2 u'' + λ (E u(y + Z) − u)

This is a discontinuous Galerkin method: upwind for the drift, and Cockburn and Shu's local one for the
diffusion. It needs no volatility to be stable, and adds none.

A function is a vector. It holds the Legendre coefficients on each element, and then two values past the
barrier: the one for a path that diffuses onto it, and the one for a path that jumps over it. A "row" is a
linear functional, such as the value at a point: its product with a function's vector gives that number.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from scipy.linalg import block_diag

from fptd_core.engines import Floats
from fptd_core.model import QuantileTable, checkpoint

from .jump_integrals import jump_matrix
from .jump_moments import atoms_of

DIFFUSED, JUMPED = -2, -1  # where a function's vector holds its two values past the barrier

Coefficient = Callable[[Floats], Floats]  # a function of the distance


class Zone(NamedTuple):
    """A range of distances, from `low` to `high`, in which elements are at most `width` wide."""

    low: float
    high: float
    width: float


def graded_edges(anchors: Iterable[float], zones: Sequence[Zone], growth: float) -> Floats:
    """The edges of elements that span the anchors, have an edge at each, and are as narrow as the zones ask.

    Outside a zone, the width that it allows grows by `growth` times the distance from it.
    """
    fixed_edges = np.unique(list(anchors))
    low, high, width = np.array(zones).T[:, :, None]

    # Sample the allowed width, most densely beside each zone.
    offsets = width * np.geomspace(0.1, np.ptp(fixed_edges) / width.min(), 400)
    around_zones = np.concatenate([low, high, low - offsets, high + offsets], axis=1)
    samples = np.union1d(fixed_edges, around_zones.clip(fixed_edges[0], fixed_edges[-1]))
    from_zones = np.maximum(np.maximum(low - samples, samples - high), 0)
    allowed = (width + growth * from_zones).min(axis=0)

    # The integral of 1 / width counts the elements up to each sample. Edges are evenly spaced in that count.
    counts = np.append(0, np.cumsum(np.diff(samples) * 2 / (allowed[1:] + allowed[:-1])))
    edge_counts = [
        np.linspace(first, last, math.ceil(last - first - 0.2) + 1)[1:-1]
        for first, last in pairwise(np.interp(fixed_edges, samples, counts))
    ]
    return np.union1d(fixed_edges, np.interp(np.concatenate(edge_counts), counts, samples))


@cache
def gauss_rule(points: int) -> Floats:
    """The Gauss–Legendre rule on [-1, 1], as a row of nodes and a row of weights."""
    return np.array(leggauss(points))


class Elements:
    """The functions that are a polynomial with `order` coefficients between each two neighbouring edges.

    `size` is the length of a function's vector, and an operator is a matrix of shape (size, size).
    """

    def __init__(self, edges: Floats, order: int) -> None:
        self.edges = edges
        self.order = order
        self._widths = np.diff(edges)
        self.size = len(self._widths) * order + 2
        # An element's first Legendre coefficient is the function's mean on it.
        self._last_mean = self.size - 2 - order

    def values_at(self, points: Floats, within: Floats | None = None) -> Floats:
        """A row for each point, which gives a function's value there.

        A function may be discontinuous at an edge. If `within` is given, each value comes from the
        polynomial of the element that holds the matching point of `within`.
        """
        element = np.searchsorted(self.edges, points if within is None else within) - 1
        element = element.clip(0, len(self._widths) - 1)
        local = 2 * (points - self.edges[element]) / self._widths[element] - 1
        columns = element[:, None] * self.order + np.arange(self.order)
        rows = np.zeros((len(points), self.size))
        np.put_along_axis(rows, columns, legvander(local, self.order - 1), axis=1)
        return rows

    def project(self, function: Coefficient, corners: Floats) -> Floats:
        """The vectors, as columns, of several functions that are each smooth but for one corner.

        `function` evaluates them all at once, on distances whose first axis runs over `corners`. The values
        past the barrier are left at 0.
        """
        low, high = self.edges[:-1], self.edges[1:]
        # Each element is integrated in two pieces, which meet at the corner if it lies inside.
        cuts = np.stack(np.broadcast_arrays(low, corners[:, None].clip(low, high), high), axis=-1)
        half_widths = np.diff(cuts)[..., None] / 2
        nodes, weights = gauss_rule(self.order + 5)
        distances = cuts[..., :-1, None] + half_widths * (nodes + 1)
        local = 2 * (distances - low[:, None, None]) / self._widths[:, None, None] - 1
        basis = legvander(local, self.order - 1)
        # The axes are corner, element, piece, quadrature node, and k for the Legendre polynomial.
        moments = np.einsum("cepq,cepqk->ekc", function(distances) * half_widths * weights, basis)
        return _with_rows_past_barrier(moments.reshape(-1, len(corners)) * self._inverse_mass[:, None])

    def times(self, coefficient: Coefficient, operator: Floats) -> Floats:
        """The operator that applies `operator`, and multiplies the outcome by a function of the distance."""
        nodes, weights = gauss_rule(self.order + 2)
        values = coefficient(self.edges[:-1, None] + self._widths[:, None] * (nodes + 1) / 2)
        if np.ptp(values) == 0:
            return np.asarray(values[0, 0] * operator)
        basis = legvander(nodes, self.order - 1)
        dual_basis = basis * (np.arange(self.order) + 0.5)
        blocks = np.einsum("eq,qk,qm->ekm", values * weights, dual_basis, basis)
        return np.asarray(block_diag(*blocks, np.zeros((2, 2))) @ operator)

    def diffusion(
        self, drift: Coefficient, variance: Coefficient, *, absorbing: bool, closed: bool = False
    ) -> Floats:
        """The generator without jumps: the operator that takes u to drift u' + variance/2 u''.

        If `absorbing`, u takes its `DIFFUSED` value at the first edge. If `closed`, the last edge is a
        barrier too, at which u is 0. An end that is neither is taken to be out of the paths' reach.
        """
        drifts_up = (drift(self.edges) > 0)[:, None]
        first = self._first_derivative(drifts_up, absorbing, closed)
        second = self._second_derivative(drifts_up, absorbing, closed)
        return self.times(drift, first) + self.times(variance, second) / 2

    def landings(self, table: QuantileTable, *, closed: bool = False) -> Floats:
        """The operator that takes u to E u(y + Z), its mean after a jump Z with this quantile table.

        A jump to below the first edge finds the `JUMPED` value. One to above the last edge finds 0 if
        `closed`, and otherwise the mean of u on the last element.
        """
        checkpoint()
        scores, sizes = table
        chances = np.empty(0)
        if atoms := atoms_of(table):
            sizes, chances = atoms
        scores, sizes, chances = map(np.ascontiguousarray, (scores, sizes, chances))
        size_rule = gauss_rule(self.order + 5)
        distance_rule = gauss_rule(self.order)
        rows = jump_matrix(self.edges, scores, sizes, chances, size_rule, distance_rule)

        below_all, above_all = rows[:, -2:].T.copy()
        rows[:, DIFFUSED] = 0.0
        rows[:, JUMPED] = below_all
        if not closed:
            rows[:, self._last_mean] += above_all

        # The chances of all landings must add up to exactly 1, since thousands of jumps would multiply
        # what quadrature loses. The shortfall goes to the element that the jump starts from.
        total = rows[:, : DIFFUSED : self.order].sum(axis=1) + below_all
        if closed:
            total += above_all
        places = np.arange(len(rows))
        own_means = places - places % self.order
        rows[places, own_means] += self.one[:DIFFUSED] - total
        return _with_rows_past_barrier(rows)

    @cached_property
    def identity(self) -> Floats:
        """The operator that keeps a function on the elements, and is 0 past the barrier, where paths stop."""
        return np.diag(np.append(np.ones(self.size - 2), [0, 0]))

    @cached_property
    def one(self) -> Floats:
        """The vector of the function that is 1 everywhere, past the barrier too."""
        return np.append(np.tile(np.eye(self.order)[0], len(self._widths)), [1, 1])

    @cached_property
    def _inverse_mass(self) -> Floats:
        """The factors that turn a function's integrals against the Legendre polynomials into coefficients."""
        return np.asarray(((2 * np.arange(self.order) + 1) / self._widths[:, None]).ravel())

    def _first_derivative(self, drifts_up: np.ndarray, absorbing: bool, closed: bool) -> Floats:
        """The operator for u', which at each edge takes u from the side that the drift leads to (upwind)."""
        coefficients = np.eye(self.size - 2, self.size)
        below, above = self._sides(coefficients)
        # Beyond an end that is out of reach, u is taken to be its mean on the element at that end.
        below[0] = self._entry(DIFFUSED if absorbing else 0)
        above[-1] = 0 if closed else self._entry(self._last_mean)
        upwind = np.where(drifts_up, above, below)
        return _with_rows_past_barrier(self._derivative(coefficients, upwind))

    def _second_derivative(self, drifts_up: np.ndarray, absorbing: bool, closed: bool) -> Floats:
        """The operator for u'', as two derivatives that take their values at an edge from opposite sides."""
        coefficients = np.eye(self.size - 2, self.size)
        below, above = self._sides(coefficients)
        if absorbing:
            below[0] = self._entry(DIFFUSED)
        if closed:
            above[-1] = 0
        values = np.where(drifts_up, above, below)
        values[0] = below[0]
        values[-1] = above[-1]
        slope = self._derivative(coefficients, values)

        slope_below, slope_above = self._sides(slope)
        flux = np.where(drifts_up, slope_below, slope_above)
        # A penalty on the gaps between elements, without which one mode would not decay.
        wider_neighbour = np.maximum(np.append(self._widths, 0), np.append(0, self._widths))
        flux += (above - below) / wider_neighbour[:, None]
        # Nothing flows through an end that is out of reach.
        if not absorbing:
            flux[0] = 0
        if not closed:
            flux[-1] = 0
        return _with_rows_past_barrier(self._derivative(slope, flux))

    def _entry(self, place: int) -> Floats:
        """The row that picks one entry out of a function's vector."""
        row = np.zeros(self.size)
        row[place] = 1
        return row

    def _sides(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Rows for a function's values just below and just above each edge, from rows for its coefficients.

        At the first and the last edge, both are the value on the inner side.
        """
        by_element = coefficients.reshape(-1, self.order, self.size)
        tops = by_element.sum(axis=1)
        bottoms = (-1.0) ** np.arange(self.order) @ by_element
        return np.vstack([bottoms[0], tops]), np.vstack([bottoms, tops[-1]])

    def _derivative(self, coefficients: Floats, at_edges: Floats) -> Floats:
        """Rows for the coefficients of a function's derivative, by integration by parts on each element.

        The arguments are rows for the function's own coefficients, and for its value at each edge.
        """
        degree = np.arange(self.order)
        stiffness = 2.0 * np.tril((degree[:, None] - degree) % 2)  # ∫ Pₖ' Pₘ
        interior = stiffness @ coefficients.reshape(-1, self.order, self.size)
        boundary = at_edges[1:, None] - (-1.0) ** degree[:, None] * at_edges[:-1, None]
        return np.asarray((boundary - interior).reshape(-1, self.size) * self._inverse_mass[:, None])


def _with_rows_past_barrier(matrix: Floats) -> Floats:
    """Add rows of zeros, for the two values past the barrier, below a matrix's rows for the coefficients."""
    return np.vstack([matrix, np.zeros((2, matrix.shape[1]))])
