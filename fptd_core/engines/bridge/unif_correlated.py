"""UNIF and IG for processes whose diffusions or jump sizes are correlated.

A path's processes move together from jump to jump. The paper then tests each Brownian bridge alone, which
is right for each process but not for two at once. So an interval is halved, at a jointly drawn midpoint,
for as long as two correlated processes could both cross in it, and bridges are tested alone only after that.
Such processes are called rivals, and are said to contest that piece of the interval.
"""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines.arrays import DIFFUSED_ACROSS, SURVIVED, Crossings, Model, Phase, factorise, record
from fptd_core.engines.compiling import Flags, Floats, Ints, exp, inline, kernel, routine
from fptd_core.engines.jumps import correlate, draw_jumps
from fptd_core.engines.random import (
    SMALLEST_UNIFORM,
    Net,
    Stream,
    begin_path,
    begin_with_sobol,
    next_exponential,
    next_normal,
    next_uniform,
)

from .brownian_bridge import crossing_exponent, exact_fraction, too_sharp, uniform_weight, within_reach

_TOLERANCE = 1e-4
_NEARLY_ONE = 0.99
_MOST_HALVINGS = 36


class Pieces(NamedTuple):
    """A stack of the parts of an interval that are yet to be settled, the earliest on top."""

    begin: Floats  # (depth,)
    length: Floats
    halvings: Ints
    size: Ints  # how many processes take part in each piece
    members: Ints  # (depth, m): which processes those are
    a: Floats  # (depth, m): their distances at its beginning
    b: Floats  # (depth, m): their distances at its end
    near: Flags  # (m,) for the top piece: whether each member could well cross
    factor: Floats  # (m, m) scratch for the members' Cholesky factor
    draws: Floats  # (m,) scratch


class Path(NamedTuple):
    """The state of the path that is being simulated, and where its crossings are recorded."""

    alive: Flags  # (m,) has not crossed yet
    distance: Floats  # (m,)
    moves: Stream  # draws the moves from jump to jump
    stream: Stream  # draws within the bridges; the same stream as `moves` unless `Phase.apart`
    exact: bool
    crossings: Crossings


def tolerance_for(model: Model) -> float:
    """Return the chance of crossing within a piece below which a process's bridge may be tested alone."""
    strongest = np.abs(model.correlation - np.eye(len(model.start))).max()
    # Near-copies part company only in such pieces, so for them even a rare error would show.
    return _TOLERANCE if strongest < _NEARLY_ONE else SMALLEST_UNIFORM


@kernel
def unif_correlated_kernel(
    model: Model,
    exact: bool,
    tolerance: float,
    phase: Phase,
    stream: Stream,
    net: Net,
    first_path: int,
    crossings: Crossings,
) -> None:
    """Simulate first crossings from jump to jump, halving the intervals that two processes contest.

    The midpoint of bridges from a to b over τ is (a + b)/2 + σ√τ/2 · LN, with L the Cholesky factor of
    their correlation. A process contests a piece while exp(−2ab/σ²τ) exceeds `tolerance`; at 1, none does,
    which gives the paper's independent bridges. Each process by itself is exact at any tolerance.

    Shapes: fills `crossings`, (m, n), with the paths from `first_path` on, through one `phase`.
    Cost: about six midpoints a path for the paper's pair; a midpoint of k processes costs k with one
    correlation for all, and k³ with a matrix.
    Reference: Zhang and Melnik (2006), section 3; the midpoints are Lévy's construction of Brownian motion.
    """
    count = len(model.start)
    depth = _MOST_HALVINGS + 2
    pieces = Pieces(
        np.empty(depth),
        np.empty(depth),
        np.empty(depth, np.int64),
        np.empty(depth, np.int64),
        np.empty((depth, count), np.int64),
        np.empty((depth, count)),
        np.empty((depth, count)),
        np.empty(count, np.bool_),
        np.empty((count, count)),
        np.empty(count),
    )
    separate = Stream(stream.seed, stream.state.copy(), stream.normals.copy(), stream.uniforms.copy())
    bridge_stream = separate if phase.apart else stream
    path = Path(np.empty(count, np.bool_), np.empty(count), stream, bridge_stream, exact, crossings)
    _run(model, -math.log(tolerance), phase, net, first_path, path, pieces)


