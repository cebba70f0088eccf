"""Closed forms for a stretch of time without jumps. They hold for any variance, however small.

The log price is measured as its `distance` from a barrier. The option is alive from 0 to `width`, which is
infinite if there is no second barrier. Over the stretch, the distance changes by a normal amount with the
mean `move` and the given `variance`.

Calls and puts alike pay max(1 − exp(−u), 0), where u = moneyness + direction · distance says how far the
option is in the money, in logs. `direction` is +1 or −1.

Barriers are handled by the method of images. One barrier has one mirror image (Merton, 1973; Reiner and
Rubinstein, 1991). Two barriers mirror each other, and so repeat the start and its image every two widths.
"""

import math

import numpy as np

from fptd_core.engines import Floats
from fptd_core.engines.compiling import inline, kernel, routine

LEAST_VARIANCE = 1e-26  # stands in for 0, so that limits need no cases of their own
SURE_EXIT = 8.0  # a variance of this many squared widths leaves a chance under 1e-16 of staying inside

_FAR = 30.0  # standard deviations, beyond which erfc would soon underflow
_OUT_OF_REACH = 9.0  # standard deviations, beyond which a barrier or an image adds nothing
_ROOT_HALF = math.sqrt(0.5)
_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_NODES, _WEIGHTS = (tuple(part.tolist()) for part in np.polynomial.legendre.leggauss(24))


@inline
def tail(z: float) -> float:
    """The chance that a standard normal draw exceeds z."""
    return 0.5 * math.erfc(z * _ROOT_HALF)


@routine
def inverse_tail(chance: float) -> float:
    """The z that a standard normal draw exceeds with this chance.

    Abramowitz and Stegun's 26.2.23 gives a first guess, and one step of Halley's method refines it.
    """
    smaller = max(min(chance, 1 - chance), 1e-300)
    t = math.sqrt(-2 * math.log(smaller))
    z = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
    step = (tail(z) - smaller) * _ROOT_TWO_PI * math.exp(z * z / 2)
    z += step / (1 - z * step / 2)
    return z if chance < 0.5 else -z


@inline
def image_count(variance: float, width: float) -> int:
    """How many repeats of the start, on either side of it, are within reach. It is 0 for one barrier."""
    if width == math.inf:
        return 0
    return int(_OUT_OF_REACH * math.sqrt(variance) / (2 * width)) + 1


@inline
def shifted(distance: float, repeats: int, width: float) -> float:
    """A distance moved by a number of double widths. With 0 repeats, the width may be infinite."""
    return distance + 2 * repeats * width if repeats else distance


@routine
def _scaled_tail(exponent: float, z: float) -> float:
    """exp(exponent) · tail(z), even where the first factor would overflow and the second underflow."""
    if z < _FAR:
        return math.exp(min(exponent, 700.0)) * tail(z)
    if z == math.inf:
        return 0.0
    series = 1 - (1 - 3 / (z * z)) / (z * z)
    return math.exp(min(exponent - z * z / 2, 0.0)) * series / (z * _ROOT_TWO_PI)


@inline
def _scaled_band(exponent: float, low: float, high: float) -> float:
    """exp(exponent) times the chance that a standard normal draw lies between `low` and `high`."""
    if low + high < 0:  # the nearer tail keeps the digits
        low, high = -high, -low
    return _scaled_tail(exponent, low) - _scaled_tail(exponent, high)


@routine
def _payoff_between(exponent: float, mean: float, variance: float, low: float, high: float) -> float:
    """exp(exponent) times the expected payoff where low < u < high, for a normal u."""
    spread = math.sqrt(variance)
    low, high = (low - mean) / spread, (high - mean) / spread
    received = _scaled_band(exponent, low, high)
    paid = _scaled_band(exponent - mean + variance / 2, low + spread, high + spread)
    return max(received - paid, 0.0)


@inline
def vanilla(mean: float, variance: float) -> float:
    """The expected payoff without barriers, for a normal u. This is the Black–Scholes formula."""
    return _payoff_between(0.0, mean, variance, 0.0, math.inf)


