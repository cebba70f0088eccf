"""The shapes by which the logarithm of a joint density can depart from that of two independent times.

Two crossing times depend on each other smoothly, except where they are equal. There correlation or a shared
jump makes the density go as a power of the gap between them, which is a ridge or a trench, and whichever
process tends to cross first makes a cliff. So only the diagonal has sharp terms, and noise cannot draw a
streak anywhere else.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.ndimage import gaussian_filter1d

from fptd_core.engines import Floats

_DEGREE_AT_ONE_PATH = 1.6  # it grows with the sixth root of the paths, as a smoother's resolution should
_LEAST_DEGREE, _MOST_DEGREE = 4, 20
_BROAD_DEGREE = 2  # up to here are the polynomials that a Gaussian copula needs
_CROWDING = 0.15  # the polynomials' resolution goes as this power of the marginal density
_WIDE, _NARROW = 16.0, 2.0  # cells from the diagonal over which a ridge falls away
_SHOULDER = 8.0  # cells over which the early ridge's broad base falls away
_GAP_ON_DIAGONAL = 0.5  # cells: the gap that is assumed between two times in the same cell
_DEEPEST_FOOT = 6.0  # the log of a marginal's peak over its density, beyond which nothing is visible


def dependence_terms(first: Floats, second: Floats, widths: Floats, paths: float) -> list[Floats]:
    """Return the terms for the log of a joint density over its marginals' product, in groups.

    `first` and `second` are the marginals' positive masses in cells of these `widths`, and `paths` is the
    effective number of paths in the square. A group is an array of (terms, cells²). Its finer terms are
    smaller, so that one prior variance suits them all.
    """
    degree = int(np.clip(_DEGREE_AT_ONE_PATH * paths ** (1 / 6), _LEAST_DEGREE, _MOST_DEGREE))
    down, across = _polynomials(first, degree), _polynomials(second, degree)
    products = [
        [np.outer(down[k], across[total - k]) / total**1.5 for k in range(total + 1)]
        for total in range(1, degree + 1)
    ]
    broad = [term for of_one_degree in products[:_BROAD_DEGREE] for term in of_one_degree]
    fine = [term for of_one_degree in products[_BROAD_DEGREE:] for term in of_one_degree]

    rows, columns = np.indices((len(widths), len(widths)))
    side = np.sign(rows - columns)
    gap = np.abs(rows - columns)
    wide, narrow = (_ridge(gap, reach) for reach in (_WIDE, _NARROW))
    lengthwise = _polynomials(np.sqrt(first * second), round(0.6 * degree))
    heights = [_along_diagonal(shape) / (1 + k) ** 1.3 for k, shape in enumerate(lengthwise)]
    slow_heights = heights[: (len(heights) + 1) // 2]
    ridges = [height * wide for height in heights] + [height * narrow / 2 for height in slow_heights]
    cliffs = [height * side * shape for height in slow_heights for shape in (1, 2 * wide, 2 * narrow)]

    # Dependence is strongest at early times, when each crossing is rare by itself.
    first_foot, second_foot = _foot(first / widths), _foot(second / widths)
    foot = _along_diagonal((first_foot + second_foot) / 2)
    early_ridges = [foot * shape for shape in (wide, np.exp(-gap / _SHOULDER), side * wide, side)]
    early = [np.outer(first_foot, second_foot), np.sqrt(np.outer(first_foot, second_foot))]
    early += [np.outer(first_foot, shape) for shape in across[: _BROAD_DEGREE + 1]]
    early += [np.outer(shape, second_foot) for shape in down[: _BROAD_DEGREE + 1]]

    groups = (broad, fine, ridges, cliffs, early_ridges, early)
    return [np.reshape(group, (len(group), -1)) for group in groups]


def _polynomials(marginal: Floats, degree: int) -> Floats:
    """Chebyshev's polynomials at each cell, (degree + 1, cells), on an axis stretched where the mass is."""
    lengths = gaussian_filter1d(marginal, 1) ** _CROWDING
    centres = np.cumsum(lengths) - lengths / 2
    return np.asarray(chebvander(2 * centres / lengths.sum() - 1, degree).T)


def _ridge(gap: Floats, reach: float) -> Floats:
    """A profile that is 1 on the diagonal, falls as the log of the gap, and levels off past `reach`."""
    return np.asarray(np.log((gap + reach) / (gap + _GAP_ON_DIAGONAL)) / np.log(reach / _GAP_ON_DIAGONAL))


def _along_diagonal(values: Floats) -> Floats:
    """Give each cell of the square the value of the nearest point on its diagonal."""
    cells = np.arange(len(values))
    at_half_cells = np.interp(np.arange(2 * len(values) - 1) / 2, cells, values)
    return np.asarray(at_half_cells[np.add.outer(cells, cells)])


def _foot(density: Floats) -> Floats:
    """How far a density still has to rise to its peak, on a log scale: at most 2, and 0 from the peak on."""
    depth = np.log(density.max() / np.maximum.accumulate(density))
    return np.asarray(2 * np.minimum(depth / _DEEPEST_FOOT, 1))
