"""The default smoother, for one process.

Cell masses in warped time are fitted by local quadratics at a ladder of bandwidths. A local fit needs no
data beyond the edge, so it is right at time 0 and at the horizon. Starting from the widest fit, each
narrower one's extra detail is let in only where it stands clear of its own noise. A smooth tail thus
gets a wide window, and a spike a narrow one, down to the bare cell.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.sparse import block_diag, csr_array, vstack

from fptd_core.engines import Floats

from .grid import TimeWarp
from .replicates import design_effect

_NARROWEST = 0.8  # cells; each rung is twice as wide as the one before
_WIDEST = 0.1  # of the axis
_REACH = 4.0  # bandwidths
_BARE_CELL = 12**-0.5  # a cell's own standard deviation
_WINDOW = 12.0  # bandwidths over which detail is weighed against noise
_POOLED = 4.0  # bandwidths over which the replicates' spread is averaged
# The first detail left out may have been real, so this share of its variance counts towards the error.
_DOUBT = 0.4
_MOST_DOUBTED = 1.25  # times the wider fit's variance, which is all that independent paths would add


class Smooth(NamedTuple):
    """A density at `TimeWarp.nodes`."""

    density: Floats
    stderr: Floats
    bandwidth: Floats  # the window's standard deviation, in time


class _Ladder(NamedTuple):
    """The fits at every bandwidth, narrowest first, each with a row for each cell."""

    widths: Floats  # (rungs, 1)
    weights: csr_array
    squares: csr_array  # at some of the rows only: a wide fit's variance changes slowly
    at: Floats

    def fits(self, mass: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """The values and their variances, (rungs + 1, cells), from the bare cells on."""
        cells, values = len(mass), self.weights @ mass
        noise = np.interp(np.arange(len(values)), self.at, self.squares @ variance)
        return np.append(mass, values).reshape(-1, cells), np.append(variance, noise).reshape(-1, cells)


def smooth(
    mass: Floats, variance: Floats, warp: TimeWarp, unseen: float, deviations: Floats | None = None
) -> Smooth:
    """Smooth the probability in each cell of a line, given each cell's variance.

    `unseen` is the probability of one path: where none was seen, the error is that of missing one. Under
    Sobol points, `deviations` has each replicate's part in the error of each span of cells, in paths.
    """
    ladder = _ladder(len(mass))
    fits, noises = ladder.fits(mass, variance)
    if deviations is not None:
        effects = _effects(deviations, variance / unseen**2, round(1 / unseen))
        noises[-len(effects) :] *= effects  # fits narrower than a span are taken to have none
    # A row for each step from a fit to the next narrower one.
    detail, narrow_noise, wide_noise = fits[:-1] - fits[1:], noises[:-1], noises[1:]
    narrow_widths = np.vstack([_BARE_CELL, ladder.widths[:-1]])
    evidence = detail**2 / (np.maximum(narrow_noise, wide_noise) + _one_path(unseen, narrow_widths))
    for row, narrow_width in zip(evidence, narrow_widths.ravel().tolist(), strict=True):
        row[:] = uniform_filter1d(row, _odd(_WINDOW * narrow_width)) / _threshold(narrow_width)
    kept = 1 - 1 / np.maximum(evidence, 1) ** 2
    in_doubt = _DOUBT * np.vstack([kept[1:], np.ones(len(mass))])
    added = np.maximum(narrow_noise - wide_noise, 0)
    added = np.maximum(kept * added, in_doubt * np.minimum(added, _MOST_DOUBTED * wide_noise))
    noise = noises[-1] + added.sum(axis=0)
    width = ladder.widths[-1] - (kept * (ladder.widths - narrow_widths)).sum(axis=0)
    fit = np.maximum(fits[-1] + (kept * detail).sum(axis=0), 0)
    if fit.any():
        fit *= mass.sum() / fit.sum()
    stderr = np.sqrt(noise + _one_path(unseen, width))
    spans = np.diff(warp.edges(len(mass)))
    return Smooth(to_edges(fit / spans), to_edges(stderr / spans), to_edges(width * spans))


def _effects(deviations: Floats, variance: Floats, paths: int) -> Floats:
    """The design effect on each cell of the widest fits."""
    spans, cells = len(deviations), len(variance)
    weights, squares, pooling = _stacked(spans)
    spread = pooling @ np.square(weights @ deviations).sum(axis=1)
    independent = pooling @ (squares @ variance.reshape(spans, -1).sum(axis=1))
    places = (np.arange(cells) + 0.5) * spans / cells - 0.5
    # Without caution, since the bands allow for doubt already.
    effects = design_effect(spread, independent, independent, paths, caution=1.0)
    return np.array([np.interp(places, np.arange(spans), each) for each in effects.reshape(-1, spans)])


@cache
def _stacked(spans: int) -> tuple[csr_array, csr_array, csr_array]:
    """All the rungs' weights and squares, and the averages that turn a fit's variance into paths."""
    widths, weights, *_ = _ladder(spans)
    # A fit is of one span, and rests on the paths of about twice its width.
    pooling = [
        uniform_filter1d(np.eye(spans), _odd(_POOLED * width), axis=0) * (2 * width) ** 2
        for width in widths.ravel()
    ]
    return weights, weights.power(2), csr_array(block_diag([csr_array(each) for each in pooling]))


def _odd(cells: float) -> int:
    return 2 * round(cells / 2) + 1


def _threshold(width: float) -> float:
    """How many times the narrower fit's variance the detail's mean square must be.

    Noise alone gives about 0.4. A narrow window averages few cells and is tried in many places, so it has
    more to prove.
    """
    return 1 + 3 / (1 + width**2)


def _one_path(unseen: float, width: Floats | float) -> Floats | float:
    """The variance that a single path adds to a fit of this width."""
    return (unseen / (2 * width)) ** 2


def to_edges(values: Floats) -> Floats:
    """Values at cell centres, carried on for the half cell to each edge."""
    for _ in range(values.ndim):
        first, last = 1.5 * values[:1] - 0.5 * values[1:2], 1.5 * values[-1:] - 0.5 * values[-2:-1]
        values = np.concatenate([first, values, last]).T
    return np.maximum(values, 0)


@cache
def _ladder(cells: int) -> _Ladder:
    doublings = round(math.log2(_WIDEST * cells / _NARROWEST))
    widths = np.array([_NARROWEST * 2**rung for rung in range(doublings + 1)])
    weights = csr_array(vstack([csr_array(_local_quadratic(cells, width)) for width in widths]))
    at = np.concatenate(
        [
            rung * cells + np.union1d(np.arange(0, cells, max(int(width / 6), 1)), cells - 1)
            for rung, width in enumerate(widths)
        ]
    )
    return _Ladder(widths[:, None], weights, weights[at].power(2), at)


def _local_quadratic(cells: int, width: float) -> Floats:
    """Row i: the weights that give, at cell i, the least-squares quadratic under a Gaussian window."""
    x = (np.arange(cells) - np.arange(cells)[:, None]) / width
    window = np.exp(-x * x / 2) * (np.abs(x) <= _REACH)
    powers = [window, window * x, window * x * x]
    moments = np.stack([term.sum(1) for term in (*powers, powers[2] * x, powers[2] * x * x)], axis=1)
    intercept = np.linalg.inv(moments[:, np.add.outer(range(3), range(3))])[:, 0]
    weights: Floats = np.einsum("ik,kij->ij", intercept, powers)
    return weights
