"""IG for many processes that are correlated through a few factors, at a cost in step with their number.

Given the factors' paths and the shared clock, the processes are independent. So those are drawn first, on a
grid of times, and each process then halves its own intervals along that grid, only where it is near its
barrier. Within the shortest intervals bridges are tested alone, which is exact for each process.
"""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines.arrays import SURVIVED, Crossings, Jumps, Model, Phase, record
from fptd_core.engines.compiling import Floats, Ints, exp, inline, kernel, routine
from fptd_core.engines.jumps import count_up_to, jump_size
from fptd_core.engines.random import (
    Net,
    Stream,
    begin_evenly,
    begin_path,
    next_exponential,
    next_normal,
    next_uniform,
)

from .brownian_bridge import crossing_exponent, exact_fraction, within_reach

_UNLIKELY = 1e-3  # below this chance of a crossing, an interval is not halved
_CONTESTED = -math.log(_UNLIKELY)
_DEEPEST = 64
_ONE = np.uint64(1)  # unsigned indices are not checked for counting from the end


class Factors(NamedTuple):
    """Process i's Brownian motion is Σ loading[i, k] · F[which[i, k]] + rest[i] · its own."""

    number: int
    which: Ints  # (m, most loadings)
    loading: Floats
    rest: Floats  # (m,)
    grid: Floats  # when the factors are drawn, besides at jumps and stretches' ends; the last is inf

    @classmethod
    def of(cls, loadings: Floats, grid: Floats) -> "Factors":
        """From a row of loadings for each process, of which most may be 0."""
        most = np.count_nonzero(loadings, axis=1).max()
        which = np.ascontiguousarray(np.argsort(loadings == 0, axis=1, kind="stable")[:, :most])
        rest = np.sqrt(np.maximum(1 - (loadings**2).sum(axis=1), 0))
        return cls(loadings.shape[1], which, np.take_along_axis(loadings, which, axis=1), rest, grid)


class Common(NamedTuple):
    """What the processes share on one stretch of the path in hand."""

    times: Floats  # of the nodes: the grid's, and the shared jumps'
    share: Floats  # how far each node lies along the interval that it halves
    spread: Floats  # the standard deviation of a Brownian bridge there
    factors: Floats  # (nodes, factors): their departures from a straight line, in such deviations
    jump_times: Floats
    leading: Stream  # the few draws that matter most: the shared clock, and the factors' ends and middles


class Own(NamedTuple):
    """One process on that stretch."""

    jump_times: Floats  # ends with infinity
    jumped: Floats  # the sum of its jumps before each of those
    nodes: Ints  # a stack of the ends of intervals yet to be settled
    values: Floats  # and its distance there, jumps aside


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
    the Brownian bridge of Wᵢ. Sizes at a shared jump are independent.

    Shapes: fills `crossings`, (m, n), and `phase.distances`, (stretches, m, n), from `first_path` on.
    Cost: the grid for each factor, and about a dozen midpoints for each process that nears its barrier.
    Reference: the conditional independence of Vasicek's (2002) factor model, along the whole path.
    """
    expected = (model.jumps.shared_rate + model.jumps.own_rate.max()) * model.horizon
    jumps = int(expected + 12 * math.sqrt(expected)) + 40  # more are not to be seen in a lifetime
    nodes = len(factors.grid) + jumps + 2
    leading = Stream(~stream.seed, stream.state.copy(), stream.normals.copy(), stream.uniforms.copy())
    common = Common(
        np.empty(nodes),
        np.empty(nodes),
        np.empty(nodes),
        np.empty((nodes, factors.number)),
        np.empty(jumps),
        leading,
    )
    own = Own(np.empty(jumps + 1), np.empty(jumps + 1), np.empty(_DEEPEST, np.int64), np.empty(_DEEPEST))
    _run(model, factors, phase, stream, net, first_path, crossings, common, own, np.empty(len(model.start)))


@routine
def _run(
    model: Model,
    factors: Factors,
    phase: Phase,
    stream: Stream,
    net: Net,
    first_path: int,
    crossings: Crossings,
    common: Common,
    own: Own,
    due: Floats,
) -> None:
    for column in range(crossings.time.shape[1]):
        begin_path(stream, first_path + column, phase.number)
        begin_path(common.leading, first_path + column, phase.number)
        if len(net.points) and not phase.number:
            begin_evenly(common.leading, net, column == 0)
        begin = model.ends[phase.first - 1] if phase.first else 0.0
        for i in range(len(due)):
            due[i] = begin + next_exponential(stream) / model.jumps.own_rate[i]
        for stretch in range(phase.first, phase.last):
            end = model.ends[stretch]
            last = _draw_common(model.jumps.shared_rate, factors, begin, end, stream, common)
            for i in range(len(due)):
                a = phase.distances[stretch - 1, i, column] if stretch else model.start[i]
                noise = _departure(factors, i, last, stream, common)
                b = a + model.drift[i, stretch] * (end - begin) + model.volatility[i] * noise
                jumps = _draw_jumps(model.jumps, i, end, due, stream, common, own)
                phase.distances[stretch, i, column] = b + own.jumped[jumps]
                if len(phase.jumped):
                    phase.jumped[stretch, i, column] = own.jumped[jumps]
                if model.live[i] and crossings.outcome[i, column] == SURVIVED:
                    own.nodes[1], own.values[1] = last, b
                    time, by_jump = _first_crossing(model.volatility[i], factors, i, a, stream, common, own)
                    if time < math.inf:
                        record(crossings, i, column, time, by_jump)
            begin = end


@inline
def _draw_common(
    rate: float, factors: Factors, begin: float, end: float, stream: Stream, common: Common
) -> int:
    """Lay out a stretch's nodes and draw the factors there; returns the last node."""
    place = count_up_to(factors.grid, begin)
    node, jumps, due = 0, 0, begin + next_exponential(common.leading) / rate
    common.times[0] = begin
    while common.times[node] < end:
        time = min(factors.grid[place], end)
        if due < time and jumps < len(common.jump_times) - 1:
            time = common.jump_times[jumps] = due
            jumps, due = jumps + 1, due + next_exponential(common.leading) / rate
        else:
            place += 1
        node += 1
        common.times[node] = time
        for k in range(factors.number):
            common.factors[node, k] = next_normal(stream)
    for k in range(factors.number):
        common.factors[node, k] = next_normal(common.leading)
        common.factors[node >> 1, k] = next_normal(common.leading)
    common.jump_times[jumps], common.spread[node] = math.inf, math.sqrt(end - begin)
    for middle in range(1, node):
        left, right = 0, node
        for _ in range(_DEEPEST):
            found = (left + right) >> 1
            if found == middle:
                break
            left, right = (left, found) if middle < found else (found, right)
        before, after = common.times[middle] - common.times[left], common.times[right] - common.times[middle]
        common.share[middle] = before / (before + after)
        common.spread[middle] = math.sqrt(common.share[middle] * after)
    return node


