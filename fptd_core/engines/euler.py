"""Euler steps for the affine model, in which drift, covariance and jump rate depend on the state.

A variance or a jump rate that the formulas would make negative counts as 0. A process runs on after its
crossing, since others may depend on it.
"""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.model import Scenario

from .arrays import Crossings, Flags, Floats, Ints, Model, barrier_levels, factorise, record, signs
from .brownian_bridge import crossing_exponent, exact_fraction, within_reach
from .compile import inline, kernel, routine
from .elementary import exp
from .jumps import correlate, draw_jumps
from .streams import Stream, begin_path, next_exponential, next_normal, next_uniform

NO_TRAILS = np.empty((0, 0, 0, 2))

_LARGEST_STATE = 1e100
_MOST_JUMPS_A_STEP = 1000.0
_MOST_FED_JUMPS = 3e7  # that feedback adds in one call, which nothing can interrupt


class Dynamics(NamedTuple):
    """The paper's coefficients, for the processes themselves rather than their distances."""

    start: Floats  # (m,)
    sign: Floats  # (m,) of the distance to the barrier
    barrier: Floats  # (m, steps + 1)
    k0: Floats
    k1: Floats
    h0: Floats
    h1: Floats  # (m, m, m), or empty if the covariance is constant
    l0: float
    l1: Floats

    @classmethod
    def of(cls, scenario: Scenario, steps: int) -> "Dynamics":
        """A scenario's coefficients, with zeros for those that it leaves out."""
        count, affine, volatility = len(scenario.process), scenario.affine, scenario.volatilities()
        k1, h1, l1 = (affine.drift, affine.covariance, affine.jump_rate) if affine else (None, None, None)
        return cls(
            start=np.array([process.start for process in scenario.process], float),
            sign=signs(scenario),
            barrier=barrier_levels(scenario, np.linspace(0, scenario.horizon, steps + 1)),
            k0=np.array([process.drift for process in scenario.process], float),
            k1=np.array(k1 or np.zeros((count, count)), float),
            h0=scenario.correlation_matrix() * np.outer(volatility, volatility),
            h1=np.array(h1 or np.empty((0, 0, 0)), float),
            l0=float(scenario.jump_rate),
            l1=np.array(l1 or np.zeros(count), float),
        )


class State(NamedTuple):
    """One path, and room to work on it."""

    alive: Flags
    before: Floats  # the processes at the step's beginning
    diffused: Floats  # at its end, without its jumps
    leap: Floats  # its jumps, as changes of distance
    draws: Floats
    covariance: Floats
    factor: Floats
    everyone: Ints


@kernel
def euler_kernel(
    model: Model,
    dynamics: Dynamics,
    bridged: bool,
    trails: Floats,
    stream: Stream,
    first_path: int,
    crossings: Crossings,
) -> None:
    """Simulate first crossings in steps X ← X + (K₀ + K₁X)Δ + √((H₀ + H₁·X)Δ)·N + jumps at rate l₀ + l₁·X.

    `cmc` looks at the barrier after each step, and is biased by a term of order √Δ. `cmc-bridge`, with
    `bridged`, also tests the Brownian bridge within the step, which leaves a term of order Δ.

    Shapes: fills `crossings`, (m, n), with the paths from `first_path` on. `trails`, (n, m, steps, 2) or
    `NO_TRAILS`, takes each step's end before and after its jumps.
    Cost: m² a step, or m³ if the covariance moves. Raises OverflowError if a path explodes.
    Reference: Zhang and Melnik (2006), equations 1 and 2, after Duffie, Pan and Singleton (2000).
    """
    count = len(model.start)
    x, squares = np.empty((4, count)), np.empty((2, count, count))
    state = State(np.empty(count, np.bool_), x[0], x[1], x[2], x[3], squares[0], squares[1], np.arange(count))
    _find_covariance(dynamics, state, False)
    spare = _MOST_FED_JUMPS / count
    for column in range(crossings.time.shape[1]):
        begin_path(stream, first_path + column)
        state.alive[:], state.before[:] = model.live, dynamics.start
        spare = _run_path(model, dynamics, bridged, stream, state, spare, trails, column, crossings)
        if spare < 0:
            raise OverflowError


@routine
def _run_path(
    model: Model,
    dynamics: Dynamics,
    bridged: bool,
    stream: Stream,
    state: State,
    spare: float,
    trails: Floats,
    column: int,
    crossings: Crossings,
) -> float:
    """Step to the horizon or the last crossing. Returns the jumps still to spare, or -1 if it exploded."""
    count, steps = len(state.alive), dynamics.barrier.shape[1] - 1
    step, remaining = model.horizon / steps, state.alive.sum()
    dither = next_uniform(stream)  # dates a crossing anywhere within its step
    wait = next_exponential(stream)  # the integral of the jump rate up to the next jump
    for k in range(steps):
        if not (remaining or len(trails)):
            break
        _diffuse(dynamics, step, stream, state)
        shared_rate = max(dynamics.l0 + _dot(dynamics.l1, state.before), 0.0)
        expected = (shared_rate + model.jumps.total_own_rate) * step
        spare -= max(shared_rate - dynamics.l0, 0.0) * step
        if expected > _MOST_JUMPS_A_STEP or spare < 0:
            return -1.0
        wait -= expected
        state.leap[:] = 0.0
        while wait < 0:
            draw_jumps(model.jumps, shared_rate, stream, state.draws)
            for i in range(count):
                state.leap[i] += state.draws[i]
            wait += next_exponential(stream)
        for i in range(count):
            if state.alive[i]:
                a = dynamics.sign[i] * (state.before[i] - dynamics.barrier[i, k])
                b = dynamics.sign[i] * (state.diffused[i] - dynamics.barrier[i, k + 1])
                fraction = _bridge_crossing(a, b, state.covariance[i, i] * step, stream) if bridged else -1.0
                if fraction >= 0 or b + state.leap[i] <= 0:
                    time = (k + (fraction if fraction >= 0 else dither)) * step
                    record(crossings, i, column, time, fraction < 0 < b)
                    state.alive[i] = False
                    remaining -= 1
            state.before[i] = state.diffused[i] + dynamics.sign[i] * state.leap[i]
            if len(trails):
                trails[column, i, k, 0], trails[column, i, k, 1] = state.diffused[i], state.before[i]
            if not abs(state.before[i]) < _LARGEST_STATE:
                return -1.0
    return spare


@inline
def _diffuse(dynamics: Dynamics, step: float, stream: Stream, state: State) -> None:
    count, root = len(state.alive), math.sqrt(step)
    if len(dynamics.h1):
        _find_covariance(dynamics, state, True)
    for i in range(count):
        state.draws[i] = next_normal(stream)
    correlate(state.factor, count, state.draws)
    for i in range(count):
        drift = dynamics.k0[i] + _dot(dynamics.k1[i], state.before)
        state.diffused[i] = state.before[i] + drift * step + root * state.draws[i]


@inline
def _find_covariance(dynamics: Dynamics, state: State, moving: bool) -> None:
    count = len(state.alive)
    for i in range(count):
        for j in range(i + 1):
            feedback = _dot(dynamics.h1[i, j], state.before) if moving else 0.0
            state.covariance[i, j] = dynamics.h0[i, j] + feedback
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
def _bridge_crossing(a: float, b: float, v: float, stream: Stream) -> float:
    """When in the step its bridge crosses, or -1 if it does not."""
    if within_reach(a, b, v) and next_uniform(stream) * exp(crossing_exponent(a, b, v)) < 1:
        return exact_fraction(a, b, v, next_normal(stream), next_uniform(stream))
    return -1.0
