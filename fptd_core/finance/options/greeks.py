"""Delta, gamma and vega, by finite differences on common paths or common elements."""

import math

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Estimate

from .legs import Variants
from .option import Option
from .valuation import Stencil, Valuation

_BUMP = 0.04  # of the log price's spread: less is noisier, and more is biased
BUMP_BIAS = 3e-4  # relative, at that bump
FINE_BUMP = 0.03  # of that, where there is no noise


def spread_of(option: Option) -> float:
    """Roughly the standard deviation of the log price at maturity."""
    scores, sizes = option.jump.table() if option.jump else (np.zeros(1), np.zeros(1))
    square = float(np.mean(np.interp([-1.5, -0.5, 0.5, 1.5], scores, sizes) ** 2))
    return math.sqrt((option.volatility**2 + option.jump_rate * square) * option.maturity)


def greeks_stencil(option: Option, share: float = 1.0) -> Stencil:
    """Four spots, all on the same side of the barrier, and two volatilities."""
    diffusion, distance = option.volatility * math.sqrt(option.maturity), abs(option.distance)
    bump = _BUMP * min(max(diffusion, min(spread_of(option), distance) / 2), 1)
    if option.monitoring and distance < 3 * (per_date := diffusion / math.sqrt(option.monitoring)):
        bump = min(bump, _BUMP * per_date)
    bump = share * max(bump, 1e-4)
    away = option.side if option.distance > 0 else -option.side
    moves = away * (np.arange(4.0) - (distance > bump))
    derivatives = np.linalg.inv(np.vander(moves, increasing=True))
    by_log, twice_by_log = derivatives[1] / bump, 2 * derivatives[2] / bump**2
    change = share * max(option.volatility / 100, 1e-4)
    low, high = max(option.volatility - change, 0.0), option.volatility + change
    weights = np.zeros((3, 6))
    weights[0, :4], weights[1, :4] = by_log / option.spot, (twice_by_log - by_log) / option.spot**2
    weights[2, 4:] = np.array([-1, 1]) / (high - low)
    spots = option.spot * np.exp(bump * np.append(moves, [0, 0]))
    volatilities = np.array([option.volatility] * 4 + [low, high])
    return Stencil(Variants.of(option, spot=spots, volatility=volatilities), weights)


def greeks(option: Option, rest: Floats, stderr: Floats) -> list[Estimate]:
    """Delta, gamma and vega, given what they get from the paths that have no closed form."""
    if option.is_hit and not option.knocks_in:
        return [Estimate.exact(0.0)] * 3
    fine, coarse = (Valuation(option, greeks_stencil(option, k * FINE_BUMP)) for k in (1, 2))
    errors = np.hypot(stderr, np.abs(fine.closed_part - coarse.closed_part) + fine.rounding)
    return list(map(Estimate.normal, (fine.closed_part + rest).tolist(), errors.tolist()))
