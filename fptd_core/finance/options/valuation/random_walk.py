"""A normal random walk that is watched on dates, by quadrature.

It serves where the diffusion is too slight for the solver's elements, yet decides the outcome because the
drift alone would put the price on a barrier. Lengths are in standard deviations of one step, so that any
volatility is treated alike. Only the dates on which a barrier is within reach cost any work.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr

from fptd_core.engines import Floats
from fptd_core.model import checkpoint

REACH = 7.5  # standard deviations, beyond which no path goes
WALK_ERROR = 1e-7  # relative

_PANEL = 5.0  # the widest panel of the quadrature
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(14)
_WINDOW_STEP = 40.0  # windows end on multiples of this, so that many dates in a row share a matrix


class Walk(NamedTuple):
    """The hits of a walk, and its survivors on the last date before maturity on which any could be hit."""

    hits: Floats  # the chance of a first hit on each date
    date: int  # of the survivors; 0 is today
    distances: Floats
    masses: Floats  # the chance that each of those distances stands for


class _Window(NamedTuple):
    """The distances that hold the survivors on a date."""

    low: float
    length: float  # 0 at the start, when all paths are at `low`


@lru_cache(maxsize=32)
def watched_walk(start: float, width: float, drift: float, dates: int) -> Walk:
    """Follow a walk with this drift per step, which is hit on any date when it is outside (0, `width`)."""
    hits = np.zeros(dates)
    window = _Window(start, 0.0)
    masses = np.ones(1)
    last_date = 0
    move = None
    for date in range(1, dates + 1):
        mean = start + drift * date
        reach = REACH * math.sqrt(date)
        if reach < mean < width - reach:
            continue
        checkpoint()
        low = max(_WINDOW_STEP * math.floor((mean - reach) / _WINDOW_STEP), 0.0)
        high = min(_WINDOW_STEP * math.ceil((mean + reach) / _WINDOW_STEP), width)
        target = _Window(low, max(high - low, 0.0))
        steps = date - last_date
        if move != (window, target, steps):
            move = window, target, steps
            exits = _exit_chances(window, width, drift, steps)
            transition = _transition(window, target, drift, steps)
        hits[date - 1] = exits @ masses
        if not target.length:  # every path is past a barrier
            return Walk(hits, last_date, np.empty(0), np.empty(0))
        if date < dates:
            masses = transition @ masses
            window = target
            last_date = date
    return Walk(hits, last_date, window.low + _quadrature(window)[0], masses)


def _quadrature(window: _Window) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights. The nodes are measured from the window's low end, to keep digits."""
    if not window.length:
        return np.zeros(1), np.ones(1)
    panels = math.ceil(window.length / _PANEL)
    half_panel = window.length / panels / 2
    nodes = 2 * np.arange(panels)[:, None] + _NODES + 1
    return half_panel * nodes.ravel(), half_panel * np.tile(_WEIGHTS, panels)


def _exit_chances(window: _Window, width: float, drift: float, steps: int) -> Floats:
    """The chance, from each node, of being past a barrier after some steps."""
    nodes, _ = _quadrature(window)
    low = window.low + drift * steps
    spread = math.sqrt(steps)
    return np.asarray(ndtr(-(low + nodes) / spread) + ndtr((low - width + nodes) / spread))


def _transition(source: _Window, target: _Window, drift: float, steps: int) -> csr_array:
    """The banded matrix that takes the masses at one window's nodes to those at another's."""
    spread = math.sqrt(steps)
    means = _quadrature(source)[0] + (source.low + drift * steps - target.low)
    nodes, weights = _quadrature(target)
    first, last = np.searchsorted(means, [nodes - REACH * spread, nodes + REACH * spread])
    row_starts = np.append(0, np.cumsum(last - first))
    rows = np.repeat(np.arange(len(nodes)), last - first)
    columns = first[rows] + np.arange(len(rows)) - row_starts[rows]
    density = np.exp(-(((nodes[rows] - means[columns]) / spread) ** 2) / 2) / (
        spread * math.sqrt(2 * math.pi)
    )
    return csr_array((weights[rows] * density, columns, row_starts), shape=(len(nodes), len(means)))