@routine
def surviving(
    distance: float,
    width: float,
    move: float,
    variance: float,
    moneyness: float,
    direction: float,
    watched: bool,
) -> float:
    """The expected payoff of the paths that end inside the barriers and, if `watched`, never met one."""
    at_second_barrier = moneyness + direction * width
    low = max(min(moneyness, at_second_barrier), 0.0)
    high = max(moneyness, at_second_barrier)
    if high <= low:
        return 0.0
    clearance = min(distance + min(move, 0.0), width - distance - max(move, 0.0))
    if not watched or clearance > _OUT_OF_REACH * math.sqrt(variance):
        return _payoff_between(0.0, moneyness + direction * (distance + move), variance, low, high)
    if variance > SURE_EXIT * width * width:
        return 0.0
    total = 0.0
    count = image_count(variance, width)
    for repeats in range(-count, count + 1):
        for sign in (1.0, -1.0):
            image = shifted(sign * distance, repeats, width)
            exponent = move * (image - distance) / variance
            mean = moneyness + direction * (image + move)
            total += sign * _payoff_between(exponent, mean, variance, low, high)
    return max(total, 0.0)


@routine
def discounted_hit(distance: float, width: float, move: float, variance: float, interest: float) -> float:
    """The worth of 1 paid when a barrier is first hit, if that happens within the stretch.

    `interest` is the rate times the stretch's length, so that the stretch's discount is exp(−interest).
    """
    if width == math.inf:
        return _scaled_hit(0.0, distance, move, variance, interest)
    share = min(SURE_EXIT * width * width / variance, 1.0)  # of the stretch, after which no path is left
    move *= share
    variance *= share
    interest *= share
    by_first_barrier = _hit_before_the_other(distance, width, move, variance, interest)
    by_second_barrier = _hit_before_the_other(width - distance, width, -move, variance, interest)
    return by_first_barrier + by_second_barrier


@inline
def _hit_before_the_other(
    distance: float, width: float, move: float, variance: float, interest: float
) -> float:
    """The worth of 1 paid at a hit of the barrier at 0, if the barrier at `width` was not hit first."""
    total = 0.0
    count = image_count(variance, width)
    for repeats in range(-count, count + 1):
        image = shifted(distance, repeats, width)
        exponent = move * (abs(image) - distance) / variance
        total += math.copysign(_scaled_hit(exponent, abs(image), move, variance, interest), image)
    return total


@routine
def _scaled_hit(exponent: float, distance: float, move: float, variance: float, interest: float) -> float:
    """exp(exponent) times the worth of 1 paid at the hit of a single barrier."""
    if move * move + 2 * interest * variance >= 0:
        return _hit_with_real_root(exponent, distance, move, variance, interest)
    # A negative rate has made the formula's root imaginary, so integrate the chance of a hit by parts.
    total = math.exp(-interest) * _hit_with_real_root(exponent, distance, move, variance, 0.0)
    for k in range(len(_NODES)):
        cube_root = (_NODES[k] + 1) / 2
        time = cube_root**3
        weight = 1.5 * cube_root * cube_root * _WEIGHTS[k]
        chance = _hit_with_real_root(exponent, distance, move * time, variance * time, 0.0)
        total += interest * math.exp(-interest * time) * chance * weight
    return total


@routine
def _hit_with_real_root(
    exponent: float, distance: float, move: float, variance: float, interest: float
) -> float:
    root = math.sqrt(move * move + 2 * interest * variance)
    spread = math.sqrt(variance)
    large = (root + abs(move)) / variance
    # This is (root − |move|) / variance, in a form that does not cancel.
    small = 2 * interest / (root + abs(move)) if large > 0 else 0.0
    ahead, behind = (large, small) if move > 0 else (small, large)
    direct = _scaled_tail(exponent - distance * ahead, (distance - root) / spread)
    mirrored = _scaled_tail(exponent + distance * behind, (distance + root) / spread)
    return direct + mirrored


@kernel
def mixed_vanilla(mean: float, variance: float, shifts: Floats, chances: Floats) -> float:
    """The expected payoff if u is normal plus a random shift: Σ chance · vanilla(mean + shift, variance).

    Shapes: `shifts` and `chances` are (k,). Cost: k Black–Scholes formulas.
    Reference: Merton (1976).
    """
    total = 0.0
    for k in range(len(shifts)):
        total += chances[k] * vanilla(mean + shifts[k], max(variance, LEAST_VARIANCE))
    return total
