"""A jump law's atoms and expectations, all from its quantile table of sizes Z against normal scores."""

import numpy as np
from scipy.special import ndtr

from fptd_core.engines import Floats
from fptd_core.model import QuantileTable

_CHORD_ERROR = 2e-6  # how far linear interpolation strays from an exponential law, as a share of its mean


def shortfall(table: QuantileTable, levels: Floats) -> Floats:
    """E[max(level - Z, 0)] for each of the levels. It is exact for the law that the table interpolates."""
    scores, sizes = table
    score_steps = np.diff(scores)
    segments = len(score_steps)
    slopes = np.divide(np.diff(sizes), score_steps, out=np.zeros(segments), where=score_steps > 0)

    def partial_mean(segment: np.ndarray, top: Floats) -> Floats:
        """The part of E[Z] from the scores between the start of a segment of the table and `top`."""
        bottom = scores[segment]
        intercept = sizes[segment] - slopes[segment] * bottom
        chance = ndtr(top) - ndtr(bottom)
        mean_score = _normal_density(bottom) - _normal_density(top)
        return np.asarray(intercept * chance + slopes[segment] * mean_score)

    mean_before = np.concatenate([[0.0], np.cumsum(partial_mean(np.arange(segments), scores[1:]))])
    level_scores = np.interp(levels, sizes, scores)
    segment = np.clip(np.searchsorted(scores, level_scores, side="right") - 1, 0, segments - 1)
    chance_below = ndtr(level_scores) - ndtr(scores[0])
    expected: Floats = levels * chance_below - mean_before[segment] - partial_mean(segment, level_scores)
    return expected


def quadrature(table: QuantileTable) -> tuple[Floats, Floats]:
    """Jump sizes and their chances, on a grid fine enough to take the expectation of a smooth function."""
    scores, sizes = table
    cuts = np.union1d(scores, np.linspace(-8, 8, 4001))
    middles = (cuts[1:] + cuts[:-1]) / 2
    return np.interp(middles, scores, sizes), _normal_density(middles) * np.diff(cuts)


def rising(scores: Floats, sizes: Floats) -> QuantileTable:
    """The same jump law as a table whose sizes rise. They fall where their sign has been turned."""
    if len(sizes) and sizes[0] > sizes[-1]:
        return -scores[::-1], sizes[::-1]
    return scores, sizes


def atoms_of(table: QuantileTable) -> tuple[Floats, Floats] | None:
    """The sizes and chances of a discrete jump law; None for any other law.

    A discrete law's table lists each size twice, at the first and the last score that give it.
    """
    scores, sizes = table
    if len(sizes) % 2 or (sizes[::2] != sizes[1::2]).any():
        return None
    chances = ndtr(scores[1::2]) - ndtr(scores[::2])
    return sizes[::2], chances / chances.sum()


def chance_up_to(table: QuantileTable, level: float) -> float:
    """The chance that a jump is at most `level`: P(Z ≤ level)."""
    scores, sizes = table
    return float(ndtr(np.interp(level, sizes, scores, left=-np.inf, right=np.inf)))


def table_error(table: QuantileTable, jumps: Floats | float) -> Floats:
    """How far interpolating the table shifts a sum of `jumps` jumps, in standard deviations of that sum.

    It is 0 for a normal or a discrete law, whose table is exact.
    """
    scores, _ = table
    is_exact = len(scores) <= 2 or atoms_of(table) is not None
    chord_error = 0.0 if is_exact else _CHORD_ERROR
    return np.asarray(chord_error * np.sqrt(1 + jumps))


def mean_and_square(table: QuantileTable) -> tuple[float, float]:
    """The first two moments of a jump: E[Z] and E[Z²]."""
    sizes, chances = quadrature(table)
    return float(chances @ sizes), float(chances @ sizes**2)


def sharing_variance(table: QuantileTable, spacing: float) -> float:
    """The variance that a jump gains on a grid, where its chance is split between the two nearest nodes.

    It is in units of the grid's `spacing` squared.
    """
    sizes, chances = quadrature(table)
    share = (sizes / spacing) % 1
    return float(chances @ (share * (1 - share)))


def _normal_density(score: Floats) -> Floats:
    density: Floats = np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
    return density
