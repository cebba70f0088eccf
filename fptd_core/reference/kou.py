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
_AVERAGED_TERMS = 12  # further terms, over whose partial sums the Euler method averages

Complexes = NDArray[np.complexfloating]


class Exponentials(NamedTuple):
    """A two-sided exponential law, as the barrier sees it. Both means are positive."""

    chance_towards: float
    mean_towards: float
    mean_away: float


def kou_law(passage: PassageProblem, jumps: Exponentials, times: Floats) -> PassageLaw:
    """The first-passage law with exponential jumps, a straight barrier and a positive volatility."""
    cdf, error = np.zeros((2, len(times)))
    # At time 0 only a jump can cross.
    fatal_chance = jumps.chance_towards * np.exp(-passage.start / jumps.mean_towards)
    density = np.full(len(times), passage.jump_rate * fatal_chance)
    later = times > 1e-12 * passage.horizon
    t = times[later, None]
    points = (_DAMPING + 2j * np.pi * np.arange(_TERMS + _AVERAGED_TERMS + 1)) / (2 * t)
    transform = _transform(passage, jumps, points)
    cdf[later], error[later] = _invert(transform / points, t)
    density[later], _ = _invert(transform, t)
    return PassageLaw(SOURCE, np.clip(cdf, 0, 1), np.maximum(density, 0), error + np.exp(-_DAMPING))


def _transform(passage: PassageProblem, jumps: Exponentials, points: Complexes) -> Complexes:
    """The Laplace transform E[exp(−sτ)] of the crossing time τ, at each of the points s."""
    small_root, large_root = _positive_roots(passage, jumps, points)
    first = (1 - jumps.mean_towards * small_root) * large_root * np.exp(-passage.start * small_root)
    second = (1 - jumps.mean_towards * large_root) * small_root * np.exp(-passage.start * large_root)
    transform: Complexes = (first - second) / (large_root - small_root)
    return transform


def _positive_roots(passage: PassageProblem, jumps: Exponentials, points: Complexes) -> Complexes:
    """The two roots β with a positive real part of ψ(β) = s, for each of the points s. The smaller is first.

    ψ is the Laplace exponent of the move towards the barrier. Times the denominators of its two jump terms,
    the equation is a quartic, whose roots are the eigenvalues of its companion matrix.
    """
    beta = Polynomial([0, 1])
    rate = passage.jump_rate
    towards = 1 - jumps.mean_towards * beta
    away = 1 + jumps.mean_away * beta
    polynomial_part = passage.volatility**2 / 2 * beta**2 - float(passage.drift[0]) * beta - rate
    jump_part = rate * (jumps.chance_towards * away + (1 - jumps.chance_towards) * towards)
    quartic = (polynomial_part * towards * away + jump_part).coef
    denominator = np.append((towards * away).coef, 0)
    companion = np.zeros((*points.shape, 4, 4), complex)
    companion[..., 1:, :3] = np.eye(3)
    companion[..., 3] = (points[..., None] * denominator - quartic[:4]) / quartic[4]
    roots = np.sort_complex(np.linalg.eigvals(companion))
    return np.moveaxis(roots[..., 2:], -1, 0)


def _invert(transform: Complexes, t: Floats) -> tuple[Floats, Floats]:
    """Invert a Laplace transform at the times t, from a row of its values for each.

    Returns the function and its error, which is how far it moves if the series has half as many terms.
    """
    terms = transform.real * (-1.0) ** np.arange(transform.shape[1]) * np.exp(_DAMPING / 2) / t
    partial_sums = np.cumsum(terms, axis=1) - terms[:, :1] / 2
    weights = comb(_AVERAGED_TERMS, np.arange(_AVERAGED_TERMS + 1)) / 2**_AVERAGED_TERMS

    def euler_sum(count: int) -> Floats:
        return np.asarray(partial_sums[:, count : count + _AVERAGED_TERMS + 1] @ weights)

    value = euler_sum(_TERMS)
    return value, np.abs(value - euler_sum(_TERMS // 2))
