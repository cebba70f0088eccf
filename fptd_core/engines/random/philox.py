"""The counter-based random number generator Philox4x32-7 (Salmon, Moraes, Dror and Shaw, 2011).

A draw is a pure function of its address: the seed, the path, a purpose, a process and a running index. So a
path is the same whichever thread or machine runs it, and keeps its draws when a parameter changes.

The casts keep numba from widening to 64 bits, which would halve what a vector holds.
"""

import numpy as np
from numpy import float32 as single
from numpy import uint32 as word

from fptd_core.engines.compiling import circle_point, inline, log

# Purposes: each has a part of the address space to itself.
SHARED_CLOCK, INTERVAL, SHIFTS, STEPS, PATH_NORMALS, PATH_UNIFORMS, MIDPOINTS, CROSSING_TIMES = range(8)

SMALLEST_UNIFORM = 2.0**-32

_MULTIPLIERS = (np.uint64(0xD2511F53), np.uint64(0xCD9E8D57))
_KEY_STEPS = (word(0x9E3779B9), word(0xBB67AE85))
_ROUNDS = 7  # the fewest with which its authors found it to pass BigCrush
_TO_UNIT = single(2.0**-31 * (1 - 2.0**-24))  # a shade small, so that no draw rounds up to 1

Words = tuple[word, word, word, word]


@inline
def _high(number: int | np.uint64) -> word:
    return word(np.uint64(number) >> np.uint64(32))


@inline
def philox(counter: Words, key: tuple[word, word]) -> Words:
    """Return four random 32-bit words, from a counter of four words and a key of two."""
    c0, c1, c2, c3 = counter
    k0, k1 = key
    for _ in range(_ROUNDS):
        first, second = np.uint64(c0) * _MULTIPLIERS[0], np.uint64(c2) * _MULTIPLIERS[1]
        c0 = word(_high(second) ^ c1 ^ k0)
        c1 = word(second)
        c2 = word(_high(first) ^ c3 ^ k1)
        c3 = word(first)
        k0, k1 = word(k0 + _KEY_STEPS[0]), word(k1 + _KEY_STEPS[1])
    return c0, c1, c2, c3


@inline
def unit(bits: word) -> single:
    """Turn 32 random bits into a uniform draw strictly between 0 and 1."""
    return (single(np.int32(bits >> 1)) + single(0.5)) * _TO_UNIT


@inline
def words(seed: int, path: int, purpose: int, process: int, index: int) -> Words:
    """Return the four random 32-bit words at an address."""
    counter = word(path), word(_high(path) | word(purpose << 24)), word(index), word(process)
    return philox(counter, (word(seed), _high(seed)))


@inline
def uniforms(seed: int, path: int, purpose: int, process: int, index: int) -> tuple[single, ...]:
    """Return the four uniform draws at an address."""
    bits = words(seed, path, purpose, process, index)
    return unit(bits[0]), unit(bits[1]), unit(bits[2]), unit(bits[3])


@inline
def normals(first: single, second: single) -> tuple[single, single]:
    """Turn two uniform draws into two independent normal ones (Box and Muller)."""
    radius = np.sqrt(single(-2) * log(first))
    cosine, sine = circle_point(second)
    return radius * cosine, radius * sine
