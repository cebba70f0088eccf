"""The default smoother of a pair's joint density.

It starts from the product of the two marginals, which are known far better. At one scale after another,
from wide to narrow, the fit is multiplied by the ratio of the smoothed data to the smoothed fit, where that
stands clear of its noise. Correlation and shared jumps put a ridge or a cliff on the diagonal, so some
windows lie along it.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from fptd_core.engines import Floats, Ints
from fptd_core.estimation.blas import one_blas_thread

from .adaptive_smoother import to_edges


class Window(NamedTuple):
    """A Gaussian window on the square, with its two standard deviations in cells."""

    along: float
    across: float
    diagonal: bool = False  # whether it is turned to lie along the diagonal


_WINDOWS = (
    Window(16, 16),
    Window(11, 11),
    Window(8, 8),
    Window(20, 0, diagonal=True),
    Window(8, 8),
    Window(8, 1.5, diagonal=True),
    Window(4, 4),
    Window(5, 0, diagonal=True),
    Window(2, 2),
)
_NEIGHBOURS = Window(3, 3)
_THRESHOLD = 1.3  # the multiple of the noise's variance that a correction's mean square must pass
_EVIDENCE_FROM = 4  # that mean is taken over a window this many times as wide
_WIDE = 3.5  # cells: a wider window stays on its own side of the diagonal


@one_blas_thread()
def smooth_joint(mass: Floats, variance: Floats, first: Floats, second: Floats, unseen: float) -> Floats:
    """Smooth the probability in each cell of a square, given each cell's variance.

    `first` and `second` are the marginals in its rows and columns, and `unseen` is one path's probability.
    """
    total = mass.sum()
    if not total:
        return mass
    rows, columns = (marginal / marginal.sum() + 1e-9 for marginal in (first, second))
    fit = np.outer(rows, columns) * total
    # A cell's own variance is too noisy where paths are few, so its paths get their neighbours' usual weight.
    weight = _blurred(variance, _NEIGHBOURS) / np.maximum(_blurred(mass, _NEIGHBOURS), 1e-9 * unseen)
    weight = np.maximum(weight, unseen)
    for window in _WINDOWS:
        fit = fit * _correction(fit, mass, variance, weight, window)
    return np.asarray(fit * total / fit.sum())


def _correction(fit: Floats, mass: Floats, variance: Floats, weight: Floats, window: Window) -> Floats:
    """Return the factor that moves the fit towards the data, as far as one window shows them to differ."""
    along, across, diagonal = window
    seen = _blurred(mass, window)
    expected = _blurred(fit, window)

    # A blurred variance takes the window's square, which is a narrower window divided by this area.
    squared = Window(along / 2**0.5, across / 2**0.5, diagonal)
    area = max(2 * np.pi**0.5 * along, 1) * max(2 * np.pi**0.5 * across, 1)
    one_path = weight / area
    noise = _blurred(weight * (fit + mass) / 2, squared) / area + one_path**2

    wider = Window(_EVIDENCE_FROM * max(along, 0.8), _EVIDENCE_FROM * max(across, 0.8), diagonal)
    evidence = _blurred((seen - expected) ** 2 / noise, wider) / _blurred(np.ones(mass.shape), wider)
    kept = 1 - np.maximum(evidence / _THRESHOLD, 1) ** -2

    # With its own weight added to both sides of the ratio, a stray heavy path can at most double the fit.
    prior = one_path / 10 + _blurred(variance, squared) / area / (seen + one_path)
    return np.asarray(1 + kept * ((seen + prior) / (expected + prior) - 1))


def at_nodes(density: Floats) -> Floats:
    """Turn each cell's mean density into values at the cells' centres and on the square's edges.

    The values are sharpened, so that a surface drawn through them keeps about each cell's mean.
    """
    for _ in range(2):
        curvature = np.diff(np.pad(density, ((1, 1), (0, 0)), "edge"), 2, axis=0)
        density = (density - curvature / 6).T
    nodes = to_edges(density)
    # The slope across a ridge says nothing about the corners where it ends.
    for corner, cell in ((slice(2), 1), (slice(-2, None), -2)):
        nodes[corner, corner] = np.minimum(nodes[corner, corner], nodes[cell, cell])
    return nodes


def _blurred(cells: Floats, window: Window) -> Floats:
    """Return the window's weighted sum around each cell of a square."""
    size = len(cells)
    blur = _blur_matrix(size, window.along)
    if window.diagonal:
        sheared = np.zeros((size, 2 * size - 1))
        sheared[_sheared_places(size)] = cells
        blurred = blur @ sheared @ _blur_matrix(2 * size - 1, window.across)
        return np.asarray(blurred[_sheared_places(size)])
    if window.along <= _WIDE:
        return blur @ cells @ blur
    sides = _sides(size)
    return np.asarray((blur @ (cells * sides) @ blur * sides).sum(axis=0))


@cache
def _blur_matrix(size: int, width: float) -> Floats:
    """A Gaussian blur as a symmetric matrix, which is several times as fast as filtering."""
    return np.asarray(gaussian_filter(np.eye(size), (width, 0), mode="constant", truncate=3))


@cache
def _sides(size: int) -> Floats:
    """Masks of the cells above the diagonal, below it, and on it."""
    rows, columns = np.indices((size, size))
    return np.array([rows < columns, rows > columns, rows == columns], dtype=float)


@cache
def _sheared_places(size: int) -> tuple[Ints, Ints]:
    """Where each cell goes in an array whose columns are the square's diagonals."""
    rows, columns = np.indices((size, size))
    return (rows + columns) // 2, rows - columns + size - 1
