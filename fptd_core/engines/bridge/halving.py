"""Finding where correlated Brownian bridges first cross, by halving many intervals side by side.

The paper tests each bridge alone, which is right for each process but not for two at once. So a piece of an
interval is halved, at a jointly drawn midpoint, for as long as two processes could both cross in it. Such
processes are called rivals, and are said to contest the piece. Only then are bridges tested alone.

The pieces of thousands of paths wait in one queue, and are all halved in turn, in loops that vectorise. A
process leaves the pieces that lie after one in which it is known to cross. A piece that has lost half of its
members moves to a narrower queue, which is worked off next.
"""

import math
from typing import NamedTuple

from numpy import float32 as single
from numpy import uint32 as word

from fptd_core.engines.arrays import Model
from fptd_core.engines.compiling import (
    Flags,
    Floats,
    Indices,
    Outcomes,
    Singles,
    inline,
    list_where,
    log,
    routine,
    whole_vectors,
)
from fptd_core.engines.random import Source, draw_midpoints

from .correlated_noise import WIDEST_SUBSET, correlate_rows, correlate_subsets
from .pieces import (
    ABSENT,
    Pieces,
    append,
    exponent_of,
    first_instant,
    is_shortest,
    keep,
    laid_out,
    last_instant,
)

_ROOT_TWO = single(math.sqrt(2))
_ROOT_HALF = single(math.sqrt(0.5))


class Contest(NamedTuple):
    """Which processes are rivals in a piece."""

    limit: single  # a rival's crossing exponent is at most this
    is_correlated: Flags  # (m,) only a process that is correlated with some other can be a rival


class Cells(NamedTuple):
    """A cell is one process on one path. The last four arrays describe its earliest known crossing."""

    process: Indices
    path: Indices  # counted from the batch's first
    middle: Indices  # of the piece that holds it, or 0 if none is known
    a: Singles
    b: Singles
    minus_log_u: Singles


class Workspace(NamedTuple):
    """The memory of two queues, and scratch arrays for the pieces of one."""

    queues: Indices  # (2, fields of `Pieces`, room)
    rivals: Indices  # how many processes contest each piece
    flags: Outcomes  # which pieces to pick
    listed: Indices  # the pieces picked
    gathered: Indices  # for each of those, its path, its number of rivals or its earliest known crossing
    rows: Indices  # which rows hold the rivals of a piece that moves to the narrower queue
    draws: Singles  # the midpoints' normal draws, and the later halves' uniform ones
    common: Singles  # scratch for `correlate_rows`
    factors: Floats  # scratch for `correlate_subsets`


@inline
def first_queue(work: Workspace, processes: int) -> Pieces:
    """Return the queue that `find_crossings` starts from, which has a row for each process."""
    return laid_out(work.queues[0], processes)


@routine
def find_crossings(
    model: Model, contest: Contest, source: Source, index: int, count: int, cells: Cells, work: Workspace
) -> bool:
    """Find each cell's first crossing in the `count` pieces of `first_queue`, of the interval number `index`.

    Returns False if the workspace turns out too small.
    """
    width = len(model.start)
    pieces = first_queue(work, width)
    other = 1
    while count:
        width = (width + 1) // 2 if model.alike else min((width + 1) // 2, WIDEST_SUBSET)
        narrower = laid_out(work.queues[other], width)
        waiting = 0
        while count:
            if 2 * count > pieces.a.shape[1] or waiting + count > narrower.a.shape[1]:
                return False
            _count_rivals(contest, count, pieces, work.rivals)
            _end_shortest(count, pieces, work.rivals)
            _test_alone(contest, count, pieces, cells, work)
            if width > 1:
                waiting += _move_to_narrower(contest, count, pieces, narrower, waiting, work)
            for k in range(count):
                work.flags[k] = work.rivals[k] > word(width)
            count = keep(pieces, count, work.flags)
            if count:
                _halve(model, contest, source, index, count, pieces, cells, work)
            count *= 2
        pieces, count = narrower, waiting
        other = 1 - other
    return True


@inline
def _limit_in(row: int, pieces: Pieces, contest: Contest) -> single:
    """Return the crossing exponent up to which the members in a row are rivals."""
    is_first_queue = len(pieces.a) == len(contest.is_correlated)
    if is_first_queue and not contest.is_correlated[row]:
        return single(-math.inf)
    return contest.limit


@inline
def _count_rivals(contest: Contest, count: int, pieces: Pieces, rivals: Indices) -> None:
    """Count the members of each piece that could well cross in it."""
    for k in range(count):
        rivals[k] = 0
    for row in range(len(pieces.a)):
        limit = _limit_in(row, pieces, contest)
        for k in range(count):
            rivals[k] += word(exponent_of(pieces.a[row, k], pieces.b[row, k]) <= limit)


@routine
def _end_shortest(count: int, pieces: Pieces, rivals: Indices) -> None:
    """End the contest of each piece that is too short to halve. Its members move as one, and share a draw."""
    any_middle = word(0)
    for k in range(count):
        any_middle = word(any_middle | pieces.middle[k])
    if not is_shortest(any_middle):
        return
    for k in range(count):
        if is_shortest(pieces.middle[k]):
            rivals[k] = 0
            for row in range(1, len(pieces.a)):
                pieces.minus_log_u[row, k] = pieces.minus_log_u[0, k]


