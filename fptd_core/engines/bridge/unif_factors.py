"""IG for many processes that are correlated through a few factors, at a cost in step with their number.

Given the factors' paths and the shared clock, the processes are independent. So each process halves its own
intervals, only where it is near its barrier. A factor's midpoint is drawn on demand, at an address that is
its place in the binary tree of halvings, so all processes see the same path however deep they go.

A bridge that is not halved is tested alone. That is exact for each process, and too little correlated for
several. The error grows with the bridge's length and with its chance of crossing, so those are kept small.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from fptd_core.engines.arrays import SURVIVED, Crossings, Jumps, Model, Phase, record
from fptd_core.engines.compiling import Floats, Indices, Ints, Singles, bits_of, exp, inline, kernel, routine
from fptd_core.engines.jumps import jump_size
from fptd_core.engines.random import (
    STEPS,
    Net,
    Stream,
    begin_path,
    begin_with_sobol,
    fill_uniforms,
    make_normal,
    next_exponential,
    next_normal,
    next_uniform,
)

from .brownian_bridge import crossing_exponent, exact_fraction, within_reach

_PER_HALVING = 2 * math.log(2)  # how far a halving lowers the crossing exponent that calls for another
_IF_CERTAIN = math.log(2)  # and how much further if a crossing is certain, so that only its time is open
_DEEPEST = 32  # halvings, so that a node's number fits into an address
_BLOCK = np.uint64(32)  # a factor's nodes are drawn this many at a time
_KEPT_BLOCKS = np.uint64(64)  # the shallowest are kept, and the deeper ones share as many places again
_ONE = np.uint64(1)  # unsigned indices are not checked for counting from the end
_TINY = sys.float_info.min


class Factors(NamedTuple):
    """A factor model of the processes' Brownian motions, stored without its zero loadings.

    Process i's motion is Σ loading[i, k] · F[which[i, k]] + rest[i] · Wᵢ, where Wᵢ is its own.
    """

    number: int  # of factors
    which: Indices  # (m, most loadings)
    loading: Floats  # (m, most loadings)
    rest: Floats  # (m,)
    resolution: float  # the length below which no interval is halved, as a share of the time at its end

    @classmethod
    def of(cls, loadings: Floats, resolution: float) -> "Factors":
        """Make the factor model from a matrix of loadings, (m, factors), of which most may be 0."""
        most = np.count_nonzero(loadings, axis=1).max()
        which = np.argsort(loadings == 0, axis=1, kind="stable")[:, :most].astype(np.uint32, order="C")
        rest = np.sqrt(np.maximum(1 - (loadings**2).sum(axis=1), 0))
        return cls(loadings.shape[1], which, np.take_along_axis(loadings, which, axis=1), rest, resolution)


class Segment(NamedTuple):
    """A part of a path with no shared jump and no change of drift inside it.

    It is node 1 of a binary tree, and the halves of node n are the nodes 2n and 2n + 1.
    """

    stretch: int
    begin: float
    end: float
    contested: float  # the crossing exponent below which it is halved
    seed: int  # of the factors' midpoints
    label: int  # tells its blocks of nodes from those that earlier segments have left behind


class CommonPath(NamedTuple):
    """What all processes share on a path: the factors' moves."""

    move: Floats  # (factors,) over the segment
    ahead: Floats  # (factors,) from the segment's end to the stretch's
    blocks: Singles  # (places, factors, block): the normal draws of the nodes' midpoints
    labels: Ints  # (places, factors): which block each place holds
    leading: Stream  # the few draws that matter most: the shared clock, and the factors' ends and middles


class OwnPaths(NamedTuple):
    """The processes' own parts of a path. All but the first three are scratch for the process in hand."""

    distance: Floats  # (m,)
    due: Floats  # (m,) the time of the next jump on its own clock
    respite: Floats  # (1,) falls with each bridge that is tested alone; see `_is_suspect`
    jump_times: Floats  # within the segment; ends with infinity
    jumped: Floats  # the sum of its jumps before each of those
    nodes: Indices  # a stack of the intervals yet to be settled
    later: Floats  # (depth, 4): each one's end, the distance there, its `contested` and its midpoint's spread


