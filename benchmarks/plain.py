"""The yardstick: UNIF as one would first write it in numba. One path at a time, no curves."""

import math
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]  # nothing of FPTD is imported, so that a cold run is the loop's alone


@numba.njit(fastmath=True, error_model="numpy")
def _loop(rng: np.random.Generator, paths: int, columns: Floats, rate: float, horizon: float) -> Floats:
    start, drift, volatility, jump_mean, jump_std = columns
    found, distance = np.zeros((paths, len(start), 2)), np.empty(len(start))
    for path in range(paths):
        for i in range(len(start)):
            distance[i] = start[i]
        now, remaining = 0.0, len(start)
        while remaining and now < horizon:
            end = min(now + rng.standard_exponential() / rate, horizon)
            length = end - now
            root = math.sqrt(length)
            for i in range(len(start)):
                a = distance[i]
                if a <= 0:
                    continue
                b = a + drift[i] * length + volatility[i] * root * rng.standard_normal()
                v = volatility[i] ** 2 * length
                chance, draw = math.exp(-2 * a * b / v) if b > 0 else 1.0, rng.random()
                if draw < chance:
                    f = draw / chance
                    spread = v * f * (1 - f)
                    bell = math.exp(-((a * (1 - f) - abs(b) * f) ** 2) / (2 * spread))
                    found[path, i, 0] = now + f * length
                    found[path, i, 1] = a * bell / (f * math.sqrt(2 * math.pi * spread))
                    distance[i] = 0.0
                elif end < horizon:
                    distance[i] = b + jump_mean[i] + jump_std[i] * rng.standard_normal()
                    if distance[i] <= 0:
                        found[path, i, 0], found[path, i, 1] = end, 1.0
                remaining -= distance[i] <= 0
            now = end
    return found


def plain_unif(scenario: dict[str, Any], paths: int) -> Floats:
    """Each crossing's time and weight, for uncorrelated processes with lower barriers and normal jumps."""
    rows = [
        (
            p["start"] - p["barrier"]["level"],
            p["drift"] - p["barrier"]["drift"],
            p["volatility"],
            p["jump"]["mean"],
            p["jump"]["std"],
        )
        for p in scenario["process"]
    ]
    random, columns = np.random.Generator(np.random.SFC64(1)), np.array(rows, float).T.copy()
    return _loop(random, paths, columns, float(scenario["jump_rate"]), float(scenario["horizon"]))
