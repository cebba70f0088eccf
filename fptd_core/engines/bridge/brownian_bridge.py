"""A Brownian bridge meets the barrier: whether, and when.

Throughout, the bridge runs from the distance a > 0 to the distance b, v is its variance σ²τ, and a time
is a fraction of the interval. The drift drops out once both ends are known.
"""

import math
import sys

from fptd_core.engines.compiling import clamp, exp, inline
from fptd_core.engines.random import SMALLEST_UNIFORM

# A uniform time all but never lands on a law narrower than this share of the interval.
_NARROWEST_SPREAD = 0.02
# The law is also too sharp when the bridge starts within this many standard deviations of the barrier.
_NEAREST_START = 0.3
# Estimates divide by sums of weights, and of products of two, so neither may underflow to 0.
_LEAST_WEIGHT = 1e-100
_TINY = sys.float_info.min  # squares may underflow
_LARGEST_EXPONENT = -math.log(SMALLEST_UNIFORM)


@inline
def crossing_exponent(a: float, b: float, v: float) -> float:
    """Return −log q, where q is the chance that the bridge crosses: the paper's 1 − P_ij."""
    return 2 * a * b / v if b > 0 else 0.0


@inline
def within_reach(a: float, b: float, v: float) -> bool:
    """Tell whether any uniform draw could make the bridge cross. Most bridges need no draw."""
    return 2 * a * b <= _LARGEST_EXPONENT * v


@inline
def straightened(a: float, b: float, v: float, bulge: float) -> float:
    """Return the variance of a plain bridge that crosses as often as one lifted by bulge·f(1 − f) at time f.

    To first order, the crossing exponent gains the share bulge·R((a + b)/√v)/√v, with R Mills's ratio.
    """
    travel = a + abs(b)
    gain = 2 * bulge / (travel + math.sqrt(travel * travel + 8 / math.pi * v))
    return v / clamp(1 + gain, 0.5, 2.0)


@inline
def uniform_weight(a: float, b: float, v: float, fraction: float) -> float:
    """Return UNIF's weight: the density of the crossing time at this fraction, given a crossing.

    The paper's exponentials are folded into one square, which cannot cancel however small v is.
    """
    rest = 1 - fraction
    miss = a * rest - abs(b) * fraction
    precision = 1 / (v * fraction * rest)
    over_fraction = precision * v * rest  # saves a second division
    weight = a * over_fraction * math.sqrt(precision * (0.5 / math.pi)) * exp(-0.5 * miss * miss * precision)
    return clamp(weight, _LEAST_WEIGHT, math.inf)


@inline
def too_sharp(a: float, b: float, v: float) -> bool:
    """Tell whether the crossing time is so nearly determined that UNIF's weights would be useless."""
    squared_travel = (a + abs(b)) * (a + abs(b))
    is_narrow = v * (a * abs(b) + v) <= _NARROWEST_SPREAD**2 * squared_travel * squared_travel
    starts_near = a * a < _NEAREST_START**2 * v
    return is_narrow | starts_near


@inline
def exact_fraction(a: float, b: float, v: float, normal: float, uniform: float) -> float:
    """Turn a normal and a uniform draw into an exact draw of the crossing time, given a crossing.

    The time is Z/(1 + Z), with Z inverse Gaussian of mean a/|b| and shape a²/v. This is the sampler of
    Michael, Schucany and Haas, rearranged so that it neither subtracts nor divides by a, b or v.
    """
    root = _root(a, b, v, normal)
    takes_earlier = uniform * (root + a * abs(b)) <= root
    before, after = (a * a, root) if takes_earlier else (root, b * b)
    return before / (before + after + _TINY)


@inline
def _root(a: float, b: float, v: float, normal: float) -> float:
    """Solve the sampler's quadratic. Z is then either a²/root or root/b²."""
    spread = 0.5 * v * normal * normal
    ends = a * abs(b)
    return ends + spread + math.sqrt(spread * (spread + 2 * ends))


@inline
def exact_fractions(a: float, b: float, v: float, normal: float) -> tuple[float, float, float]:
    """Return the choice that `exact_fraction` makes: the earlier time's chance, that time, and the later."""
    root = _root(a, b, v, normal)
    if root == 0:
        return 1.0, 1.0, 1.0
    return root / (root + a * abs(b)), a * a / (a * a + root), root / (root + b * b)
