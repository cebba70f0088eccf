"""The default smoother, for one process.

Cell masses in warped time are fitted by local quadratics at a ladder of bandwidths. A local fit needs no
data beyond the edge, so it is right at time 0 and at the horizon. Starting from the widest fit, each
narrower one's extra detail is let in only where it stands clear of its own noise. A smooth tail thus
gets a wide window, and a spike a narrow one, down to the bare cell.
"""

from functools import cache
from itertools import pairwise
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


class _Rung(NamedTuple):
    width: float
    weights: csr_array
    squares: csr_array  # at some of the cells only: a wide fit's variance changes slowly
    at: Floats

    def variance(self, of_cells: Floats) -> Floats:
        return np.asarray(np.interp(np.arange(len(of_cells)), self.at, self.squares @ of_cells))


def smooth(
    mass: Floats, variance: Floats, warp: TimeWarp, unseen: float, deviations: Floats | None = None
) -> Smooth:
    """Smooth the probability in each cell of a line, given each cell's variance.

    `unseen` is the probability of one path: where none was seen, the error is that of missing one. Under
    Sobol points, `deviations` has each replicate's part in the error of each span of cells, in paths.
    """
    ladder = _ladder(len(mass))
    fits = [(mass, variance, _BARE_CELL)]
    fits += [(rung.weights @ mass, rung.variance(variance), rung.width) for rung in ladder]
    if deviations is not None:
        effects = _effects(deviations, variance / unseen**2, round(1 / unseen), len(fits))
        fits = [
            (fit, noise * effect, width) for (fit, noise, width), effect in zip(fits, effects, strict=True)
        ]
    fit, noise, widest = fits[-1]
    width, kept = np.full(mass.shape, widest), np.ones(mass.shape)
    for (wide, wide_noise, wide_width), (narrow, narrow_noise, narrow_width) in pairwise(reversed(fits)):
        detail, window = narrow - wide, _odd(_WINDOW * narrow_width)
        chance = np.maximum(narrow_noise, wide_noise) + _one_path(unseen, narrow_width)
        evidence = uniform_filter1d(detail**2 / chance, window) / _threshold(narrow_width)
        in_doubt, kept = _DOUBT * kept, 1 - np.maximum(evidence, 1) ** -2
        fit = fit + kept * detail
        added = np.maximum(narrow_noise - wide_noise, 0)
        noise = noise + np.maximum(kept * added, in_doubt * np.minimum(added, _MOST_DOUBTED * wide_noise))
        width -= kept * (wide_width - narrow_width)
    fit = np.maximum(fit, 0)
    if fit.any():
        fit *= mass.sum() / fit.sum()
    stderr = np.sqrt(noise + _one_path(unseen, width))
    spans = np.diff(warp.edges(len(mass)))
    return Smooth(to_edges(fit / spans), to_edges(stderr / spans), to_edges(width * spans))


def _effects(deviations: Floats, variance: Floats, paths: int, fits: int) -> list[Floats]:
    """The design effect on each cell of so many fits. Those narrower than a span are taken to have none."""
    spans, cells = len(deviations), len(variance)
    weights, squares, pooling = _stacked(spans)
    spread = pooling @ np.square(weights @ deviations).sum(axis=1)
    independent = pooling @ (squares @ variance.reshape(spans, -1).sum(axis=1))
    places = (np.arange(cells) + 0.5) * spans / cells - 0.5
    # Without caution, since the bands allow for doubt already.
    effects = design_effect(spread, independent, independent, paths, caution=1.0)
    wide = [np.interp(places, np.arange(spans), each) for each in effects.reshape(-1, spans)]
    return [np.ones(cells)] * (fits - len(wide)) + wide


@cache
def _stacked(spans: int) -> tuple[csr_array, csr_array, csr_array]:
    """All the rungs' weights and squares, and the averages that turn a fit's variance into paths."""
    rungs = _ladder(spans)
    # A fit is of one span, and rests on the paths of about twice its width.
    pooling = [
        uniform_filter1d(np.eye(spans), _odd(_POOLED * rung.width), axis=0) * (2 * rung.width) ** 2
        for rung in rungs
    ]
    weights = csr_array(vstack([rung.weights for rung in rungs]))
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
def _ladder(cells: int) -> list[_Rung]:
    rungs, width = [], _NARROWEST
    while width <= _WIDEST * cells * 1.01:
        weights = _local_quadratic(cells, width)
        at = np.union1d(np.arange(0, cells, max(int(width / 6), 1)), cells - 1)
        rungs.append(_Rung(width, csr_array(weights), csr_array(weights[at] ** 2), at))
        width *= 2
    return rungs


def _local_quadratic(cells: int, width: float) -> Floats:
    """Row i: the weights that give, at cell i, the least-squares quadratic under a Gaussian window."""
    x = (np.arange(cells) - np.arange(cells)[:, None]) / width
    window = np.exp(-x * x / 2) * (np.abs(x) <= _REACH)
    powers = [window, window * x, window * x * x]
    moments = np.stack([term.sum(1) for term in (*powers, powers[2] * x, powers[2] * x * x)], axis=1)
    intercept = np.linalg.inv(moments[:, np.add.outer(range(3), range(3))])[:, 0]
    weights: Floats = np.einsum("ik,kij->ij", intercept, powers)
    return weights
