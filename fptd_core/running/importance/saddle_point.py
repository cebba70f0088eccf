"""The saddle point: the strength of tilt that makes a rare crossing, or a pair of them, typical."""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.engines.compiling import inline, kernel, routine

_MOST_EXPONENT = 400.0  # beyond this, the square of the chance exp(−I) underflows


class PairCumulant(NamedTuple):
    """The parameters of two distances' cumulant ψ(a, b) = log E exp(−a·ΔY₁ − b·ΔY₂) a year, drift aside."""

    covariance: Floats  # (2, 2) of the diffusions
    shared_rate: float
    own_rate: Floats  # (2,)
    jump_covariance: float  # of two normal sizes at a shared jump
    first: Floats  # (3, k): the first's jump law as a mixture of normals, with weights, means and variances
    second: Floats  # the second's jump law, in that form


@kernel
def saddle_points(cumulant: PairCumulant, times: Floats, clearances: Floats) -> Floats:
    """Maximise I = a·y₁ + b·y₂ − t₁∧t₂ ψ(a, b) − (t₁ − t₂)⁺ ψ(a, 0) − (t₂ − t₁)⁺ ψ(0, b) over a, b ≥ 0.

    exp(−I) is Chernoff's bound on being past the barriers at t₁ and t₂, which the paths without noise
    clear by y₁ and y₂. Under the tilts −a until t₁ and −b until t₂, the mean path meets both.

    Shapes: `times` and `clearances` are (n, 2); returns (n, 3), with a, b and I. I is infinite out of reach.
    Cost: about ten Newton steps each.
    Reference: Siegmund (1976); Asmussen and Glynn (2007), chapter VI.
    """
    saddles = np.empty((len(times), 3))
    for row in range(len(times)):
        saddles[row, 0], saddles[row, 1], saddles[row, 2] = _maximise(cumulant, times[row], clearances[row])
    return saddles


@routine
def _maximise(cumulant: PairCumulant, t: Floats, y: Floats) -> tuple[float, float, float]:
    """Return a, b and I at the maximum, by Newton's method with backtracking, kept within a, b ≥ 0."""
    a = b = 0.0
    height, slope_a, slope_b, aa, ab, bb = _objective(cumulant, t, y, a, b)
    for _ in range(100):
        # A variable at 0 is held there unless I rises with it.
        free_a = a > 0 or slope_a > 0
        free_b = b > 0 or slope_b > 0
        if (free_a and aa <= 0) or (free_b and bb <= 0) or height > _MOST_EXPONENT:
            return a, b, math.inf
        step_a = slope_a / aa if free_a else 0.0
        step_b = slope_b / bb if free_b else 0.0
        if free_a and free_b:
            determinant = aa * bb * (1 + 1e-9) - ab * ab
            joint_a = (slope_a * bb - slope_b * ab) / determinant
            joint_b = (slope_b * aa - slope_a * ab) / determinant
            if (a > 0 or joint_a > 0) and (b > 0 or joint_b > 0):
                step_a, step_b = joint_a, joint_b
            elif a == 0 and joint_a <= 0:
                step_a = 0.0
            else:
                step_b = 0.0
        if slope_a * step_a + slope_b * step_b < 1e-6:
            break
        share = min(1.0, _share_to_zero(a, step_a), _share_to_zero(b, step_b))
        for _ in range(200):
            next_a = _stepped(a, share * step_a)
            next_b = _stepped(b, share * step_b)
            trial = _objective(cumulant, t, y, next_a, next_b)
            if trial[0] > height:
                break
            share /= 3
        else:
            break
        a, b = next_a, next_b
        height, slope_a, slope_b, aa, ab, bb = trial
    return a, b, height


@inline
def _share_to_zero(value: float, step: float) -> float:
    """Return the share of a step that would take a value down to 0, or 1 if the step does not lower it."""
    return -value / step if step < 0 else 1.0


@inline
def _stepped(value: float, step: float) -> float:
    """Return value + step, or exactly 0 if only a rounding error is left of it."""
    moved = value + step
    return 0.0 if moved <= 1e-12 * value else moved


@routine
def _objective(
    cumulant: PairCumulant, t: Floats, y: Floats, a: float, b: float
) -> tuple[float, float, float, float, float, float]:
    """Return I, its two slopes, and minus its three second derivatives."""
    both = min(t[0], t[1])  # the time for which both tilts act
    rate = cumulant.shared_rate
    cross = cumulant.jump_covariance
    m, m1, m2 = _moments(cumulant.first, a)
    n, n1, n2 = _moments(cumulant.second, b)
    alone_a = cumulant.own_rate[0] * t[0] + rate * (t[0] - both)  # expected jumps that only a tilts
    alone_b = cumulant.own_rate[1] * t[1] + rate * (t[1] - both)
    vaa = cumulant.covariance[0, 0] * t[0]
    vab = cumulant.covariance[0, 1] * both
    vbb = cumulant.covariance[1, 1] * t[1]
    shared = rate * both * m * n * math.exp(cross * a * b)  # expected shared jumps under both tilts
    by_a = m1 / m + cross * b  # the slopes of its logarithm
    by_b = n1 / n + cross * a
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
    """Return E exp(−aZ) and its first two derivatives in a, for a jump Z from a mixture of normals."""
    total = first = second = 0.0
    for k in range(law.shape[1]):
        weight, mean, variance = law[0, k], law[1, k], law[2, k]
        term = weight * math.exp(a * (a * variance / 2 - mean))
        slope = a * variance - mean
        total += term
        first += term * slope
        second += term * (slope * slope + variance)
    return max(total, 1e-300), first, second
