"""A jump law's atoms and expectations, all from its table of sizes against normal scores."""

import numpy as np
from scipy.special import ndtr

from fptd_core.engines import Floats
from fptd_core.model import QuantileTable

_CHORD_ERROR = 2e-6  # of an exponential law's mean


def shortfall(table: QuantileTable, levels: Floats) -> Floats:
    """E[max(level - Z, 0)], exactly for the table."""
    scores, sizes = table
    rise = np.diff(scores)
    slope = np.divide(np.diff(sizes), rise, out=np.zeros(len(rise)), where=rise > 0)

    def partial_mean(k: np.ndarray, top: Floats) -> Floats:
        intercept = sizes[k] - slope[k] * scores[k]
        part: Floats = intercept * (ndtr(top) - ndtr(scores[k])) + slope[k] * (_bell(scores[k]) - _bell(top))
        return part

    whole = np.concatenate([[0.0], np.cumsum(partial_mean(np.arange(len(rise)), scores[1:]))])
    top = np.interp(levels, sizes, scores)
    k = np.clip(np.searchsorted(scores, top, side="right") - 1, 0, len(rise) - 1)
    below: Floats = levels * (ndtr(top) - ndtr(scores[0])) - whole[k] - partial_mean(k, top)
    return below


def quadrature(table: QuantileTable) -> tuple[Floats, Floats]:
    """Sizes and their chances, fine enough to take the expectation of a smooth function."""
    cuts = np.union1d(table[0], np.linspace(-8, 8, 4001))
    middles = (cuts[1:] + cuts[:-1]) / 2
    return np.interp(middles, *table), _bell(middles) * np.diff(cuts)


def rising(scores: Floats, sizes: Floats) -> QuantileTable:
    """A table whose sizes may have had their sign turned, in rising order again."""
    return (-scores[::-1], sizes[::-1]) if len(sizes) and sizes[0] > sizes[-1] else (scores, sizes)


def atoms_of(table: QuantileTable) -> tuple[Floats, Floats] | None:
    """The sizes and their chances, if the law has only single sizes."""
    scores, sizes = table
    if len(sizes) % 2 or (sizes[::2] != sizes[1::2]).any():
        return None
    chances = ndtr(scores[1::2]) - ndtr(scores[::2])
    return sizes[::2], chances / chances.sum()


def chance_up_to(table: QuantileTable, level: float) -> float:
    """P(Z ≤ level)."""
    return float(ndtr(np.interp(level, *table[::-1], left=-np.inf, right=np.inf)))


def table_error(table: QuantileTable, jumps: Floats | float) -> Floats:
    """How far the chords of a table move the sum of so many jumps, in standard deviations of that sum."""
    return np.asarray(_CHORD_ERROR * np.sqrt(1 + jumps) * (len(table[0]) > 2 and not atoms_of(table)))


def mean_and_square(table: QuantileTable) -> tuple[float, float]:
    """E[Z] and E[Z²]."""
    sizes, chances = quadrature(table)
    return float(chances @ sizes), float(chances @ sizes**2)


def sharing_variance(table: QuantileTable, spacing: float) -> float:
    """The variance, in spacings squared, that a jump gains if its chance is shared between two nodes."""
    sizes, chances = quadrature(table)
    share = (sizes / spacing) % 1
    return float(chances @ (share * (1 - share)))


def _bell(score: Floats) -> Floats:
    density: Floats = np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
    return density
