"""Exponential jumps, on one side or both: the Laplace transform of Kou and Wang (2003).

It is inverted by the Euler method of Abate and Whitt.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray
from scipy.special import comb

from fptd_core.engines import Floats

from .passage import PassageLaw, PassageProblem

SOURCE = "Kou and Wang's transform"

_DAMPING = 20.0  # aliasing is below exp(-20)
_TERMS = 28
_AVERAGED = 12  # of the last partial sums

Complexes = NDArray[np.complexfloating]


class Exponentials(NamedTuple):
    """A two-sided exponential law, as the barrier sees it. Both means are positive."""

    chance_towards: float
    mean_towards: float
    mean_away: float


def kou_law(passage: PassageProblem, jumps: Exponentials, times: Floats) -> PassageLaw:
    """The law of a passage with a straight barrier and a positive volatility."""
    cdf, error = np.zeros((2, len(times)))
    fatal = jumps.chance_towards * np.exp(-passage.start / jumps.mean_towards)
    density = np.full(len(times), passage.jump_rate * fatal)
    later = times > 1e-12 * passage.horizon
    t = times[later, None]
    points = (_DAMPING + 2j * np.pi * np.arange(_TERMS + _AVERAGED + 1)) / (2 * t)
    transform = _transform(passage, jumps, points)
    cdf[later], error[later] = _invert(transform / points, t)
    density[later] = _invert(transform, t)[0]
    return PassageLaw(SOURCE, np.clip(cdf, 0, 1), np.maximum(density, 0), error + np.exp(-_DAMPING))


def _transform(passage: PassageProblem, jumps: Exponentials, points: Complexes) -> Complexes:
    """E[exp(-point · τ)], from the two roots with a positive real part of ψ(β) = point."""
    beta, rate, chance = Polynomial([0, 1]), passage.jump_rate, jumps.chance_towards
    towards, away = 1 - jumps.mean_towards * beta, 1 + jumps.mean_away * beta
    continuous = passage.volatility**2 / 2 * beta**2 - float(passage.drift[0]) * beta - rate
    quartic = (continuous * towards * away + rate * (chance * away + (1 - chance) * towards)).coef
    companion = np.zeros((*points.shape, 4, 4), complex)
    companion[..., 1:, :3] = np.eye(3)
    companion[..., 3] = (points[..., None] * np.append((towards * away).coef, 0) - quartic[:4]) / quartic[4]
    near, far = np.moveaxis(np.sort_complex(np.linalg.eigvals(companion))[..., 2:], -1, 0)
    first = (1 - jumps.mean_towards * near) * far * np.exp(-passage.start * near)
    second = (1 - jumps.mean_towards * far) * near * np.exp(-passage.start * far)
    transform: Complexes = (first - second) / (far - near)
    return transform


def _invert(transform: Complexes, t: Floats) -> tuple[Floats, Floats]:
    """The function, and how far it moves if the series is stopped well short."""
    terms = transform.real * (-1.0) ** np.arange(transform.shape[1]) * np.exp(_DAMPING / 2) / t
    partial = np.cumsum(terms, axis=1) - terms[:, :1] / 2
    weights = comb(_AVERAGED, np.arange(_AVERAGED + 1)) / 2**_AVERAGED
    full, short = (partial[:, n : n + _AVERAGED + 1] @ weights for n in (_TERMS, _TERMS // 2))
    return full, np.abs(full - short)
