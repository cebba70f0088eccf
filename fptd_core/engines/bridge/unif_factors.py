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
    begin_path,
    begin_with_sobol,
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
    """A factor model of the processes' Brownian motions, stored without its zero loadings.

    Process i's motion is Σ loading[i, k] · F[which[i, k]] + rest[i] · Wᵢ, where Wᵢ is its own.
    """

    number: int  # of factors
    which: Ints  # (m, most loadings)
    loading: Floats  # (m, most loadings)
    rest: Floats  # (m,)
    grid: Floats  # when the factors are drawn, besides at jumps and stretches' ends; the last is inf

    @classmethod
    def of(cls, loadings: Floats, grid: Floats) -> "Factors":
        """Make the factor model from a matrix of loadings, (m, factors), of which most may be 0."""
        most = np.count_nonzero(loadings, axis=1).max()
        which = np.ascontiguousarray(np.argsort(loadings == 0, axis=1, kind="stable")[:, :most])
        rest = np.sqrt(np.maximum(1 - (loadings**2).sum(axis=1), 0))
        return cls(loadings.shape[1], which, np.take_along_axis(loadings, which, axis=1), rest, grid)


class CommonPath(NamedTuple):
    """What all processes share on one stretch of a path: the factors at each node, and the shared jumps."""

    times: Floats  # the nodes: the grid's times, and those of the shared jumps
    share: Floats  # how far each node lies along the interval that it halves
    spread: Floats  # the standard deviation of a Brownian bridge there
    factors: Floats  # (nodes, factors): their departures from a straight line, in such deviations
    jump_times: Floats
    leading: Stream  # the few draws that matter most: the shared clock, and the factors' ends and middles


class OwnPath(NamedTuple):
    """One process's own part of a stretch of a path: its jumps, and the intervals yet to be tested."""

    jump_times: Floats  # ends with infinity
    jumped: Floats  # the sum of its jumps before each of those
    nodes: Ints  # a stack of the ends of intervals yet to be settled
    values: Floats  # its distance at each of those nodes, jumps aside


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
    jumps = int(expected + 12 * math.sqrt(expected)) + 40  # the chance of more is negligible
    nodes = len(factors.grid) + jumps + 2
    leading = Stream(~stream.seed, stream.state.copy(), stream.normals.copy(), stream.uniforms.copy())
    common = CommonPath(
        np.empty(nodes),
        np.empty(nodes),
        np.empty(nodes),
        np.empty((nodes, factors.number)),
        np.empty(jumps),
        leading,
    )
    own = OwnPath(np.empty(jumps + 1), np.empty(jumps + 1), np.empty(_DEEPEST, np.int64), np.empty(_DEEPEST))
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
    common: CommonPath,
    own: OwnPath,
    due: Floats,
) -> None:
    """Simulate each path. `due` is scratch for the time of each process's next jump on its own clock."""
    for column in range(crossings.time.shape[1]):
        begin_path(stream, first_path + column, phase.number)
        begin_path(common.leading, first_path + column, phase.number)
        if len(net.points) and not phase.number:
            begin_with_sobol(common.leading, net, column == 0)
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
                    own.nodes[1] = last
                    own.values[1] = b
                    time, by_jump = _first_crossing(model.volatility[i], factors, i, a, stream, common, own)
                    if time < math.inf:
                        record(crossings, i, column, time, by_jump)
            begin = end