@kernel
def unif_factor_kernel(
    model: Model,
    factors: Factors,
    phase: Phase,
    stream: Stream,
    net: Net,
    first_path: int,
    crossings: Crossings,
) -> None:
    """Simulate first crossings of Yᵢ = yᵢ + μᵢt + σᵢ(βᵢ·F + √(1 − βᵢ²) Wᵢ) + jumps, with exact times.

    A process's midpoint is its straight line, plus βᵢ times the factors' own departure from theirs, plus
    the Brownian bridge of Wᵢ. An interval of length τ that ends at t is halved while its chance of a crossing
    exceeds about (`factors.resolution` · t / τ)². Sizes at a shared jump are independent.

    Shapes: fills `crossings`, (m, n), and `phase.distances`, (stretches, m, n), from `first_path` on.
    Cost: a few dozen midpoints for each process that nears its barrier.
    Reference: the conditional independence of Vasicek's (2002) factor model, along the whole path.
    """
    expected = model.jumps.own_rate.max() * model.horizon
    jumps = int(expected + 12 * math.sqrt(expected)) + 40  # the chance of more is negligible
    places = 2 * int(_KEPT_BLOCKS)
    common = CommonPath(
        np.empty(factors.number),
        np.empty(factors.number),
        np.empty((places, factors.number, int(_BLOCK)), np.float32),
        np.zeros((places, factors.number), np.int64),
        Stream(~stream.seed, stream.state.copy(), stream.normals.copy(), stream.uniforms.copy()),
    )
    own = OwnPaths(
        np.empty(len(model.start)),
        np.empty(len(model.start)),
        np.empty(1),
        np.empty(jumps + 1),
        np.empty(jumps + 1),
        np.empty(_DEEPEST, np.uint32),
        np.empty((_DEEPEST, 4)),
    )
    _run(model, factors, phase, stream, net, first_path, crossings, common, own)


@routine
def _run(
    model: Model,
    factors: Factors,
    phase: Phase,
    stream: Stream,
    net: Net,
    first_path: int,
    crossings: Crossings,
    common: CommonPath,
    own: OwnPaths,
) -> None:
    """Simulate each path, from one segment to the next."""
    label = 0
    for column in range(crossings.time.shape[1]):
        begin_path(stream, first_path + column, phase.number)
        begin_path(common.leading, first_path + column, phase.number)
        if len(net.points) and not phase.number:
            begin_with_sobol(common.leading, net, column == 0)
        begin = model.ends[phase.first - 1] if phase.first else 0.0
        own.respite[0] = 1 / (1 - next_uniform(stream))
        crossed = 0
        for i in range(len(own.due)):
            crossed += model.live[i] & (crossings.outcome[i, column] != SURVIVED)
            rate = model.jumps.own_rate[i]
            own.due[i] = begin + next_exponential(stream) / rate if rate else math.inf
            own.distance[i] = phase.distances[phase.first - 1, i, column] if phase.first else model.start[i]
        for stretch in range(phase.first, phase.last):
            last = model.ends[stretch]
            for k in range(factors.number):
                common.ahead[k] = math.sqrt(last - begin) * next_normal(common.leading)
            source = common.leading
            while begin < last:
                end = min(begin + next_exponential(common.leading) / model.jumps.shared_rate, last)
                # The first few crossings of a path have the largest bias, so later ones need less.
                resolution = factors.resolution * math.sqrt(math.sqrt(1 + crossed))
                contested = 2 * math.log((end - begin) / (end * resolution))
                label += 1 << _DEEPEST
                # No two segments of a path end at the same time, so each tree has draws of its own.
                segment = Segment(stretch, begin, end, contested, stream.seed ^ bits_of(end), label)
                _move_factors(segment, last, source, common)
                crossed += _move_processes(
                    model, factors, phase, segment, column, crossings, stream, common, own
                )
                source = stream  # a stretch takes the same Sobol dimensions, whatever its shared jumps
                begin = end
            for i in range(len(own.due)):
                phase.distances[stretch, i, column] = own.distance[i]


