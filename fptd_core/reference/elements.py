"""Functions of the distance as polynomials on each of some elements, and the generator that acts on them.

    L u = drift u' + variance/2 u'' + λ (E u(y + Z) − u)

This is a discontinuous Galerkin method: upwind for the drift, and Cockburn and Shu's local one for the
diffusion. It needs no volatility to be stable, and adds none. A function is a vector of Legendre
coefficients, and then of its values past the barrier: where a diffusion meets it, and where a jump lands.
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

DIFFUSED, JUMPED = -2, -1  # the places of those two values

Coefficient = Callable[[Floats], Floats]


class Zone(NamedTuple):
    """From `low` to `high`, elements are at most so wide. Further off they may grow."""

    low: float
    high: float
    width: float


def graded_edges(anchors: Iterable[float], zones: Sequence[Zone], growth: float) -> Floats:
    """Edges through all the anchors. Widths grow by `growth` times the way from a zone."""
    ends = np.unique(list(anchors))
    low, high, width = np.array(zones).T[:, :, None]
    away = width * np.geomspace(0.1, np.ptp(ends) / width.min(), 400)
    y = np.union1d(ends, np.concatenate([low, high, low - away, high + away], axis=1).clip(ends[0], ends[-1]))
    widths = (width + growth * np.maximum(np.maximum(low - y, y - high), 0)).min(axis=0)
    count = np.append(0, np.cumsum(np.diff(y) * 2 / (widths[1:] + widths[:-1])))
    parts = [
        np.linspace(a, b, math.ceil(b - a - 0.2) + 1)[1:-1] for a, b in pairwise(np.interp(ends, y, count))
    ]
    return np.union1d(ends, np.interp(np.concatenate(parts), count, y))


@cache
def gauss_rule(points: int) -> Floats:
    """Points on [-1, 1], and below them their weights."""
    return np.array(leggauss(points))


class Elements:
    """Polynomials with `order` coefficients between each two edges."""

    def __init__(self, edges: Floats, order: int) -> None:
        self.edges, self.order, self._widths = edges, order, np.diff(edges)
        self.size = len(self._widths) * order + 2

    def values_at(self, points: Floats, within: Floats | None = None) -> Floats:
        """Rows that give a function's values. Each is from the element that holds `within`, if given."""
        held = np.searchsorted(self.edges, points if within is None else within) - 1
        held = held.clip(0, len(self._widths) - 1)
        rows = np.zeros((len(points), self.size))
        local = 2 * (points - self.edges[held]) / self._widths[held] - 1
        places = held[:, None] * self.order + np.arange(self.order)
        np.put_along_axis(rows, places, legvander(local, self.order - 1), axis=1)
        return rows

    def project(self, function: Coefficient, corners: Floats) -> Floats:
        """Columns for functions that are each smooth but for a corner. `function` takes (corners, ...)."""
        low, high = self.edges[:-1], self.edges[1:]
        cuts = np.stack(np.broadcast_arrays(low, corners[:, None].clip(low, high), high), axis=-1)
        (nodes, weights), half = gauss_rule(self.order + 5), np.diff(cuts)[..., None] / 2
        y = cuts[..., :-1, None] + half * (nodes + 1)
        basis = legvander(2 * (y - low[:, None, None]) / self._widths[:, None, None] - 1, self.order - 1)
        moments = np.einsum("cepq,cepqk->ekc", function(y) * half * weights, basis).reshape(-1, len(corners))
        return np.vstack([moments * self._inverse_mass[:, None], np.zeros((2, len(corners)))])

    def times(self, coefficient: Coefficient, operator: Floats) -> Floats:
        """An operator, multiplied by a function of the distance."""
        nodes, weights = gauss_rule(self.order + 2)
        values = coefficient(self.edges[:-1, None] + self._widths[:, None] * (nodes + 1) / 2)
        if np.ptp(values) == 0:
            return np.asarray(values[0, 0] * operator)
        basis = legvander(nodes, self.order - 1)
        blocks = np.einsum("eq,qk,qm->ekm", values * weights, basis * (np.arange(self.order) + 0.5), basis)
        return np.asarray(block_diag(*blocks, np.zeros((2, 2))) @ operator)

    def diffusion(
        self, drift: Coefficient, variance: Coefficient, *, absorbing: bool, closed: bool = False
    ) -> Floats:
        """The generator without jumps. The first edge may absorb; an end that does not is out of reach.

        If `closed`, what reaches the last edge is lost.
        """
        below, above = self._sides(np.eye(self.size - 2, self.size))
        outside = np.eye(self.size)[
            [DIFFUSED if absorbing else 0, -2 - self.order]
        ]  # else the element's mean
        outside[1] *= not closed
        rising = (drift(self.edges) > 0)[:, None]
        upwind = np.where(rising, np.vstack([above[:-1], outside[1]]), np.vstack([outside[0], below[1:]]))
        if absorbing:
            below[0] = outside[0]
        above[-1] *= not closed
        value = np.where(rising, above, below)
        value[0], value[-1] = below[0], above[-1]
        slope = self._derivative(np.eye(self.size - 2, self.size), value)
        flux = np.where(rising, *self._sides(slope))
        # A penalty on the gaps between elements, without which one mode would not decay.
        flux += (above - below) / np.maximum(np.append(self._widths, 0), np.append(0, self._widths))[:, None]
        flux[[0] * (not absorbing) + [-1] * (not closed)] = 0
        first = self._derivative(np.eye(self.size - 2, self.size), upwind)
        first, second = (
            np.vstack([rows, np.zeros((2, self.size))]) for rows in (first, self._derivative(slope, flux))
        )
        return self.times(drift, first) + self.times(variance, second) / 2

    def landings(self, table: QuantileTable, *, closed: bool = False) -> Floats:
        """E u(y + Z). A jump below all elements has crossed; one above them lands in the last, or is lost."""
        checkpoint()
        sizes, chances = atoms_of(table) or (table[1], np.empty(0))
        scores, sizes, chances = map(np.ascontiguousarray, (table[0], sizes, chances))
        rules = gauss_rule(self.order + 5), gauss_rule(self.order)
        rows = jump_matrix(self.edges, scores, sizes, chances, *rules)
        lost = rows[:, -1] * closed
        rows[:, -2 - self.order] += rows[:, -1] - lost
        rows[:, JUMPED], rows[:, DIFFUSED] = rows[:, -2], 0.0
        # Thousands of jumps would multiply what quadrature loses of a constant.
        places = np.arange(len(rows))
        kept = rows[:, : -2 : self.order].sum(axis=1) + rows[:, JUMPED] + lost
        rows[places, places - places % self.order] += (places % self.order == 0) - kept
        return np.vstack([rows, np.zeros((2, self.size))])

    @cached_property
    def identity(self) -> Floats:
        """On the elements; past the barrier nothing moves."""
        return np.diag(np.append(np.ones(self.size - 2), [0, 0]))

    @cached_property
    def one(self) -> Floats:
        """The constant function, past the barrier too."""
        return np.append(np.tile(np.eye(self.order)[0], len(self._widths)), [1, 1])

    @cached_property
    def _inverse_mass(self) -> Floats:
        return np.asarray(((2 * np.arange(self.order) + 1) / self._widths[:, None]).ravel())

    def _sides(self, rows: Floats) -> tuple[Floats, Floats]:
        """The values just below and just above each edge; at either end, both are the inner one."""
        by_element = rows.reshape(-1, self.order, self.size)
        tops, bottoms = by_element.sum(axis=1), (-1.0) ** np.arange(self.order) @ by_element
        return np.vstack([bottoms[0], tops]), np.vstack([bottoms, tops[-1]])

    def _derivative(self, rows: Floats, at_edges: Floats) -> Floats:
        """By parts, with the given values at the edges."""
        k = np.arange(self.order)
        inside = 2.0 * np.tril((k[:, None] - k) % 2) @ rows.reshape(-1, self.order, self.size)
        ends = at_edges[1:, None] - (-1.0) ** k[:, None] * at_edges[:-1, None]
        return np.asarray((ends - inside).reshape(-1, self.size) * self._inverse_mass[:, None])