@routine
def _test_alone(contest: Contest, count: int, pieces: Pieces, cells: Cells, work: Workspace) -> None:
    """Test the bridges that have no rival as the paper does, and keep each cell's earliest crossing."""
    for row in range(len(pieces.a)):
        a, b, minus_log_u = pieces.a[row], pieces.b[row], pieces.minus_log_u[row]
        limit = _limit_in(row, pieces, contest)
        for k in range(count):
            exponent = exponent_of(a[k], b[k])
            is_alone = (exponent > limit) | (work.rivals[k] < word(2))
            work.flags[k] = is_alone & (exponent <= minus_log_u[k])
        for k in work.listed[: list_where(count, work.flags, work.listed)]:
            cell, middle = pieces.cell[row, k], pieces.middle[k]
            is_earliest = middle <= last_instant(cells.middle[cell])
            # The others go to the last cell, which is spare. A branch would often be mispredicted.
            cell = word(cell if is_earliest else word(len(cells.middle) - 1))
            cells.middle[cell] = middle
            cells.a[cell], cells.b[cell] = a[k], b[k]
            cells.minus_log_u[cell] = minus_log_u[k]


@routine
def _move_to_narrower(
    contest: Contest, count: int, pieces: Pieces, narrower: Pieces, waiting: int, work: Workspace
) -> int:
    """Append the contested pieces whose rivals fit into the narrower queue, and return their number."""
    width = len(narrower.a)
    for k in range(count):
        work.flags[k] = (work.rivals[k] > word(1)) & (work.rivals[k] <= word(width))
    moving = list_where(count, work.flags, work.listed)
    if not moving:
        return 0
    columns, sizes = work.listed[:moving], work.gathered
    rows = work.rows[: (width + 1) * moving].reshape((width + 1, moving))
    for k in range((width + 1) * moving):
        work.rows[k] = 0
    for k in range(moving):
        sizes[k] = 0
    for row in range(len(pieces.a)):
        limit = _limit_in(row, pieces, contest)
        for k in range(count):
            work.flags[k] = exponent_of(pieces.a[row, k], pieces.b[row, k]) <= limit
        for k in range(moving):
            rows[sizes[k], k] = row  # the next row overwrites one that is no rival
            sizes[k] += work.flags[columns[k]]
    append(pieces, columns, rows, sizes, narrower, waiting)
    return moving


@inline
def _halve(
    model: Model,
    contest: Contest,
    source: Source,
    index: int,
    count: int,
    pieces: Pieces,
    cells: Cells,
    work: Workspace,
) -> None:
    """Replace each piece by its earlier half, and append the later halves.

    The earlier half inherits the draws that test the bridges, since nothing has looked at those.
    """
    width = len(pieces.a)
    rows = width + width % 2
    columns = whole_vectors(count)
    draws = work.draws[: 2 * rows * columns].reshape((2, rows, columns))
    paths = work.gathered
    for k in range(count):
        paths[k] = cells.path[pieces.cell[0, k]]
    is_first_queue = width == len(model.start)
    draw_midpoints(source, index, is_first_queue, count, pieces.middle, paths, draws, work.listed)
    noise, uniform_draws = draws[0], draws[1]
    if model.alike or is_first_queue:
        correlate_rows(model.factor, model.alike, width, columns, noise, work.common)
    else:
        correlate_subsets(model.correlation, cells.process, pieces.cell, count, noise, work.factors)
    earlier, later = pieces.middle, pieces.middle[count:]
    for k in range(count):
        middle = earlier[k]
        quarter = word(word(middle - first_instant(middle)) >> word(1))
        earlier[k], later[k] = middle - quarter, middle + quarter
    for row in range(width):
        later_minus_log_u = pieces.minus_log_u[row, count:]
        for k in range(count):
            later_minus_log_u[k] = -log(uniform_draws[row, k])
        _split_bridges(_limit_in(row, pieces, contest), row, count, pieces, noise[row], cells.middle, work)


@routine
def _split_bridges(
    limit: single, row: int, count: int, pieces: Pieces, noise: Singles, crossed_in: Indices, work: Workspace
) -> None:
    """Cut one row's bridges at their midpoints. A half goes only to a rival that may not have crossed yet."""
    a, b, cell = pieces.a[row], pieces.b[row], pieces.cell[row]
    later_a, later_b, later_cell = a[count:], b[count:], cell[count:]
    earlier, later = pieces.middle, pieces.middle[count:]
    known, midpoint = work.gathered, noise
    for k in range(count):
        known[k] = crossed_in[cell[k]]
    for k in range(count):
        start, end = a[k], b[k]
        takes_part = (exponent_of(start, end) <= limit) & (earlier[k] <= last_instant(known[k]))
        start = start if takes_part else ABSENT
        a[k] = start * _ROOT_TWO
        midpoint[k] = (start + end + noise[k]) * _ROOT_HALF
    for k in range(count):
        later_b[k] = b[k] * _ROOT_TWO
    for k in range(count):
        later_cell[k] = cell[k]
    for k in range(count):
        b[k] = start = midpoint[k]
        takes_part = (start > 0) & (later[k] <= last_instant(known[k]))
        later_a[k] = start if takes_part else ABSENT
        work.flags[k] = start <= 0
    # A bridge whose midpoint is past the barrier is sure to cross in its earlier half.
    for k in work.listed[: list_where(count, work.flags, work.listed)]:
        before = crossed_in[cell[k]]
        middle = earlier[k]
        crossed_in[cell[k]] = middle if middle <= last_instant(before) else before
