"""What the solver needs to know of a jump law, all from its table of sizes against normal scores."""

import numpy as np
from scipy.special import logsumexp, ndtr

from fptd_core.engines import Floats
from fptd_core.model import QuantileTable

from .passage import PassageProblem

_ESCAPE = 1e-6  # of the chance of crossing: what may be lost by cutting off the far side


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


def sharing_variance(table: QuantileTable, spacing: float) -> float:
    """The variance, in spacings squared, that a jump gains if its chance is shared between two nodes."""
    sizes, chances = quadrature(table)
    share = (sizes / spacing) % 1
    return float(chances @ (share * (1 - share)))


def far_edge(passage: PassageProblem) -> float:
    """A distance that a path will hardly both reach and come back from, by Chernoff's bounds."""
    sizes, chances = quadrature(passage.table) if passage.jump_rate else (np.zeros(1), np.ones(1))
    lengths = np.diff(passage.ends, prepend=0)
    variance = passage.volatility**2 + passage.jump_rate * chances @ sizes**2
    spread = np.sqrt(variance * passage.horizon) + np.abs(passage.drift) @ lengths
    scale = max(float(spread), np.abs(sizes).max() / 8, passage.start / 100)
    tilts = np.geomspace(0.03, 1000, 50) / scale

    def log_chance(direction: int, travel: Floats) -> Floats:
        growth = logsumexp(direction * tilts[:, None] * sizes + np.log(chances), axis=1)
        exponent = passage.jump_rate * np.expm1(np.minimum(growth, 500))
        exponent += (passage.volatility * tilts) ** 2 / 2
        by_stretch = np.maximum(exponent + direction * np.outer(passage.drift, tilts), 0)
        bounds = lengths @ by_stretch - travel[:, None] * tilts
        return np.array(np.minimum(bounds.min(1), 0))

    beyond = np.append(0, np.geomspace(0.01, 100, 200)) * scale
    back = log_chance(-1, passage.start + beyond)
    safe = log_chance(1, beyond) + back < np.log(_ESCAPE) + max(back[0], -25)
    return float(passage.start + beyond[np.argmax(safe) if safe.any() else -1])


def _bell(score: Floats) -> Floats:
    density: Floats = np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
    return density
