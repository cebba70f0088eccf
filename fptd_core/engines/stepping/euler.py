"""Time steps for the affine model, in which drift, covariance and jump rate depend on the state.

A variance or a jump rate that the formulas would make negative counts as 0. A process runs on after its
crossing, since others may depend on it.
"""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines.arrays import Crossings, Jumps, Model, factorise, record
from fptd_core.engines.bridge import crossing_exponent, exact_fraction, straightened, within_reach
from fptd_core.engines.compiling import Flags, Floats, Ints, clamp, exp, inline, kernel, routine
from fptd_core.engines.jumps import correlate, draw_jumps
from fptd_core.engines.random import (
    STEPS,
    Stream,
    begin_path,
    next_exponential,
    next_normal,
    next_uniform,
    normals,
    uniforms,
)

from .dynamics import Dynamics
from .square_root import bessel_passage, relative_move

NO_TRAILS = np.empty((0, 0, 0, 2))

_LARGEST_STATE = 1e100
_MOST_JUMPS_A_STEP = 1000.0
_MOST_FEEDBACK_JUMPS = 3e7  # the jumps that feedback may add in one call, which nothing can interrupt
# A variance is well clear of 0 if its own variance over a step is below this share of its squared mean.
_FAR_FROM_VANISHING = 1 / 9
_NEAR_BARRIER = 4.0  # a bridge whose crossing exponent is below this is near its barrier
_ROUNDING = 1e-14
_STREAM_OFFSET = 2**52  # added to a path's number, it addresses draws that no path has
_NO_CROSSING, _UNTESTED = -1.0, -2.0


class PathStreams(NamedTuple):
    """A path's streams of random numbers, one for each purpose.

    If they are kept `apart`, the path takes the same course at twice the step.
    """

    moves: Stream
    jumps: Stream
    others: Stream
    apart: bool

    @classmethod
    def of(cls, seed: int, *, apart: bool) -> "PathStreams":
        """Make three separate streams if `apart`, and otherwise one that serves every purpose."""
        if apart:
            return cls(Stream.of(seed), Stream.of(seed), Stream.of(seed), apart)
        stream = Stream.of(seed)
        return cls(stream, stream, stream, apart)


class State(NamedTuple):
    """The state of the path that is being stepped, with scratch arrays. Each has a row for each process."""

    alive: Flags  # has not crossed yet
    near: Flags  # is near its barrier in this step
    before: Floats  # its value at the step's beginning
    diffused: Floats  # its value at the step's end, without the step's jumps
    jumped: Floats  # the sum of the step's jumps, as a change of distance
    carry: Floats  # what those jumps add to the drift in the rest of the step
    draws: Floats
    detour: Floats  # in a doubled step, the noise of the first half less that of the second
    fraction: Floats  # the fraction of the step at which a square-root process crossed
    leverage: Floats  # how much its variance moves with the process itself, by way of others
    covariance: Floats
    factor: Floats  # the covariance's Cholesky factor
    everyone: Ints  # 0, 1, ..., m - 1


