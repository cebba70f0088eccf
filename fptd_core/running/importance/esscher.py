"""The Esscher transform of a model: each path's chance is weighted by exp(θ·ΔY − tψ(θ)).

That keeps the model in its family, so the same kernels serve. The drift gains Σθ, each clock's rate is
multiplied by its jumps' moment generating function, and each jump law is weighted by exp(θZ).
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from fptd_core.engines import Floats, Jumps, Model
from fptd_core.model import checkpoint

_FARTHEST_SCORE = 9.0


def can_be_tilted(model: Model) -> bool:
    """Under a copula, only normal jump sizes stay in their family."""
    return not (model.jumps.correlated and model.jumps.knots.max() > 2)


def tilted(model: Model, diffusion: Floats, theta: Floats) -> tuple[Model, float]:
    """The model with each diffusion tilted, and its jumps by θ; and ψ a year, drift aside."""
    checkpoint()
    jumps, scaled = model.jumps, diffusion * model.volatility
    pull = np.einsum("ij,j", model.correlation, scaled)
    scores, sizes, spreads = jumps.scores.copy(), jumps.sizes.copy(), size_spreads(jumps)
    # Where the law is normal, the logarithm of E exp(θZ) is a quadratic, and the mean moves.
    growth = theta * (sizes[:, 0] + sizes[:, 1]) / 2 * (jumps.knots == 2) + (theta * spreads) ** 2 / 2
    sizes += (theta * spreads**2)[:, None]
    for i in np.flatnonzero((jumps.knots > 2) & (theta != 0)):
        knots = slice(jumps.knots[i])
        growth[i], scores[i, knots] = _tilted_table(scores[i, knots], sizes[i, knots], theta[i])
    shift = (
        jumps.factor @ (jumps.factor.T @ (theta * spreads)) - theta * spreads
        if jumps.correlated
        else 0 * theta
    )
    shared = jumps.shared_rate * math.exp(min(growth.sum() + shift @ (theta * spreads) / 2, 700))
    own = jumps.own_rate * np.exp(np.minimum(growth, 700))
    rates = {"shared_rate": shared, "own_rate": own, "total_own_rate": float(own.sum())}
    cumulant = pull @ scaled / 2 + shared - jumps.shared_rate + own.sum() - jumps.total_own_rate
    drift = model.drift + (model.volatility * pull)[:, None]
    return model._replace(
        drift=drift, jumps=jumps._replace(scores=scores, sizes=sizes, shift=shift, **rates)
    ), float(cumulant)


def size_spreads(jumps: Jumps) -> Floats:
    """What a unit of the score adds to a normal jump; 0 for any other law."""
    rise, run = (table[:, 1] - table[:, 0] for table in (jumps.sizes, jumps.scores))
    return np.asarray(np.divide(rise, run, out=0 * rise, where=jumps.knots == 2))


def segment_chances(scores: Floats) -> Floats:
    """Of each segment of a table, from the nearer tail."""
    return np.asarray(np.where(scores[1:] > 0, -np.diff(ndtr(-scores)), np.diff(ndtr(scores))))


def _tilted_table(scores: Floats, sizes: Floats, theta: float) -> tuple[float, Floats]:
    """log E exp(θZ), and the scores that the same sizes have under the tilt."""
    exponents = theta * (sizes[1:] + sizes[:-1]) / 2
    masses = segment_chances(scores) * np.exp(exponents - exponents.max())
    below = np.append(0, np.cumsum(masses)) / masses.sum()
    above = np.append(np.cumsum(masses[::-1])[::-1], 0) / masses.sum()
    moved = np.where(below < 0.5, ndtri(below), -ndtri(above)).clip(-_FARTHEST_SCORE, _FARTHEST_SCORE)
    return float(exponents.max() + math.log(masses.sum())), np.maximum.accumulate(moved)
