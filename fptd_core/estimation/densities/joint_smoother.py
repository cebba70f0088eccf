"""The default smoother of a pair's joint density.

It starts from the product of the two marginals, which are known far better. At one scale after another,
from wide to narrow, the fit is multiplied by the ratio of the smoothed data to the smoothed fit, where that
stands clear of its noise. Correlation and shared jumps put a ridge or a cliff on the diagonal, so some
windows lie along it.
"""

from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter

from fptd_core.engines import Floats, Ints
from fptd_core.estimation.blas import one_blas_thread

from .adaptive_smoother import to_edges

# Standard deviations in cells, and whether the window is turned to lie along the diagonal.
_WINDOWS = (
    (16, 16, False), (11, 11, False), (8, 8, False), (20, 0, True), (8, 8, False), (8, 1.5, True),
    (4, 4, False), (5, 0, True), (2, 2, False),
)  # fmt: skip
_THRESHOLD = 1.3  # times the noise's variance, that a correction's mean square must pass
_EVIDENCE_FROM = 4  # windows
_WIDE = 3.5  # cells: such a window stays on its own side of the diagonal


@one_blas_thread()
def smooth_joint(mass: Floats, variance: Floats, first: Floats, second: Floats, unseen: float) -> Floats:
    """The probability in each cell of a square.

    `first` and `second` are the marginals in its rows and columns, and `unseen` is one path's probability.
    """
    if not (total := mass.sum()):
        return mass
    fit = np.outer(*(part / part.sum() + 1e-9 for part in (first, second))) * total
    # A cell's own variance is too noisy where paths are few, so its mass is given its neighbours' weights.
    weight = _blurred(variance, 3, 3, False) / np.maximum(_blurred(mass, 3, 3, False), 1e-9 * unseen)
    weight = np.maximum(weight, unseen)
    for along, across, turned in _WINDOWS:
        seen, expected = (_blurred(each, along, across, turned) for each in (mass, fit))
        narrower = along / 2**0.5, across / 2**0.5, turned
        area = max(2 * np.pi**0.5 * along, 1) * max(2 * np.pi**0.5 * across, 1)
        noise = _blurred(weight * (fit + mass) / 2, *narrower) / area + (weight / area) ** 2
        wider = _EVIDENCE_FROM * max(along, 0.8), _EVIDENCE_FROM * max(across, 0.8), turned
        evidence = _blurred((seen - expected) ** 2 / noise, *wider) / _blurred(np.ones(mass.shape), *wider)
        kept = 1 - np.maximum(evidence / _THRESHOLD, 1) ** -2
        # With its own weight added to both sides, a stray heavy path can at most double the fit.
        prior = weight / area / 10 + _blurred(variance, *narrower) / area / (seen + weight / area)
        fit = fit * (1 + kept * ((seen + prior) / (expected + prior) - 1))
    return np.asarray(fit * total / fit.sum())


def at_nodes(density: Floats) -> Floats:
    """Values at the cells' centres and the square's edges, which keep about each cell's mean."""
    for _ in range(2):
        density = (density - np.diff(np.pad(density, ((1, 1), (0, 0)), "edge"), 2, axis=0) / 6).T
    nodes = to_edges(density)
    # The slope across a ridge says nothing about the corners where it ends.
    for corner, cell in ((slice(2), 1), (slice(-2, None), -2)):
        nodes[corner, corner] = np.minimum(nodes[corner, corner], nodes[cell, cell])
    return nodes


def _blurred(cells: Floats, along: float, across: float, turned: bool) -> Floats:
    size = len(cells)
    window = _window(size, along)
    if turned:
        sheared = np.zeros((size, 2 * size - 1))
        sheared[_sheared_places(size)] = cells
        return np.asarray((window @ sheared @ _window(2 * size - 1, across))[_sheared_places(size)])
    if along <= _WIDE:
        return window @ cells @ window
    return np.asarray((window @ (cells * _sides(size)) @ window * _sides(size)).sum(axis=0))


@cache
def _window(size: int, width: float) -> Floats:
    """A Gaussian blur as a symmetric matrix, which is several times as fast as filtering."""
    return np.asarray(gaussian_filter(np.eye(size), (width, 0), mode="constant", truncate=3))


@cache
def _sides(size: int) -> Floats:
    rows, columns = np.indices((size, size))
    return np.array([rows < columns, rows > columns, rows == columns], dtype=float)


@cache
def _sheared_places(size: int) -> tuple[Ints, Ints]:
    rows, columns = np.indices((size, size))
    return (rows + columns) // 2, rows - columns + size - 1
