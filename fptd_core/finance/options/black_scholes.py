"""Closed forms for a stretch without jumps, which hold for any variance, 0 included.

A distance y to the barrier moves by a normal amount of mean m and variance v. Calls and puts alike pay
max(1 - exp(-u), 0), where u = c + s·y is how far the option is in the money, in logs, and s is ±1.
"""

import math

import numpy as np

from fptd_core.engines import Floats
from fptd_core.engines.compiling import inline, kernel, routine

LEAST_VARIANCE = 1e-26  # stands in for 0, so that limits need no cases of their own

_FAR = 30.0  # standard deviations, beyond which erfc would soon underflow
_ROOT_HALF, _ROOT_TWO_PI = math.sqrt(0.5), math.sqrt(2 * math.pi)
_NODES, _WEIGHTS = (tuple(part.tolist()) for part in np.polynomial.legendre.leggauss(24))


@inline
def tail(z: float) -> float:
    """The chance that a standard normal draw exceeds z."""
    return 0.5 * math.erfc(z * _ROOT_HALF)


@routine
def score_of_tail(chance: float) -> float:
    """The inverse of `tail`: Abramowitz and Stegun's 26.2.23, then a step of Halley's method."""
    smaller = max(min(chance, 1 - chance), 1e-300)
    t = math.sqrt(-2 * math.log(smaller))
    z = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
    step = (tail(z) - smaller) * _ROOT_TWO_PI * math.exp(z * z / 2)
    z += step / (1 - z * step / 2)
    return z if chance < 0.5 else -z


@routine
def _scaled_tail(exponent: float, z: float) -> float:
    """exp(exponent) · tail(z), where the first may be far too large and the second far too small."""
    if z < _FAR:
        return math.exp(min(exponent, 700.0)) * tail(z)
    if z == math.inf:
        return 0.0
    return math.exp(min(exponent - z * z / 2, 0.0)) * (1 - (1 - 3 / (z * z)) / (z * z)) / (z * _ROOT_TWO_PI)


@inline
def _scaled_band(exponent: float, low: float, high: float) -> float:
    if low + high < 0:  # the nearer tail keeps the digits
        low, high = -high, -low
    return _scaled_tail(exponent, low) - _scaled_tail(exponent, high)


@routine
def _payoff_between(exponent: float, mean: float, v: float, low: float, high: float) -> float:
    """exp(exponent) times the expected payoff where low < u < high, for a normal u."""
    spread = math.sqrt(v)
    low, high = (low - mean) / spread, (high - mean) / spread
    paid = _scaled_band(exponent - mean + v / 2, low + spread, high + spread)
    return max(_scaled_band(exponent, low, high) - paid, 0.0)


@inline
def vanilla(mean: float, v: float) -> float:
    """The expected payoff for a normal u."""
    return _payoff_between(0.0, mean, v, 0.0, math.inf)


@routine
def surviving(y: float, m: float, v: float, c: float, s: float, watched: bool) -> float:
    """The expected payoff of the paths that end short of the barrier and, if `watched`, never met it."""
    low, high = (max(c, 0.0), math.inf) if s > 0 else (0.0, c)
    if high <= low:
        return 0.0
    direct = _payoff_between(0.0, c + s * (y + m), v, low, high)
    if not watched or y + min(m, 0.0) > 9 * math.sqrt(v):
        return direct
    return max(direct - _payoff_between(-2 * m * y / v, c + s * (m - y), v, low, high), 0.0)


@routine
def _hit_with_real_root(y: float, m: float, v: float, interest: float) -> float:
    root, spread = math.sqrt(m * m + 2 * interest * v), math.sqrt(v)
    large = (root + abs(m)) / v
    small = 2 * interest / (root + abs(m)) if large > 0 else 0.0  # (root - |m|) / v, which would cancel
    ahead, behind = (large, small) if m > 0 else (small, large)
    return _scaled_tail(-y * ahead, (y - root) / spread) + _scaled_tail(y * behind, (y + root) / spread)


@routine
def discounted_hit(y: float, m: float, v: float, interest: float) -> float:
    """The worth of 1 paid at the hit, if that is within a stretch whose discount factor is exp(-interest)."""
    if m * m + 2 * interest * v >= 0:
        return _hit_with_real_root(y, m, v, interest)
    total = math.exp(-interest) * _hit_with_real_root(y, m, v, 0.0)  # a negative rate: integrate by parts
    for k in range(len(_NODES)):
        root = (_NODES[k] + 1) / 2
        t = root**3
        chance = _hit_with_real_root(y, m * t, v * t, 0.0)
        total += interest * math.exp(-interest * t) * chance * 1.5 * root * root * _WEIGHTS[k]
    return total


@kernel
def mixed_vanilla(mean: float, v: float, shifts: Floats, chances: Floats) -> float:
    """The expected payoff if u is normal plus a shift: Σ chance · vanilla(mean + shift, v).

    Shapes: `shifts` and `chances` are (k,). Cost: k Black–Scholes formulas.
    Reference: Merton (1976).
    """
    total = 0.0
    for k in range(len(shifts)):
        total += chances[k] * vanilla(mean + shifts[k], max(v, LEAST_VARIANCE))
    return total