@kernel
def euler_kernel(
    model: Model,
    dynamics: Dynamics,
    bridged: bool,
    doubled: bool,
    trails: Floats,
    draws: PathStreams,
    first_path: int,
    crossings: Crossings,
) -> None:
    """Simulate first crossings in steps X ← X + (K₀ + K₁X)Δ + √((H₀ + H₁·X)Δ)·N + jumps at rate l₀ + l₁·X.

    The coefficients are those that make a step's mean and covariance exact, and a square-root process takes
    its own law in place of N. `cmc` looks at the barrier after each step, and is biased by a term of order
    √Δ. `cmc-bridge`, with `bridged`, also tests the bridge within the step, which leaves a term of order Δ
    at most. If `doubled`, each step takes the draws of two steps of a run with twice as many.

    Shapes: fills `crossings`, (m, n), with the paths from `first_path` on. `trails`, (n, m, steps, 2) or
    `NO_TRAILS`, takes each step's end before and after its jumps.
    Cost: m² a step, or m³ if the covariance moves. Raises OverflowError if a path explodes.
    Reference: Zhang and Melnik (2006), equations 1 and 2, after Duffie, Pan and Singleton (2000).
    """
    count = len(model.start)
    flags = np.empty((2, count), np.bool_)
    vectors = np.empty((8, count))
    matrices = np.empty((2, count, count))
    state = State(
        alive=flags[0],
        near=flags[1],
        before=vectors[0],
        diffused=vectors[1],
        jumped=vectors[2],
        carry=vectors[3],
        draws=vectors[4],
        detour=vectors[5],
        fraction=vectors[6],
        leverage=vectors[7],
        covariance=matrices[0],
        factor=matrices[1],
        everyone=np.arange(count),
    )
    _find_covariance(dynamics, state, False)
    state.leverage[:] = 0.0
    jump_budget = _MOST_FEEDBACK_JUMPS / count
    offset = _STREAM_OFFSET if draws.apart else 0
    for column in range(crossings.time.shape[1]):
        begin_path(draws.moves, first_path + column)
        begin_path(draws.jumps, first_path + column + offset)
        begin_path(draws.others, first_path + column + 2 * offset)
        jump_budget = _run_path(
            model, dynamics, bridged, doubled, draws, state, jump_budget, trails, column, crossings
        )
        if jump_budget < 0:
            raise OverflowError


@routine
def _run_path(
    model: Model,
    dynamics: Dynamics,
    bridged: bool,
    doubled: bool,
    draws: PathStreams,
    state: State,
    jump_budget: float,
    trails: Floats,
    column: int,
    crossings: Crossings,
) -> float:
    """Step one path to the horizon or its last crossing.

    Returns what is left of the budget for jumps that feedback adds, or -1 if the path exploded.
    """
    count = len(state.alive)
    steps = dynamics.barrier.shape[1] - 1
    step = model.horizon / steps
    remaining = _start(model, dynamics, state)
    l0, l1 = dynamics.stepped.l0, dynamics.stepped.l1
    most_rate = _MOST_JUMPS_A_STEP * (2 if doubled else 1) / step
    dither = next_uniform(draws.jumps)  # dates a crossing anywhere within its step
    wait = next_exponential(draws.jumps)  # the integral of the jump rate up to the next jump
    for k in range(steps):
        if not (remaining or len(trails)):
            break
        _diffuse(dynamics, step, doubled, draws.moves, state)
        if len(dynamics.stepped.h1):
            for i in range(count):
                if dynamics.v1[i, i]:
                    watched = bridged and state.alive[i]
                    _take_square_root_step(dynamics, i, k, step, watched, draws.others, state)
                else:
                    _add_milstein_term(dynamics, i, step, state)
        for twin, original in enumerate(model.jumps.originals, count - len(model.jumps.originals)):
            state.diffused[twin] = state.diffused[original]
        shared_rate = l0 + (_dot(l1, state.before) + _dot(l1, state.diffused)) / 2
        jump_budget -= max(shared_rate - l0, 0.0) * step
        wait = _jump(model.jumps, dynamics, shared_rate, wait, step, most_rate, draws.jumps, state)
        if wait < 0 or jump_budget < 0:
            return -1.0
        for i in range(count):
            state.near[i] = False
            if state.alive[i]:
                b = dynamics.sign[i] * (state.diffused[i] - dynamics.barrier[i, k + 1])
                fraction = (
                    _test_bridge(dynamics, i, k, step, doubled, draws, state) if bridged else _NO_CROSSING
                )
                if fraction >= 0 or b + state.jumped[i] + min(state.carry[i], 0.0) <= 0:
                    time = (k + (fraction if fraction >= 0 else dither)) * step
                    by_jump = fraction < 0 < b
                    record(crossings, i, column, time, by_jump)
                    state.alive[i] = False
                    remaining -= 1
        for i in range(count):
            state.before[i] = state.diffused[i] + dynamics.sign[i] * (state.jumped[i] + state.carry[i])
            if len(trails):
                trails[column, i, k, 0], trails[column, i, k, 1] = state.diffused[i], state.before[i]
            if not abs(state.before[i]) < _LARGEST_STATE:
                return -1.0
    return jump_budget


