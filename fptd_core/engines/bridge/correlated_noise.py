"""Correlating normal draws, for many paths or pieces at once. Each has a column, and each process a row."""

import math

from numpy import float32 as single

from fptd_core.engines.arrays import NEGLIGIBLE_PIVOT
from fptd_core.engines.compiling import Floats, Indices, Singles, inline, routine

WIDEST_SUBSET = 16  # of a matrix: for more processes it is quicker to correlate them all
FACTORS_AT_ONCE = 64


@routine
def correlate_rows(
    factor: Floats, alike: bool, rows: int, count: int, noise: Singles, common: Singles
) -> None:
    """Multiply the first `rows` rows of `noise` by a Cholesky factor, in place. `common` is scratch.

    If all pairs are `alike` in their correlation, this serves for any subset of the processes.
    """
    if alike:
        _correlate_alike(factor, rows, count, noise, common)
        return
    # Each row is summed from the left, term by term, so that copies of one process are rounded alike.
    for row in range(rows - 1, -1, -1):
        parts = factor[row]
        in_fours = (row + 1) & -4  # four columns at a time save most of the loads and stores
        for k in range(count):
            common[k] = 0
        for column in range(0, in_fours, 4):
            p, q = single(parts[column]), single(parts[column + 1])
            r, s = single(parts[column + 2]), single(parts[column + 3])
            four = noise[column:]
            for k in range(count):
                common[k] = common[k] + p * four[0, k] + q * four[1, k] + r * four[2, k] + s * four[3, k]
        for column in range(in_fours, row + 1):
            part = single(parts[column])
            for k in range(count):
                common[k] += part * noise[column, k]
        for k in range(count):
            noise[row, k] = common[k]


@inline
def _correlate_alike(factor: Floats, rows: int, count: int, noise: Singles, common: Singles) -> None:
    """Correlate in linear time, by a factor each of whose columns is constant below the diagonal."""
    shared_part = single(factor[-1, 0])
    for k in range(count):
        common[k] = shared_part * noise[0, k]
    for row in range(1, rows):
        own_part, shared_part = single(factor[row, row]), single(factor[-1, row])
        for k in range(count):
            draw = noise[row, k]
            noise[row, k] = common[k] + own_part * draw
            common[k] += shared_part * draw


@routine
def correlate_subsets(
    correlation: Floats, process_of: Indices, cells: Indices, count: int, noise: Singles, factors: Floats
) -> None:
    """Correlate each column of `noise` as the processes of that column of `cells` are correlated.

    `factors`, (rows, rows, `FACTORS_AT_ONCE`) or larger, is scratch.
    """
    for first in range(0, count, FACTORS_AT_ONCE):
        size = min(FACTORS_AT_ONCE, count - first)
        _factorise_subsets(correlation, process_of, cells, first, size, factors)
        for row in range(len(cells) - 1, -1, -1):
            # Summing in double precision rounds copies of one process alike.
            mixed, own_draws = factors[row, row], noise[row, first:]
            for k in range(size):
                mixed[k] *= own_draws[k]
            for column in range(row):
                draws = noise[column, first:]
                for k in range(size):
                    mixed[k] += factors[row, column, k] * draws[k]
            for k in range(size):
                own_draws[k] = mixed[k]


@inline
def _factorise_subsets(
    correlation: Floats, process_of: Indices, cells: Indices, first: int, size: int, factors: Floats
) -> None:
    """Do as `factorise` does, side by side for `size` subsets from the column `first` on."""
    for row in range(len(cells)):
        for column in range(row + 1):
            one, other = cells[row, first:], cells[column, first:]
            entries = factors[row, column]
            for k in range(size):
                entries[k] = correlation[process_of[one[k]], process_of[other[k]]]
            for earlier in range(column):
                for k in range(size):
                    entries[k] -= factors[row, earlier, k] * factors[column, earlier, k]
            if column < row:
                for k in range(size):
                    pivot = factors[column, column, k]
                    entries[k] = entries[k] / pivot if pivot > 0 else 0.0
            else:
                for k in range(size):
                    entries[k] = math.sqrt(entries[k] if entries[k] > NEGLIGIBLE_PIVOT else 0.0)