@inline
def _move_factors(segment: Segment, last: float, stream: Stream, common: CommonPath) -> None:
    """Draw the factors' moves over a segment, on their bridges to the stretch's end at the time `last`."""
    share = (segment.end - segment.begin) / (last - segment.begin)
    spread = math.sqrt(share * (last - segment.end))
    for k in range(len(common.move)):
        draw = next_normal(stream)
        common.move[k] = share * common.ahead[k] + spread * draw
        common.ahead[k] -= common.move[k]
        if segment.end == last:  # the move was known already, so the draw serves the midpoint
            _draw_block(segment.seed, stream.state[0], k, 0, common.blocks[0, k])
            common.blocks[0, k, 1] = draw
            common.labels[0, k] = segment.label


@inline
def _move_processes(
    model: Model,
    factors: Factors,
    phase: Phase,
    segment: Segment,
    column: int,
    crossings: Crossings,
    stream: Stream,
    common: CommonPath,
    own: OwnPaths,
) -> int:
    """Take each process through a segment and any shared jump at its end, and return how many crossed."""
    crossed = 0
    length = segment.end - segment.begin
    root = math.sqrt(length)
    stretch, path = np.uint64(segment.stretch), np.uint64(column)
    ends_with_jump = segment.end < model.ends[stretch]
    for i in range(len(own.due)):
        noise = factors.rest[i] * root * next_normal(stream)
        for k in range(factors.which.shape[1]):
            noise += factors.loading[i, k] * common.move[factors.which[i, k]]
        a = own.distance[i]
        b = a + model.drift[i, stretch] * length + model.volatility[i] * noise
        jumped = _draw_own_jumps(model.jumps, i, segment.end, stream, own)
        if ends_with_jump and model.jumps.knots[i]:
            jumped += jump_size(model.jumps, i, next_normal(stream))
        own.distance[i] = b + jumped
        if jumped and len(phase.jumped):
            phase.jumped[stretch, i, path] += jumped
        if model.live[i] and crossings.outcome[i, path] == SURVIVED:
            time, by_jump = _first_crossing(
                model.volatility[i], factors, i, a, b, segment, stream, common, own
            )
            if time == math.inf and b + jumped <= 0:
                time, by_jump = segment.end, True
            if time < math.inf:
                record(crossings, i, column, time, by_jump)
                crossed += 1
    return crossed


@inline
def _draw_own_jumps(jumps: Jumps, i: int, end: float, stream: Stream, own: OwnPaths) -> float:
    """Draw a process's jumps on its own clock up to `end`, and return their sum."""
    count = 0
    jumped = own.jumped[0] = 0.0
    while own.due[i] < end and count < len(own.jump_times) - 1:
        own.jump_times[count] = own.due[i]
        own.due[i] += next_exponential(stream) / jumps.own_rate[i]
        jumped += jump_size(jumps, i, next_normal(stream))
        count += 1
        own.jumped[count] = jumped
    own.jump_times[count] = math.inf
    return jumped


@inline
def _first_crossing(
    volatility: float,
    factors: Factors,
    i: int,
    a: float,
    b: float,
    segment: Segment,
    stream: Stream,
    common: CommonPath,
    own: OwnPaths,
) -> tuple[float, bool]:
    """Return the time of a process's first crossing in a segment, or infinity, and whether a jump made it.

    The interval in hand is `node`. `a` and `b` are the distances at its ends, jumps aside, and it holds the
    jumps from `jump` up to `after`.
    """
    begin, end = segment.begin, segment.end
    contested = segment.contested if factors.rest[i] < 1 else 0.0
    spread = volatility * math.sqrt(end - begin) / 2
    rate = volatility * volatility
    node = _ONE
    jump = top = np.uint64(0)
    while True:
        lowest = own.jumped[jump]  # the least that the jumps add to the distance within the interval
        after = jump
        while own.jump_times[after] <= end:
            after += _ONE
            lowest = min(lowest, own.jumped[after])
        v = rate * (end - begin)
        least_a, least_b = max(a + lowest, 0.0), max(b + lowest, 0.0)
        contested -= _IF_CERTAIN if b + own.jumped[after] <= 0 else 0.0
        if 2 * least_a * least_b < contested * v and not node >> np.uint64(_DEEPEST - 1):
            # Stack the later half, and go on with the earlier.
            middle = (a + b) / 2 + spread * _departure(factors, i, node, segment, stream, common)
            spread *= math.sqrt(0.5)
            node += node
            own.nodes[top] = node + _ONE
            own.later[top, 0], own.later[top, 1] = end, b
            own.later[top, 2], own.later[top, 3] = contested - _PER_HALVING, spread
            top += _ONE
            end = (begin + end) / 2
            b = middle
            # Next to time 0, the earlier half is as long as the whole was, against the time at its end.
            contested -= _PER_HALVING if 3 * begin > end else 0.0
            continue
        at_most = _most_chance(least_a, least_b, v)
        if after > jump and within_reach(least_a, least_b, v):
            at_most = 1.0
        if _is_suspect(at_most, stream, own):
            time, by_jump = _test_alone(begin, end, a, b, rate, jump, after, at_most, stream, own)
            if time < math.inf:
                return time, by_jump
        if not top:
            return math.inf, False
        top -= _ONE
        begin = end
        a = b
        jump = after
        node = np.uint64(own.nodes[top])
        end, b = own.later[top, 0], own.later[top, 1]
        contested, spread = own.later[top, 2], own.later[top, 3]