@inline
def _departure(factors: Factors, i: int, node: int | np.uint64, stream: Stream, common: Common) -> float:
    """Of a process's Brownian motion at a node, from the line between the ends that are known."""
    noise, row = factors.rest[i] * next_normal(stream), np.uint64(node)
    for k in range(factors.which.shape[1]):
        noise += factors.loading[i, k] * common.factors[row, np.uint64(factors.which[i, k])]
    return float(noise * common.spread[row])


@inline
def _draw_jumps(
    jumps: Jumps, i: int, end: float, due: Floats, stream: Stream, common: Common, own: Own
) -> int:
    """A process's jumps on both clocks, in order; returns how many."""
    count = shared = 0
    own.jumped[0] = 0.0
    while jumps.knots[i] and min(due[i], common.jump_times[shared]) < end and count < len(common.jump_times):
        if due[i] < common.jump_times[shared]:
            own.jump_times[count] = due[i]
            due[i] += next_exponential(stream) / jumps.own_rate[i]
        else:
            own.jump_times[count] = common.jump_times[shared]
            shared += 1
        own.jumped[count + 1] = own.jumped[count] + jump_size(jumps, i, next_normal(stream))
        count += 1
    own.jump_times[count] = math.inf
    return count


@inline
def _first_crossing(
    volatility: float, factors: Factors, i: int, a: float, stream: Stream, common: Common, own: Own
) -> tuple[float, bool]:
    """When, or infinity; and whether by a jump. `a` is the distance, jumps aside, at the node `left`."""
    left, jump, top = np.uint64(0), np.uint64(0), _ONE
    rate = volatility * volatility
    while top:
        right, b = np.uint64(own.nodes[top]), own.values[top]
        begin, end, lowest, after = common.times[left], common.times[right], own.jumped[jump], jump
        while own.jump_times[after] <= end:
            after += _ONE
            lowest = min(lowest, own.jumped[after])
        v, clear = rate * (end - begin), 2 * max(a + lowest, 0.0) * max(b + lowest, 0.0)
        if clear <= _CONTESTED * v and right > left + _ONE and factors.rest[i] < 1:
            middle, top = (left + right) >> _ONE, top + _ONE
            noise = volatility * _departure(factors, i, middle, stream, common)
            own.nodes[top], own.values[top] = middle, a + common.share[middle] * (b - a) + noise
            continue
        if within_reach(max(a + lowest, 0.0), max(b + lowest, 0.0), v):
            for k in range(np.int64(jump), np.int64(after) + 1):  # from jump to jump, as UNIF does
                time, here = min(own.jump_times[k], end), b
                if time < end:
                    share = (time - begin) / (end - begin)
                    here = a + share * (b - a) + math.sqrt(rate * share * (end - time)) * next_normal(stream)
                first, second, v = a + own.jumped[k], here + own.jumped[k], rate * (time - begin)
                draw = next_uniform(stream)
                may_cross = (draw < _UNLIKELY) | (2 * first * second <= _CONTESTED * v)  # spares most an exp
                if may_cross and draw * exp(crossing_exponent(first, second, v)) < 1:
                    fraction = exact_fraction(first, second, v, next_normal(stream), next_uniform(stream))
                    return begin + (time - begin) * fraction, False
                if k < np.int64(after) and here + own.jumped[k + 1] <= 0:
                    return time, True
                begin, a = time, here
        left, a, jump, top = right, b, after, top - _ONE
    return math.inf, False