@inline
def _start(model: Model, dynamics: Dynamics, state: State) -> int:
    """Put each process at its start, and return how many of them can cross."""
    remaining = 0
    for i in range(len(state.alive)):
        state.alive[i] = model.live[i]
        state.before[i] = dynamics.start[i]
        state.fraction[i] = _UNTESTED
        remaining += state.alive[i]
    return remaining


@inline
def _jump(
    jumps: Jumps,
    dynamics: Dynamics,
    shared_rate: float,
    wait: float,
    step: float,
    most_rate: float,
    stream: Stream,
    state: State,
) -> float:
    """Draw a step's jumps, each of which moves the rate and the drift from its own instant on.

    Returns the next `wait`, or a negative number if the rate has exploded.
    """
    count = len(state.alive)
    rate = max(shared_rate, 0.0) + jumps.total_own_rate
    wait -= rate * step
    for i in range(count):
        state.jumped[i] = state.carry[i] = 0.0
    while wait < 0 and rate <= most_rate:
        rest = -wait / rate  # the time from this jump to the step's end
        former_rate = rate
        draw_jumps(jumps, max(shared_rate, 0.0), stream, state.draws)
        for i in range(count):
            state.jumped[i] += state.draws[i]
            state.draws[i] *= dynamics.sign[i]
        for i in range(count):
            state.carry[i] += dynamics.sign[i] * _dot(dynamics.stepped.k1[i], state.draws) * rest
        shared_rate += _dot(dynamics.stepped.l1, state.draws)
        rate = max(shared_rate, 0.0) + jumps.total_own_rate
        wait += next_exponential(stream) - (rate - former_rate) * rest
    return wait


@inline
def _diffuse(dynamics: Dynamics, step: float, doubled: bool, stream: Stream, state: State) -> None:
    """Move each process by one step's drift and correlated normal noise, into `state.diffused`."""
    count = len(state.alive)
    root = math.sqrt(step)
    if len(dynamics.stepped.h1):
        _find_covariance(dynamics, state, True)
    for i in range(count):
        state.draws[i] = next_normal(stream)
    if doubled:
        for i in range(count):
            first, second = state.draws[i], next_normal(stream)
            late = dynamics.late[i]
            early = math.sqrt(1 - late * late)
            state.draws[i] = early * first + late * second
            state.detour[i] = late * first - early * second
        correlate(state.factor, count, state.detour)
    correlate(state.factor, count, state.draws)
    for i in range(count):
        drift = dynamics.stepped.k0[i] + _dot(dynamics.stepped.k1[i], state.before)
        state.diffused[i] = state.before[i] + drift * step + root * state.draws[i]


@inline
def _find_covariance(dynamics: Dynamics, state: State, moving: bool) -> None:
    """Set the step's covariance and its Cholesky factor. Unless `moving`, the state plays no part."""
    count = len(state.alive)
    for i in range(count):
        for j in range(i + 1):
            feedback = _dot(dynamics.stepped.h1[i, j], state.before) if moving else 0.0
            state.covariance[i, j] = dynamics.stepped.h0[i, j] + feedback
        state.covariance[i, i] = max(state.covariance[i, i], 0.0)
    factorise(state.covariance, state.everyone, count, state.factor)
    for i in range(1, count):  # a covariance too large for its variances must not inflate them
        row = state.factor[i, : i + 1]
        variance = _dot(row, row)
        if variance > state.covariance[i, i] * (1 + 1e-9):
            for j in range(i + 1):
                row[j] *= math.sqrt(state.covariance[i, i] / variance)


@inline
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for k in range(len(one)):
        total += one[k] * other[k]
    return total