@routine
def _run(
    model: Model, contested: float, phase: Phase, net: Net, first_path: int, path: Path, pieces: Pieces
) -> None:
    """Simulate each path. A process contests a piece while its crossing exponent is at most `contested`."""
    rate = model.jumps.shared_rate + model.jumps.total_own_rate
    to_the_end = len(phase.distances) > 0
    for column in range(path.crossings.time.shape[1]):
        begin_path(path.stream, first_path + column, phase.number + phase.apart)
        begin_path(path.moves, first_path + column, phase.number)
        if len(net.points) and not phase.number:
            begin_with_sobol(path.moves, net, column == 0)
        now = model.ends[phase.first - 1] if phase.first else 0.0
        stretch = phase.first
        alive = 0
        for i in range(len(model.start)):
            path.alive[i] = model.live[i] & (path.crossings.outcome[i, column] == SURVIVED)
            path.distance[i] = phase.distances[stretch - 1, i, column] if stretch else model.start[i]
            alive += path.alive[i]
        while (alive or to_the_end) and stretch < phase.last:
            next_jump = now + next_exponential(path.moves) / rate if rate > 0 else math.inf
            end = min(next_jump, model.ends[stretch])
            _diffuse(model, stretch, now, end - now, path, pieces)
            alive -= _settle(model, contested, column, path, pieces)
            if next_jump >= model.ends[stretch]:
                if to_the_end:
                    for i in range(len(model.start)):
                        phase.distances[stretch, i, column] = path.distance[i]
                stretch += 1
            elif alive or to_the_end:
                alive -= _jump(model, end, column, path, pieces.draws)
                for i in range(phase.jumped.shape[1]):
                    phase.jumped[stretch, i, column] += pieces.draws[i]
            now = end


@inline
def _diffuse(model: Model, stretch: int, begin: float, length: float, path: Path, pieces: Pieces) -> None:
    """Move the processes to the end of an interval, and stack the live ones as the one piece to settle."""
    count = len(model.start)
    root = math.sqrt(length)
    size = 0
    for i in range(count):
        pieces.draws[i] = next_normal(path.moves)
    if model.alike:
        _correlate_alike(model.factor, count, pieces.draws)
    else:
        correlate(model.factor, count, pieces.draws)
    for i in range(count):
        a = path.distance[i]
        path.distance[i] += model.drift[i, stretch] * length + model.volatility[i] * root * pieces.draws[i]
        pieces.members[0, size] = i
        pieces.a[0, size], pieces.b[0, size] = a, path.distance[i]
        size += path.alive[i]  # the next process overwrites one that has already crossed
    pieces.begin[0] = begin
    pieces.length[0] = length
    pieces.halvings[0] = 0
    pieces.size[0] = size


@inline
def _correlate_alike(factor: Floats, size: int, draws: Floats) -> None:
    """Correlate the first `size` draws in place, in linear time, when every pair has the same correlation.

    Any subset then has the same Cholesky factor, and each of its columns is constant below the diagonal.
    """
    common = 0.0
    for k in range(size):
        draw = draws[k]
        draws[k] = common + factor[k, k] * draw
        common += factor[-1, k] * draw


@inline
def _jump(model: Model, time: float, column: int, path: Path, sizes: Floats) -> int:
    """Draw and apply the next jump, and return how many processes it took across."""
    draw_jumps(model.jumps, model.jumps.shared_rate, path.moves, sizes)
    crossed = 0
    for i in range(len(sizes)):
        path.distance[i] += sizes[i]
        if path.alive[i] and path.distance[i] <= 0:
            record(path.crossings, i, column, time, True)
            path.alive[i] = False
            crossed += 1
    return crossed


