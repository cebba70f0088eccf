"""Conventional Monte Carlo (CMC): look at the process every Δ, and nowhere in between.

Draws are made a block of steps at a time by the generator that UNIF uses, and a path ends as soon as all
its processes have crossed.
"""

import math

import numpy as np

from fptd_core.engines.arrays import SURVIVED, Crossings, Model, record
from fptd_core.engines.compiling import Flags, Floats, Singles, inline, kernel, routine
from fptd_core.engines.jumps import draw_jumps
from fptd_core.engines.random import (
    STEPS,
    Stream,
    begin_path,
    fill_uniforms,
    make_normal,
    next_exponential,
    next_uniform,
)

_BLOCK = 128


def trend_of(model: Model, steps: int) -> Floats:
    """Return what each distance would be after each step without noise and jumps, (m, steps)."""
    kinks = np.concatenate([[0.0], model.ends])
    times = model.horizon * np.arange(1, steps + 1) / steps
    travelled = np.cumsum(model.drift * np.diff(kinks), axis=1)
    return np.array(
        [
            start + np.interp(times, kinks, [0.0, *row])
            for start, row in zip(model.start, travelled, strict=True)
        ]
    )


@kernel
def cmc_kernel(
    model: Model, trend: Floats, stream: Stream, first_path: int, crossings: Crossings, coarse: Crossings
) -> None:
    """Simulate first crossings in time steps: Y ← Y + μΔ + σ√Δ·N + jumps, until Y ≤ 0.

    The values at the steps are exact, but crossings between them are missed, as if the barrier were
    0.5826 σ√Δ further away.

    Shapes: `trend` is (m, steps); fills `crossings`, (m, n), with the paths from `first_path` on, and
    `coarse` with the same paths looked at after every other step.
    Cost: one normal draw per process and step, until the crossing.
    Reference: the paper's conventional method; the bias is that of Broadie, Glasserman and Kou (1997).
    """
    count, steps = trend.shape
    step = model.horizon / steps
    rate = (model.jumps.shared_rate + model.jumps.total_own_rate) * step
    noise = np.empty((count, _BLOCK), np.float32)
    step_jumps = np.zeros((count, _BLOCK))  # the sum of the jumps in each step of a block
    alive = np.empty(count, np.bool_)
    offset = np.empty(count)  # each distance less its trend
    sizes = np.empty(count)
    for column in range(crossings.time.shape[1]):
        begin_path(stream, first_path + column)
        # A crossing is dated anywhere within its step, so that the times do not sit on a lattice.
        dither = next_uniform(stream)
        next_jump = next_exponential(stream) / rate if rate > 0 else math.inf  # counted in steps
        remaining = 0
        for i in range(count):
            alive[i] = model.live[i]
            offset[i] = 0.0
            remaining += alive[i]
        for first in range(0, steps, _BLOCK):
            if not remaining:
                break
            size = min(_BLOCK, steps - first)
            _draw_noise(model, stream.seed, first_path + column, first // _BLOCK, alive, noise)
            jumped = next_jump < first + size
            while next_jump < first + size:
                draw_jumps(model.jumps, model.jumps.shared_rate, stream, sizes)
                for i in range(count):
                    step_jumps[i, int(next_jump) - first] += sizes[i]
                next_jump += next_exponential(stream) / rate
            for i in range(count):
                scale = model.volatility[i] * math.sqrt(step)
                k = 0
                while alive[i] and k < size:
                    ahead = trend[i, first + k : first + size]
                    taken, offset[i] = _walk(offset[i], scale, noise[i, k:], step_jumps[i, k:], ahead)
                    k += taken
                    if k < size:
                        by_jump = offset[i] + trend[i, first + k] > step_jumps[i, k]
                        if crossings.outcome[i, column] == SURVIVED:
                            record(crossings, i, column, (first + k + dither) * step, by_jump)
                        if (steps - first - k) % 2:  # the coarse path looks at this step too
                            record(coarse, i, column, (first + k - 1 + 2 * dither) * step, by_jump)
                            alive[i] = False
                            remaining -= 1
                    k += 1
            if jumped:
                step_jumps[:] = 0.0


@routine
def _draw_noise(model: Model, seed: int, path: int, block: int, alive: Flags, noise: Singles) -> None:
    """Fill `noise` with each live process's correlated normal draws for one block of steps."""
    for i in range(len(alive)):
        if model.volatility[i] == 0:
            noise[i, :] = 0.0
        elif alive[i] or model.correlated:
            fill_uniforms(noise[i], seed, path, STEPS, i, block)
            make_normal(noise[i])
    if model.correlated:
        for i in range(len(alive) - 1, -1, -1):
            if alive[i]:
                _mix(model.factor[i], i, noise)


@inline
def _mix(loadings: Floats, process: int, noise: Singles) -> None:
    """Replace a process's draws by their correlated ones. The rows before it must still be independent."""
    own = noise[process]
    loading = np.float32(loadings[process])
    for k in range(_BLOCK):
        own[k] *= loading
    for other in range(process):
        theirs = noise[other]
        loading = np.float32(loadings[other])
        for k in range(_BLOCK):
            own[k] += loading * theirs[k]


@inline
def _walk(
    offset: float, scale: float, noise: Singles, step_jumps: Floats, trend: Floats
) -> tuple[int, float]:
    """Step until the barrier or the block's end, and return that step and the offset from the trend."""
    for k in range(len(trend)):
        offset += scale * noise[k] + step_jumps[k]
        if offset + trend[k] <= 0:
            return k, offset
    return len(trend), offset
