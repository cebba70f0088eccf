"""One path of `independent`, on the same draws, with every interval written down."""

import math

import numpy as np

from .arrays import Floats, Model
from .bridge import crossing_exponent, uniform_weight
from .compile import kernel
from .elementary import log
from .jumps import jump_size
from .philox import INTERVAL, SHARED_CLOCK, normals, uniforms

INTERVAL_FIELDS = 8


@kernel
def trace_intervals(model: Model, seed: int, path: int, rows: Floats) -> int:
    """Fill a row for each interval of the first process, as `samples.Interval` has it; returns how many."""
    now, a, volatility, rate = 0.0, model.start[0], model.volatility[0], model.jumps.shared_rate
    for index in range(len(rows)):
        gap = -np.float64(log(uniforms(seed, path, SHARED_CLOCK, 0, index)[0])) / rate
        first, second, third, _ = uniforms(seed, path, INTERVAL, 0, index)
        noise, score = normals(first, second)
        draw, end = np.float64(third), min(now + float(gap), model.horizon)
        v = volatility * volatility * (end - now)
        b = a + model.drift[0, 0] * (end - now) + math.sqrt(v) * noise
        chance = math.exp(-crossing_exponent(a, b, v))
        weight = uniform_weight(a, b, v, draw / chance) if draw < chance else 0.0
        landing = b + (jump_size(model.jumps, 0, np.float64(score)) if end < model.horizon else 0.0)
        for field, value in enumerate((now, end, a, b, chance, draw, weight, landing)):
            rows[index, field] = value
        if weight or landing <= 0 or end == model.horizon:
            return index + 1
        now, a = end, landing
    return len(rows)
