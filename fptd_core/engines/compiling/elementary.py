"""exp, log, sin, cos and the normal quantile as branch-free polynomials.

A call into the C library stops a loop from being vectorised; these do not. All but exp only shape
random draws, for which single precision is ample and twice as many fit in a vector.
"""

import math
from typing import Any

import numpy as np
from numpy import float32 as single

from .array_types import Singles
from .decorators import inline, routine
from .intrinsics import bits_of, bits_of_single, double_from_bits, single_from_bits

_LN2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_ROOT_HALF_BITS = single(math.sqrt(0.5)).view(np.int32)
_EXP_RANGE = 700.0

# Taylor coefficients, highest power first.
_SINH = tuple(1 / math.factorial(k) for k in range(9, 0, -2))
_COSH = tuple(1 / math.factorial(k) for k in range(8, -1, -2))
_ARTANH = tuple(single(2 / k) for k in range(9, 0, -2))
_SIN = tuple(single((-1) ** (k // 2) / math.factorial(k)) for k in range(13, 0, -2))
_COS = tuple(single((-1) ** (k // 2) / math.factorial(k)) for k in range(12, -1, -2))
# The half-normal quantile at x, divided by x, as a ratio of polynomials in −log(1 − x²).
# It is a minimax fit, within 1e-8.
_NUMERATOR = tuple(
    map(single, (1.9161541e-7, 5.9378107e-5, 1.138376e-3, 0.012525198, 0.091010785, 0.44745333, 1.2533141))
)
_DENOMINATOR = tuple(map(single, (3.7440789e-6, 2.4859309e-4, 2.3120645e-3, 0.03465776, 0.095216432, 1)))


@inline
def _polynomial(coefficients: tuple[Any, ...], x: Any) -> Any:
    total = coefficients[0]
    for k in range(1, len(coefficients)):
        total = total * x + coefficients[k]
    return total


@inline
def clamp(x: float, low: float, high: float) -> float:
    """Return x held within [low, high]. NaN becomes `low`."""
    x = x if x > low else low  # noqa: FURB136  (max would let NaN through)
    return x if x < high else high  # noqa: FURB136


@inline
def exp(x: float) -> float:
    """Return e to the x, within 1e-11. x is held within ±700, so that the result is positive and finite."""
    x = clamp(x, -_EXP_RANGE, _EXP_RANGE)
    rounded = x * (1 / _LN2) + _ROUNDER
    power_of_two = double_from_bits((bits_of(rounded) + 1023) << 52)
    rest = x - (rounded - _ROUNDER) * _LN2
    square = rest * rest  # two short series run side by side, where each term of a long one would wait
    return float((_polynomial(_COSH, square) + rest * _polynomial(_SINH, square)) * power_of_two)


@inline
def log(x: single) -> single:
    """Return the natural logarithm of x, which must be positive and not subnormal."""
    doublings = np.int32(np.int32(bits_of_single(x) - _ROOT_HALF_BITS) >> 23)
    mantissa = single_from_bits(np.int32(bits_of_single(x) - (doublings << 23)))  # from √½ to √2
    s = (mantissa - single(1)) / (mantissa + single(1))
    return single(single(doublings) * single(_LN2) + s * _polynomial(_ARTANH, s * s))


@inline
def circle_point(turn: single) -> tuple[single, single]:
    """Return the cosine and sine of 2π(turn - ½), for a turn from 0 to 1."""
    half_angle = single(math.pi) * (turn - single(0.5))
    square = half_angle * half_angle
    sine = half_angle * _polynomial(_SIN, square)
    cosine = _polynomial(_COS, square)
    return cosine * cosine - sine * sine, single(2) * sine * cosine


@routine
def half_normals(count: int, tails: Singles, sizes: Singles) -> None:
    """Fill `sizes` with half-normal quantiles: the values that |N| exceeds with the chances in `tails`.

    Each chance must be at least 2⁻³². Two short loops run faster here than a long one.
    """
    for k in range(count):
        sizes[k] = -log(tails[k] * (single(2) - tails[k]))
    for k in range(count):
        ratio = _polynomial(_NUMERATOR, sizes[k]) / _polynomial(_DENOMINATOR, sizes[k])
        sizes[k] = (single(1) - tails[k]) * ratio