@inline
def _add_milstein_term(dynamics: Dynamics, i: int, step: float, state: State) -> None:
    """Add Milstein's term to a process that is correlated with its own variance, as Heston's price is."""
    variance = state.covariance[i, i]
    comoving = 0.0
    for j in range(len(state.before)):
        comoving += dynamics.v1[i, j] * state.covariance[max(i, j), min(i, j)]
    state.leverage[i] = comoving / variance if variance else 0.0
    if state.leverage[i]:
        noise = state.draws[i] * math.sqrt(step)
        term = state.leverage[i] * step / 4
        move = noise + term * (state.draws[i] ** 2 / variance - 1)
        state.diffused[i] += move / math.sqrt(1 + 2 * term * term / (variance * step)) - noise


@inline
def _variance_at(dynamics: Dynamics, i: int, value: float, state: State) -> float:
    """Return process i's variance if it had this value, and the others were as at the step's beginning."""
    rest = dynamics.v0[i]
    for j in range(len(state.before)):
        rest += dynamics.v1[i, j] * state.before[j] if j != i else 0.0
    variance = float(rest + dynamics.v1[i, i] * value)
    return variance if abs(variance) > _ROUNDING * abs(rest) else 0.0


@inline
def _take_square_root_step(
    dynamics: Dynamics, i: int, k: int, step: float, watched: bool, stream: Stream, state: State
) -> None:
    """Replace a process's normal move by one that cannot make its variance negative."""
    slope = dynamics.v1[i, i]
    deviation = math.sqrt(state.covariance[i, i] * step)
    noise = state.draws[i] * math.sqrt(step)
    slope_sign = math.copysign(1.0, slope)
    normal = slope_sign * noise / deviation if deviation else next_normal(stream)
    mean = state.diffused[i] - noise
    expected = _variance_at(dynamics, i, mean, state)  # the mean of the variance at the step's end
    spread = (slope * deviation) ** 2  # and the variance of that variance
    if expected > 0 and spread < _FAR_FROM_VANISHING * expected**2:
        state.diffused[i] = mean + expected / slope * relative_move(normal, spread / expected**2)
        state.fraction[i] = _UNTESTED
        return
    # In the right unit, and on the right clock, the variance is a squared Bessel process.
    reversion = dynamics.reversion[i]
    decay = dynamics.decay[i]
    unit = slope * slope * step / 4 * (-math.expm1(-reversion) / reversion if reversion else 1.0)
    kept = decay * _variance_at(dynamics, i, state.before[i], state)
    first = decay * _variance_at(dynamics, i, dynamics.barrier[i, k], state) / unit
    last = _variance_at(dynamics, i, dynamics.barrier[i, k + 1], state) / unit
    side = slope_sign * dynamics.sign[i] if watched else 0.0
    end, clock = bessel_passage(kept / unit, (expected - kept) / unit, normal, side, first, last, stream)
    state.diffused[i] = (end * unit - _variance_at(dynamics, i, 0.0, state)) / slope
    if clock > 0 and reversion:
        clock = min(math.log1p(clock * math.expm1(reversion)) / reversion, 1.0)
    state.fraction[i] = clock