@inline
def _departure(
    factors: Factors, i: int, node: np.uint64, segment: Segment, stream: Stream, common: CommonPath
) -> float:
    """Draw how far a process's Brownian motion is off its straight line at a midpoint, in deviations."""
    block = node // _BLOCK
    place = min(block, _KEPT_BLOCKS + block % _KEPT_BLOCKS)
    label = segment.label + np.int64(block)
    noise = factors.rest[i] * next_normal(stream)
    for k in range(factors.which.shape[1]):
        factor = factors.which[i, k]
        if common.labels[place, factor] != label:
            draws = common.blocks[place, factor]
            _draw_block(segment.seed, stream.state[0], np.int64(factor), np.int64(block), draws)
            common.labels[place, factor] = label
        noise += factors.loading[i, k] * common.blocks[place, factor, node % _BLOCK]
    return float(noise)


@routine
def _draw_block(seed: int, path: int, factor: int | np.int64, block: int | np.int64, draws: Singles) -> None:
    """Make a factor's normal draws for a block of nodes. They are the same whenever they are made."""
    fill_uniforms(draws, seed, path, STEPS, factor, block)  # type: ignore[arg-type]
    make_normal(draws)


@inline
def _most_chance(a: float, b: float, v: float) -> float:
    """Return an upper bound on a bridge's chance of crossing, exp(−x), which is at most (1 + x/8)⁻⁸."""
    return ((4 * v + _TINY) / (4 * v + _TINY + a * b)) ** 8


@inline
def _is_suspect(chance: float, stream: Stream, own: OwnPaths) -> bool:
    """Return True with the given chance. One uniform draw serves all the trials up to the next success."""
    own.respite[0] *= 1 - chance
    if own.respite[0] >= 1:
        return False
    own.respite[0] = 1 / (1 - next_uniform(stream))
    return True


@inline
def _test_alone(
    begin: float,
    end: float,
    a: float,
    b: float,
    rate: float,
    jump: np.uint64,
    after: np.uint64,
    suspected: float,
    stream: Stream,
    own: OwnPaths,
) -> tuple[float, bool]:
    """Test an interval from jump to jump as UNIF does, given that it had the chance `suspected` of a test.

    The other arguments and the result are as in `_first_crossing`.
    """
    for k in range(np.int64(jump), np.int64(after) + 1):
        time = min(own.jump_times[k], end)
        here = b
        if time < end:
            share = (time - begin) / (end - begin)
            here = a + share * (b - a) + math.sqrt(rate * share * (end - time)) * next_normal(stream)
        first, second = a + own.jumped[k], here + own.jumped[k]
        v = rate * (time - begin)
        if suspected * next_uniform(stream) * exp(crossing_exponent(first, second, v)) < 1:
            fraction = exact_fraction(first, second, v, next_normal(stream), next_uniform(stream))
            return begin + (time - begin) * fraction, False
        if k < np.int64(after) and here + own.jumped[k + 1] <= 0:
            return time, True
        begin = time
        a = here
    return math.inf, False
