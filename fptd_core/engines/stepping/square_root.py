"""A process whose variance grows with the process itself, and so can vanish: Cox–Ingersoll–Ross.

On the right clock that variance is a squared Bessel process, du = δ dt + 2√u dW. It reaches 0 only if its
dimension δ is below 2, when Feller's condition fails. √u is the Lamperti coordinate, whose volatility is 1.
"""

import math

from fptd_core.engines.bridge import crossing_exponent, exact_fraction, within_reach
from fptd_core.engines.compiling import exp, inline, routine
from fptd_core.engines.random import Stream, next_normal, next_uniform

_OUT_OF_REACH = 25.0  # a barrier's squared distance over a piece's length: five standard deviations
_FLAT = 0.1  # the shortest piece, as a share of the time in which the Bessel drift changes at the barrier
_MOST_PIECES = 10_000


@inline
def relative_move(normal: float, spread: float) -> float:
    """Draw how far a variance that is well clear of 0 ends above its mean, as a share of that mean.

    It is a shifted normal draw, squared (Andersen, 2008), of variance `spread`, which is at most 2.
    """
    weight = spread / (2 + math.sqrt(4 - 2 * spread))
    return 2 * math.sqrt(weight * (1 - weight)) * normal + weight * (normal * normal - 1)


@routine
def bessel_passage(
    u: float, dimension: float, normal: float, side: float, first: float, last: float, stream: Stream
) -> tuple[float, float]:
    """Simulate a squared Bessel process for one unit of time. Return its end, and its crossing time or -1.

    The barrier runs from `first` to `last`. `side` is 1 if it is below, -1 if above, and 0 for none.
    A barrier at 0 is exact. Near one just above 0 the step is cut into pieces, each so short that √u is a
    Brownian bridge within it. `normal` is W's move over the whole step.
    """
    left = 1.0  # the time still to go
    crossing = -1.0
    pieces = 0
    while left > 0:
        level = last + (first - last) * left
        piece = left
        move = normal
        if side and level > 0 and (u > 0 or (u == 0 and dimension > 0)) and pieces < _MOST_PIECES:
            gap = math.sqrt(u) - math.sqrt(level)
            bend = 1 + abs(dimension / 2 - 1)
            piece = min(left, max(gap * gap / _OUT_OF_REACH, _FLAT * level / bend))
        if piece < left:
            move = normal * piece / left + math.sqrt(piece * (1 - piece / left)) * next_normal(stream)
        end, vanished = _bessel_step(u, dimension, piece, move, stream)
        if side:
            after = last + (first - last) * (left - piece)
            touched = side > 0 and level >= 0 and vanished >= 0
            fraction = vanished if touched else _crossing(u, end, level, after, side, piece, stream)
            if fraction >= 0:
                crossing = 1 - left + fraction * piece
                side = 0.0
        u = end
        normal -= move
        left -= piece
        pieces += 1
    return u, crossing


@inline
def _crossing(
    u: float, end: float, level: float, after: float, side: float, time: float, stream: Stream
) -> float:
    """Return the fraction of a piece at which u crosses a barrier going from `level` to `after`, or -1."""
    if min(level, after) > 0 and min(u, end) >= 0:
        a = math.sqrt(u) - math.sqrt(level)
        b = math.sqrt(end) - math.sqrt(after)
        v = time
    else:  # without variance at the barrier, only the drift can take a path across
        a = u - level
        b = end - after
        v = 0.0
    a, b = side * a, side * b
    if a <= 0:
        return 0.0
    if within_reach(a, b, v) and next_uniform(stream) * exp(crossing_exponent(a, b, v)) < 1:
        return exact_fraction(a, b, v, next_normal(stream), next_uniform(stream))
    return -1.0


@routine
def _bessel_step(u: float, dimension: float, time: float, move: float, stream: Stream) -> tuple[float, float]:
    """Draw u's exact value after `time`. Return it, and the fraction of the time at which u reached 0, or -1.

    The value is a noncentral chi-square. Below dimension 2, u reaches 0 at the time u/2G, with G gamma of
    shape 1 − δ/2. Given that this is later, it ends as a process of dimension 2 does from u − 2G·time.
    """
    if u < 0:
        return u + dimension * time, -1.0
    if dimension >= 2:
        return (math.sqrt(u) + move) ** 2 + 2 * time * _gamma((dimension - 1) / 2, stream), -1.0
    reach = 2 * time * _gamma(1 - dimension / 2, stream)
    if u > reach:
        return (math.sqrt(u - reach) + move) ** 2 + time * next_normal(stream) ** 2, -1.0
    fraction = u / reach if u else 0.0
    regrowth = 2 * _gamma(dimension / 2, stream) if dimension > 0 else dimension
    return (1 - fraction) * time * regrowth, fraction


@routine
def _gamma(shape: float, stream: Stream) -> float:
    """Draw from the gamma distribution of unit scale (Marsaglia and Tsang, 2000)."""
    boost = next_uniform(stream) ** (1 / shape) if shape < 1 else 1.0
    centre = shape + (2 / 3 if shape < 1 else -1 / 3)
    if not centre < math.inf:  # an explosion, which the caller reports
        return centre
    width = 1 / math.sqrt(9 * centre)
    while True:
        normal = next_normal(stream)
        uniform = next_uniform(stream)
        cube = (1 + width * normal) ** 3
        square = normal * normal
        if cube > 0 and (
            uniform < 1 - 0.0331 * square * square
            or math.log(uniform) < square / 2 + centre * (1 - cube + math.log(cube))
        ):
            return float(boost * centre * cube)