@inline
def _settle(model: Model, contested: float, column: int, path: Path, pieces: Pieces) -> int:
    """Halve or test each piece on the stack until none is left, and return how many processes crossed."""
    top = crossed = 0
    while top >= 0:
        size = pieces.size[top]
        length = pieces.length[top]
        members = pieces.members[top]
        a, b = pieces.a[top], pieces.b[top]
        for k in range(size):
            v = model.volatility[members[k]] ** 2 * length
            pieces.near[k] = path.alive[members[k]] & (2 * a[k] * b[k] <= contested * v) & (contested > 0)
        for k in range(size):
            pieces.near[k] = pieces.near[k] and _has_rival(model, members, size, pieces.near, k)
        rivals = 0
        for k in range(size):
            if pieces.near[k]:
                members[rivals] = members[k]
                a[rivals], b[rivals] = a[k], b[k]
                rivals += 1
            elif path.alive[members[k]]:
                v = model.volatility[members[k]] ** 2 * length
                crossed += _test_alone(members[k], a[k], b[k], v, pieces.begin[top], length, column, path)
        pieces.size[top] = rivals
        if rivals == 2:
            crossed += _settle_pair(model, contested, top, column, path, pieces)
        elif rivals and pieces.halvings[top] < _MOST_HALVINGS:
            _halve(model, top, path.stream, pieces)
            top += 2
        elif rivals:
            crossed += _test_as_one(model, top, column, path, pieces)
        top -= 1
    return crossed


@inline
def _settle_pair(model: Model, contested: float, bottom: int, column: int, path: Path, pieces: Pieces) -> int:
    """Settle the piece at `bottom` of the stack, which has just two rivals, and return how many crossed.

    This is the usual case, and it is quicker than `_settle` because it needs no matrix and no lists.
    """
    i, j = pieces.members[bottom, 0], pieces.members[bottom, 1]
    top = np.uint64(bottom)
    a_i, a_j = pieces.a[top, 0], pieces.a[top, 1]
    b_i, b_j = pieces.b[top, 0], pieces.b[top, 1]
    begin = pieces.begin[top]
    length = pieces.length[top]
    halvings = pieces.halvings[top]
    sigma_i, sigma_j = model.volatility[i], model.volatility[j]
    rho = model.correlation[i, j]
    residual = math.sqrt(max(1 - rho * rho, 0.0))
    alive_i = alive_j = True
    while True:
        v_i, v_j = sigma_i * sigma_i * length, sigma_j * sigma_j * length
        rivals = alive_i & alive_j & (2 * a_i * b_i <= contested * v_i) & (2 * a_j * b_j <= contested * v_j)
        if rivals and halvings < _MOST_HALVINGS:
            # Stack the later half, and go on with the earlier.
            spread = math.sqrt(length) / 2
            length /= 2
            halvings += 1
            pieces.b[top, 0], pieces.b[top, 1] = b_i, b_j
            pieces.length[top] = length
            pieces.halvings[top] = halvings
            top += np.uint64(1)
            first, second = next_normal(path.stream), next_normal(path.stream)
            b_i = (a_i + b_i) / 2 + sigma_i * spread * first
            b_j = (a_j + b_j) / 2 + sigma_j * spread * (rho * first + residual * second)
            continue
        if rivals:
            draw = next_uniform(path.stream)
            alive_i = not _test_with(draw, i, a_i, b_i, v_i, begin + length / 2, column, path)
            alive_j = not _test_with(draw, j, a_j, b_j, v_j, begin + length / 2, column, path)
        else:
            alive_i = alive_i and not _test_alone(i, a_i, b_i, v_i, begin, length, column, path)
            alive_j = alive_j and not _test_alone(j, a_j, b_j, v_j, begin, length, column, path)
        if top == bottom or not (alive_i or alive_j):
            return 2 - alive_i - alive_j
        top -= np.uint64(1)
        a_i, a_j = b_i, b_j
        b_i, b_j = pieces.b[top, 0], pieces.b[top, 1]
        begin += length
        length = pieces.length[top]
        halvings = pieces.halvings[top]


