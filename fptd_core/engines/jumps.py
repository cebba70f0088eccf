"""Jump sizes, and which clock a jump belongs to."""

import numpy as np

from .arrays import Jumps
from .compiling import Floats, Indices, Ints, Outcomes, Singles, inline, list_where, routine
from .random import Stream, next_normal, next_uniform


@inline
def count_up_to(ascending: Floats, value: float) -> int:
    """Count the entries that are at most `value`, which must be below the last, by binary search."""
    count = 0
    span = len(ascending)
    while span > 1:
        half = span >> 1
        # A product, since a branch here would be mispredicted half the time.
        count += half * (ascending[np.uint64(count + half - 1)] <= value)
        span -= half
    return count


@inline
def jump_size(jumps: Jumps, process: int, normal_draw: float) -> float:
    """Turn a standard normal draw into a jump of the process, by interpolating in its law's table."""
    scores, sizes = jumps.scores[process], jumps.sizes[process]
    low = count_up_to(scores[1 : jumps.knots[process]], normal_draw)
    share = (normal_draw - scores[low]) / (scores[low + 1] - scores[low])
    return float(sizes[low] + share * (sizes[low + 1] - sizes[low]))


@routine
def fill_jump_sizes(
    jumps: Jumps, process: int, count: int, draws: Singles, happens: Outcomes, listed: Indices, sizes: Floats
) -> None:
    """Turn normal draws into jumps of one process, or into 0 where none `happens`. `listed` is scratch."""
    if jumps.knots[process] == 2:  # the table is a straight line, as that of the normal law is
        mean = jump_size(jumps, process, 0.0)
        spread = jump_size(jumps, process, 1.0) - mean
        for k in range(count):
            size = mean + spread * draws[k]
            sizes[k] = size if happens[k] else 0.0
        return
    for k in range(count):
        sizes[k] = 0.0
    if jumps.knots[process]:
        for k in listed[: list_where(count, happens, listed)]:
            sizes[k] = jump_size(jumps, process, np.float64(draws[k]))


@inline
def draw_jumps(jumps: Jumps, shared_rate: float, stream: Stream, sizes: Floats) -> None:
    """Fill `sizes` with each process's jump at the next event of any of the clocks."""
    count = len(sizes)
    if jumps.total_own_rate > 0:
        # The clocks' rates are laid end to end, the shared one below 0, and a uniform mark picks one.
        mark = next_uniform(stream) * (shared_rate + jumps.total_own_rate) - shared_rate
        if mark > 0:
            for i in range(count):
                jumped = 0 < mark <= jumps.own_rate[i]
                sizes[i] = jump_size(jumps, i, next_normal(stream)) if jumped else 0.0
                mark -= jumps.own_rate[i]
            _mirror_to_twins(jumps.originals, sizes)
            return
    for i in range(count):
        sizes[i] = next_normal(stream)
    if jumps.correlated:
        correlate(jumps.factor, count, sizes)
        for i in range(count):
            sizes[i] += jumps.shift[i]
    for i in range(count):
        sizes[i] = jump_size(jumps, i, sizes[i]) if jumps.knots[i] else 0.0
    _mirror_to_twins(jumps.originals, sizes)


@inline
def _mirror_to_twins(originals: Ints, sizes: Floats) -> None:
    for k in range(len(originals)):
        sizes[len(sizes) - len(originals) + k] = -sizes[originals[k]]


@inline
def correlate(factor: Floats, size: int, draws: Floats) -> None:
    """Multiply the first `size` draws by a lower-triangular factor, in place."""
    for row in range(size - 1, -1, -1):
        total = 0.0
        for column in range(row + 1):
            total += factor[row, column] * draws[column]
        draws[row] = total
