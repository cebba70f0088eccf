"""The tilt that makes a rare crossing, or a pair of them, typical."""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.engines.compiling import inline, kernel, routine

_MOST_EXPONENT = 400.0  # a chance of e to the minus this has no square in floating point


class PairCumulant(NamedTuple):
    """What ψ(a, b) = log E exp(−a·ΔY₁ − b·ΔY₂) a year is made of, drift aside."""

    covariance: Floats  # (2, 2) of the diffusions
    shared_rate: float
    own_rate: Floats  # (2,)
    jump_covariance: float  # of two normal sizes at a shared jump
    first: Floats  # (3, k): the first's jump law as a mixture of normals, with weights, means and variances
    second: Floats


@kernel
def saddle_points(cumulant: PairCumulant, times: Floats, clearances: Floats) -> Floats:
    """Maximise I = a·y₁ + b·y₂ − t₁∧t₂ ψ(a, b) − (t₁ − t₂)⁺ ψ(a, 0) − (t₂ − t₁)⁺ ψ(0, b) over a, b ≥ 0.

    exp(−I) is Chernoff's bound on being past the barriers at t₁ and t₂, which the paths without noise
    clear by y₁ and y₂. Under the tilts −a until t₁ and −b until t₂, the mean path meets both.

    Shapes: `times` and `clearances` are (n, 2); returns (n, 3), with a, b and I. I is infinite out of reach.
    Cost: about ten Newton steps each.
    Reference: Siegmund (1976); Asmussen and Glynn (2007), chapter VI.
    """
    found = np.empty((len(times), 3))
    for row in range(len(times)):
        found[row, 0], found[row, 1], found[row, 2] = _climb(cumulant, times[row], clearances[row])
    return found


@routine
def _climb(cumulant: PairCumulant, t: Floats, y: Floats) -> tuple[float, float, float]:
    a = b = 0.0
    height, slope_a, slope_b, aa, ab, bb = _objective(cumulant, t, y, a, b)
    for _ in range(100):
        free_a, free_b = a > 0 or slope_a > 0, b > 0 or slope_b > 0
        if (free_a and aa <= 0) or (free_b and bb <= 0) or height > _MOST_EXPONENT:
            return a, b, math.inf
        step_a, step_b = slope_a / aa if free_a else 0.0, slope_b / bb if free_b else 0.0
        if free_a and free_b:
            determinant = aa * bb * (1 + 1e-9) - ab * ab
            both_a, both_b = (
                (slope_a * bb - slope_b * ab) / determinant,
                (slope_b * aa - slope_a * ab) / determinant,
            )
            if (a > 0 or both_a > 0) and (b > 0 or both_b > 0):
                step_a, step_b = both_a, both_b
            elif a == 0 and both_a <= 0:
                step_a = 0.0
            else:
                step_b = 0.0
        if slope_a * step_a + slope_b * step_b < 1e-6:
            break
        share = min(1.0, -a / step_a if step_a < 0 else 1.0, -b / step_b if step_b < 0 else 1.0)
        for _ in range(200):
            to_a, to_b = a + share * step_a, b + share * step_b
            to_a, to_b = to_a * (to_a > 1e-12 * a), to_b * (to_b > 1e-12 * b)
            there = _objective(cumulant, t, y, to_a, to_b)
            if there[0] > height:
                break
            share /= 3
        else:
            break
        a, b, (height, slope_a, slope_b, aa, ab, bb) = to_a, to_b, there
    return a, b, height


@routine
def _objective(
    cumulant: PairCumulant, t: Floats, y: Floats, a: float, b: float
) -> tuple[float, float, float, float, float, float]:
    """I, its two slopes, and minus its three second derivatives."""
    both, rate, cross = min(t[0], t[1]), cumulant.shared_rate, cumulant.jump_covariance
    (m, m1, m2), (n, n1, n2) = _moments(cumulant.first, a), _moments(cumulant.second, b)
    alone_a = cumulant.own_rate[0] * t[0] + rate * (t[0] - both)  # expected jumps that only a tilts
    alone_b = cumulant.own_rate[1] * t[1] + rate * (t[1] - both)
    vaa, vab, vbb = (
        cumulant.covariance[0, 0] * t[0],
        cumulant.covariance[0, 1] * both,
        cumulant.covariance[1, 1] * t[1],
    )
    shared, by_a, by_b = rate * both * m * n * math.exp(cross * a * b), m1 / m + cross * b, n1 / n + cross * a
    growth = (
        (vaa * a * a + vbb * b * b) / 2
        + vab * a * b
        + alone_a * (m - 1)
        + alone_b * (n - 1)
        + shared
        - rate * both
    )
    return (
        a * y[0] + b * y[1] - growth,
        y[0] - vaa * a - vab * b - alone_a * m1 - shared * by_a,
        y[1] - vbb * b - vab * a - alone_b * n1 - shared * by_b,
        vaa + alone_a * m2 + shared * (by_a**2 + m2 / m - (m1 / m) ** 2),
        vab + shared * (by_a * by_b + cross),
        vbb + alone_b * n2 + shared * (by_b**2 + n2 / n - (n1 / n) ** 2),
    )


@inline
def _moments(law: Floats, a: float) -> tuple[float, float, float]:
    """E exp(−aZ), and its first two derivatives."""
    total = first = second = 0.0
    for k in range(law.shape[1]):
        term, slope = law[0, k] * math.exp(a * (a * law[2, k] / 2 - law[1, k])), a * law[2, k] - law[1, k]
        total, first, second = total + term, first + term * slope, second + term * (slope * slope + law[2, k])
    return max(total, 1e-300), first, second