@inline
def _draw_common(
    rate: float, factors: Factors, begin: float, end: float, stream: Stream, common: CommonPath
) -> int:
    """Lay out a stretch's nodes, draw the factors there, and return the index of the last node."""
    place = count_up_to(factors.grid, begin)
    node = 0
    jumps = 0
    due = begin + next_exponential(common.leading) / rate
    common.times[0] = begin
    while common.times[node] < end:
        time = min(factors.grid[place], end)
        if due < time and jumps < len(common.jump_times) - 1:
            time = due
            common.jump_times[jumps] = due
            jumps += 1
            due += next_exponential(common.leading) / rate
        else:
            place += 1
        node += 1
        common.times[node] = time
        for k in range(factors.number):
            common.factors[node, k] = next_normal(stream)
    for k in range(factors.number):
        common.factors[node, k] = next_normal(common.leading)
        common.factors[node >> 1, k] = next_normal(common.leading)
    common.jump_times[jumps] = math.inf
    common.spread[node] = math.sqrt(end - begin)
    for middle in range(1, node):
        # Bisect the nodes to find the interval that this one halves.
        left, right = 0, node
        for _ in range(_DEEPEST):
            halfway = (left + right) >> 1
            if halfway == middle:
                break
            if middle < halfway:
                right = halfway
            else:
                left = halfway
        before = common.times[middle] - common.times[left]
        after = common.times[right] - common.times[middle]
        common.share[middle] = before / (before + after)
        common.spread[middle] = math.sqrt(common.share[middle] * after)
    return node


@inline
def _departure(factors: Factors, i: int, node: int | np.uint64, stream: Stream, common: CommonPath) -> float:
    """Draw how far a process's Brownian motion at a node lies from the line between the known ends."""
    noise = factors.rest[i] * next_normal(stream)
    row = np.uint64(node)
    for k in range(factors.which.shape[1]):
        noise += factors.loading[i, k] * common.factors[row, np.uint64(factors.which[i, k])]
    return float(noise * common.spread[row])


@inline
def _draw_jumps(
    jumps: Jumps, i: int, end: float, due: Floats, stream: Stream, common: CommonPath, own: OwnPath
) -> int:
    """Draw a process's jumps on both clocks up to `end`, in order of time, and return their number."""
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
    volatility: float, factors: Factors, i: int, a: float, stream: Stream, common: CommonPath, own: OwnPath
) -> tuple[float, bool]:
    """Return the time of a process's first crossing in the stretch, or infinity, and whether a jump made it.

    The interval in hand runs from the node `left` to the node on top of the stack. `a` and `b` are the
    distances at its ends, jumps aside, and it holds the jumps from `jump` up to `after`.
    """
    left = np.uint64(0)
    jump = np.uint64(0)
    top = _ONE
    rate = volatility * volatility
    while top:
        right = np.uint64(own.nodes[top])
        b = own.values[top]
        begin, end = common.times[left], common.times[right]
        lowest = own.jumped[jump]  # the least that the jumps add to the distance within the interval
        after = jump
        while own.jump_times[after] <= end:
            after += _ONE
            lowest = min(lowest, own.jumped[after])
        v = rate * (end - begin)
        least_a, least_b = max(a + lowest, 0.0), max(b + lowest, 0.0)
        if 2 * least_a * least_b <= _CONTESTED * v and right > left + _ONE and factors.rest[i] < 1:
            middle = (left + right) >> _ONE
            top += _ONE
            noise = volatility * _departure(factors, i, middle, stream, common)
            own.nodes[top] = middle
            own.values[top] = a + common.share[middle] * (b - a) + noise
            continue
        if within_reach(least_a, least_b, v):
            for k in range(np.int64(jump), np.int64(after) + 1):  # from jump to jump, as UNIF does
                time = min(own.jump_times[k], end)
                here = b
                if time < end:
                    share = (time - begin) / (end - begin)
                    here = a + share * (b - a) + math.sqrt(rate * share * (end - time)) * next_normal(stream)
                first, second = a + own.jumped[k], here + own.jumped[k]
                v = rate * (time - begin)
                draw = next_uniform(stream)
                # This cheap test spares most bridges the exponential.
                may_cross = (draw < _UNLIKELY) | (2 * first * second <= _CONTESTED * v)
                if may_cross and draw * exp(crossing_exponent(first, second, v)) < 1:
                    fraction = exact_fraction(first, second, v, next_normal(stream), next_uniform(stream))
                    return begin + (time - begin) * fraction, False
                if k < np.int64(after) and here + own.jumped[k + 1] <= 0:
                    return time, True
                begin = time
                a = here
        left = right
        a = b
        jump = after
        top -= _ONE
    return math.inf, False
