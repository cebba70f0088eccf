"""Delta, gamma and vega, as finite differences on common paths or common elements."""

import math

import numpy as np

from fptd_core.engines import Floats
from fptd_core.finance.options.option import Option

from .stencil import Stencil, Variants
from .valuation import Valuation

_BUMP = 0.04  # of the log price's spread, in a simulation: less is noisier, and more is biased
BUMP_BIAS = 3e-4  # the relative error of a greek at that bump
FINE_BUMP = 0.03  # the share of that bump which is used where there is no noise

_SPOTS = 4
_NO_VARIANCE = 1e-10
_CORNER = 100  # an error of gamma, times the spot, that no smooth price has


def greeks_stencil(option: Option, bump_share: float = 1.0) -> Stencil:
    """The stencil of delta, gamma and vega: four spots and two volatilities.

    The price has a corner at a barrier, so all four spots lie on the same side of the nearest one.
    """
    bump = bump_share * _spot_bump(option)
    away = option.nearest_side if option.distance > 0 else -option.nearest_side
    first_step = -1 if abs(option.distance) > bump else 0
    steps = away * (first_step + np.arange(float(_SPOTS)))
    polynomial = np.linalg.inv(np.vander(steps, increasing=True))
    slope = polynomial[1] / bump  # in the log of the spot
    curvature = 2 * polynomial[2] / bump**2

    change = bump_share * max(option.volatility / 100, 1e-4)
    low, high = max(option.volatility - change, 0.0), option.volatility + change

    weights = np.zeros((3, _SPOTS + 2))
    weights[0, :_SPOTS] = slope / option.spot
    weights[1, :_SPOTS] = (curvature - slope) / option.spot**2
    weights[2, _SPOTS:] = np.array([-1, 1]) / (high - low)
    spots = option.spot * np.exp(bump * np.append(steps, [0, 0]))
    volatilities = np.array([option.volatility] * _SPOTS + [low, high])
    return Stencil(Variants.of(option, spot=spots, volatility=volatilities), weights)


def _spot_bump(option: Option) -> float:
    """The step between spots, in logs. It is small beside the lengths on which the price bends."""
    diffusion = option.volatility * math.sqrt(option.maturity)
    distance = abs(option.distance)
    length = min(max(diffusion, min(option.spread, distance) / 2), 1)
    if option.monitoring:
        per_date = diffusion / math.sqrt(option.monitoring)
        if distance < 3 * per_date:
            length = min(length, per_date)
    bump = max(_BUMP * length, 1e-4)
    if option.upper:  # the spots must not reach the farther barrier either
        bump = min(bump, _BUMP * math.log(option.upper / option.level))
    return bump


def closed_form_greeks(option: Option) -> tuple[Floats, Floats]:
    """What delta, gamma and vega get from the closed forms, and the error of taking finite differences.

    The error is the change when the bump is doubled. It is large where the price has a corner.
    """
    fine = Valuation(option, greeks_stencil(option, FINE_BUMP))
    coarse = Valuation(option, greeks_stencil(option, 2 * FINE_BUMP))
    greeks = fine.closed_part[0]
    return greeks, np.abs(greeks - coarse.closed_part[0]) + fine.rounding


def has_corner_at_spot(option: Option) -> bool:
    """Whether nothing diffuses and the price bends so sharply at the spot that gamma depends on the bump."""
    if option.volatility**2 * option.maturity >= _NO_VARIANCE:
        return False
    _, (_, gamma_error, _) = closed_form_greeks(option)
    return bool(gamma_error * option.spot > _CORNER)


def typical_greeks(option: Option, price: float) -> Floats:
    """The sizes of delta, gamma and vega if the price changes by all of itself over one spread."""
    length = option.spot * max(option.spread, 1e-3)
    return abs(price) / np.array([length, length**2, 1])
