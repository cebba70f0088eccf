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
_LARGEST_EXPONENT = 700  # exp overflows soon after


def can_be_tilted(model: Model) -> bool:
    """Tell whether a tilt keeps the model in its family. Correlated jump sizes allow that only if normal."""
    return not (model.jumps.correlated and model.jumps.knots.max() > 2)


def tilted(model: Model, diffusion: Floats, theta: Floats) -> tuple[Model, float]:
    """Tilt each distance's diffusion by `diffusion` and its jumps by `theta`.

    Returns the tilted model, and the tilt's cumulant ψ a year, drift aside.
    """
    checkpoint()
    scaled = diffusion * model.volatility
    brownian_drift = np.einsum("ij,j", model.correlation, scaled)
    drift = model.drift + (model.volatility * brownian_drift)[:, None]
    before, after = model.jumps, _tilted_jumps(model.jumps, theta)
    cumulant = (
        brownian_drift @ scaled / 2
        + after.shared_rate
        - before.shared_rate
        + after.total_own_rate
        - before.total_own_rate
    )
    return model._replace(drift=drift, jumps=after), float(cumulant)


def _tilted_jumps(jumps: Jumps, theta: Floats) -> Jumps:
    """Return the clocks' rates and the jump laws after each jump Z is weighted by exp(θZ)."""
    scores, sizes = jumps.scores.copy(), jumps.sizes.copy()
    spreads = size_spreads(jumps)
    scaled = theta * spreads
    # `growth` is log E exp(θZ). Where the law is normal, that is a quadratic in θ, and the mean moves.
    by_mean = np.where(jumps.knots == 2, theta * (sizes[:, 0] + sizes[:, 1]) / 2, 0.0)
    growth = by_mean + scaled**2 / 2
    sizes += (theta * spreads**2)[:, None]
    for i in np.flatnonzero((jumps.knots > 2) & (theta != 0)):
        knots = slice(jumps.knots[i])
        growth[i], scores[i, knots] = _tilted_table(scores[i, knots], sizes[i, knots], theta[i])
    # At a shared jump, each size also moves with the tilts of those that it is correlated with.
    shift = jumps.factor @ (jumps.factor.T @ scaled) - scaled if jumps.correlated else np.zeros_like(theta)
    shared_growth = growth.sum() + shift @ scaled / 2
    own_rate = jumps.own_rate * np.exp(np.minimum(growth, _LARGEST_EXPONENT))
    return jumps._replace(
        shared_rate=jumps.shared_rate * math.exp(min(shared_growth, _LARGEST_EXPONENT)),
        own_rate=own_rate,
        total_own_rate=float(own_rate.sum()),
        scores=scores,
        sizes=sizes,
        shift=shift,
    )


def size_spreads(jumps: Jumps) -> Floats:
    """Return each normal jump law's standard deviation, signed as its table's slope; 0 for other laws."""
    rise, run = (table[:, 1] - table[:, 0] for table in (jumps.sizes, jumps.scores))
    return np.asarray(np.divide(rise, run, out=np.zeros_like(rise), where=jumps.knots == 2))


def segment_chances(scores: Floats) -> Floats:
    """Return the chance that a normal draw falls between each two neighbouring scores of a jump law's table.

    Each is taken from the nearer tail, so that small chances keep their digits.
    """
    return np.asarray(np.where(scores[1:] > 0, -np.diff(ndtr(-scores)), np.diff(ndtr(scores))))


def _tilted_table(scores: Floats, sizes: Floats, theta: float) -> tuple[float, Floats]:
    """Tilt a tabulated jump law. Return log E exp(θZ), and the normal scores that its sizes then have."""
    exponents = theta * (sizes[1:] + sizes[:-1]) / 2
    masses = segment_chances(scores) * np.exp(exponents - exponents.max())
    below = np.append(0, np.cumsum(masses)) / masses.sum()
    above = np.append(np.cumsum(masses[::-1])[::-1], 0) / masses.sum()
    moved = np.where(below < 0.5, ndtri(below), -ndtri(above)).clip(-_FARTHEST_SCORE, _FARTHEST_SCORE)
    return float(exponents.max() + math.log(masses.sum())), np.maximum.accumulate(moved)