@inline
def _test_bridge(
    dynamics: Dynamics, i: int, k: int, step: float, doubled: bool, draws: PathStreams, state: State
) -> float:
    """Return the fraction of step k at which process i's bridge crosses, or -1 if it does not."""
    if state.fraction[i] != _UNTESTED:
        return float(state.fraction[i])
    first, last = dynamics.barrier[i, k], dynamics.barrier[i, k + 1]
    a = dynamics.sign[i] * (state.before[i] - first)
    b = dynamics.sign[i] * (state.diffused[i] - last)
    v = state.covariance[i, i] * step / dynamics.decay[i]  # on the clock that makes reversion Brownian
    if dynamics.v1[i, i]:
        a /= _mean_volatility(dynamics, i, state.before[i], first, state)
        b /= _mean_volatility(dynamics, i, state.diffused[i], last, state)
        v = step
    elif state.leverage[i]:  # the variance on the way to the barrier and on to the end
        gain = state.leverage[i] * (first + last + state.diffused[i] - 3 * state.before[i]) / 4
        v *= clamp(1 + gain / state.covariance[i, i], 0.5, 2.0)
    if not within_reach(a, b, 4 * v):
        return _NO_CROSSING
    if v > 0 and (dynamics.reversion[i] or dynamics.v1[i, i]):
        v = straightened(a, b, v, _bulge(dynamics, i, (first + last) / 2, step, state))
    if not doubled:
        return _bridge_crossing(a, b, v, i, k, draws)
    # Testing each half on the shorter steps' own draws keeps the two runs close (Giles, 2008).
    state.near[i] = b > 0 and 2 * a * b < _NEAR_BARRIER * v
    if state.covariance[i, i] and not (state.near[i] and _has_near_rival(i, state)):
        detour = dynamics.sign[i] * state.detour[i] / math.sqrt(state.covariance[i, i])
    else:
        detour = next_normal(draws.others)
    middle = (a + b + math.sqrt(v) * detour) / 2
    fraction = _bridge_crossing(a, middle, v / 2, i, 2 * k, draws)
    if fraction >= 0:
        return fraction / 2
    fraction = _bridge_crossing(middle, b, v / 2, i, 2 * k + 1, draws)
    return (1 + fraction) / 2 if fraction >= 0 else _NO_CROSSING


@inline
def _mean_volatility(dynamics: Dynamics, i: int, value: float, level: float, state: State) -> float:
    """Return the volatility that divides the distance from `value` to `level` into Lamperti's, ∫dx/σ(x)."""
    here, there = _variance_at(dynamics, i, value, state), _variance_at(dynamics, i, level, state)
    return max((math.sqrt(max(here, 0.0)) + math.sqrt(max(there, 0.0))) / 2, 1 / _LARGEST_STATE)


@inline
def _bulge(dynamics: Dynamics, i: int, level: float, step: float, state: State) -> float:
    """Return how far a varying drift μ bends a bridge away from the barrier, as `straightened` takes it.

    The bridge's mean path has the acceleration μμ′ + μ″/2.
    """
    slope = dynamics.v1[i, i]
    rate = dynamics.reversion[i] / step
    drift = dynamics.stepped.k0[i] + _dot(dynamics.stepped.k1[i], state.before)
    drift += dynamics.stepped.k1[i, i] * (level - state.before[i]) - slope / 4
    acceleration = -rate * drift
    if slope:  # in the Lamperti coordinate
        variance = _variance_at(dynamics, i, level, state)
        if variance <= 0:
            return 0.0
        bend = slope * drift / variance
        acceleration += slope * (rate + bend) / 4 - drift * bend / 2
        acceleration /= math.sqrt(variance)
    return float(-dynamics.sign[i] * acceleration * step * step / 2)


@inline
def _has_near_rival(i: int, state: State) -> bool:
    """Tell whether a process correlated with i is near its barrier too: the bridges must stay independent."""
    shared = False
    for j in range(i):
        shared |= state.near[j] and state.covariance[i, j] != 0
    return shared


@inline
def _bridge_crossing(a: float, b: float, v: float, process: int, k: int, draws: PathStreams) -> float:
    """Test the plain Brownian bridge of step k, and return the fraction at which it crosses, or -1."""
    return _draw_crossing(a, b, v, process, k, draws) if within_reach(a, b, v) else _NO_CROSSING


@routine  # few steps come this far, and three inlined copies would slow down the loop over steps
def _draw_crossing(a: float, b: float, v: float, process: int, k: int, draws: PathStreams) -> float:
    """Draw the fraction at which a bridge that is within reach of its barrier crosses, or -1."""
    stream = draws.moves
    inverse_chance = exp(crossing_exponent(a, b, v))
    if draws.apart:
        test, pick, first, second = uniforms(stream.seed, stream.state[0], STEPS, process, k)
        if test * inverse_chance < 1:
            return exact_fraction(a, b, v, np.float64(normals(first, second)[0]), np.float64(pick))
    elif next_uniform(stream) * inverse_chance < 1:
        return exact_fraction(a, b, v, next_normal(stream), next_uniform(stream))
    return _NO_CROSSING