@inline
def _has_rival(model: Model, members: Ints, size: int, near: Flags, k: int) -> bool:
    """Tell whether another member that is near its barrier is correlated with member k."""
    for other in range(size):
        if other != k and near[other] and model.correlation[members[k], members[other]] != 0:
            return True
    return False


@inline
def _halve(model: Model, top: int, stream: Stream, pieces: Pieces) -> None:
    """Replace the top piece by its later half, and put its earlier half above that."""
    size = pieces.size[top]
    half = pieces.length[top] / 2
    above = top + 1
    for k in range(size):
        pieces.draws[k] = next_normal(stream)
    if model.alike:
        _correlate_alike(model.factor, size, pieces.draws)
    else:
        factorise(model.correlation, pieces.members[top], size, pieces.factor)
        correlate(pieces.factor, size, pieces.draws)
    root = math.sqrt(half / 2)
    for k in range(size):
        process = pieces.members[top, k]
        a = pieces.a[top, k]
        middle = (a + pieces.b[top, k]) / 2 + model.volatility[process] * root * pieces.draws[k]
        pieces.members[above, k] = process
        pieces.a[above, k], pieces.b[above, k] = a, middle
        pieces.a[top, k] = middle
    pieces.size[above] = size
    pieces.begin[above] = pieces.begin[top]
    pieces.begin[top] += half
    pieces.length[top] = pieces.length[above] = half
    pieces.halvings[top] = pieces.halvings[above] = pieces.halvings[top] + 1


@inline
def _test_alone(
    process: int, a: float, b: float, v: float, begin: float, length: float, column: int, path: Path
) -> bool:
    """Test one bridge as the paper does, record any crossing, and return whether there was one.

    One uniform draw says both whether the bridge crosses, and when.
    """
    if not within_reach(a, b, v):
        return False
    proposal = next_uniform(path.stream) * exp(crossing_exponent(a, b, v))
    if proposal >= 1:
        return False
    if path.exact or too_sharp(a, b, v):
        fraction = exact_fraction(a, b, v, next_normal(path.stream), next_uniform(path.stream))
        weight = 1.0
    else:
        fraction = proposal
        weight = uniform_weight(a, b, v, proposal)
    path.crossings.time[process, column] = begin + length * fraction
    path.crossings.weight[process, column] = weight
    path.crossings.outcome[process, column] = DIFFUSED_ACROSS
    path.crossings.proposal[process, column] = begin + length * (fraction if path.exact else proposal)
    path.alive[process] = False
    return True


@inline
def _test_as_one(model: Model, top: int, column: int, path: Path, pieces: Pieces) -> int:
    """Settle a piece that is too short to halve, and return how many processes crossed.

    Processes that still contest so short a piece move as one, so they share one uniform draw.
    """
    draw = next_uniform(path.stream)
    length = pieces.length[top]
    crossed = 0
    for k in range(pieces.size[top]):
        process = pieces.members[top, k]
        v = model.volatility[process] ** 2 * length
        a, b = pieces.a[top, k], pieces.b[top, k]
        middle = pieces.begin[top] + length / 2
        crossed += _test_with(draw, process, a, b, v, middle, column, path)
    return crossed


@inline
def _test_with(
    draw: float, process: int, a: float, b: float, v: float, time: float, column: int, path: Path
) -> bool:
    """Test one bridge with a given uniform draw, and if it crosses, record that at `time` and return True."""
    if draw * exp(crossing_exponent(a, b, v)) >= 1:
        return False
    record(path.crossings, process, column, time, False)
    path.alive[process] = False
    return True
