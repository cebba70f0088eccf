"""The yardstick: UNIF as one would first write it in numba, one path at a time and with no curves."""

import math
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]  # nothing of FPTD is imported, so that a cold run is the loop's alone


@numba.njit(fastmath=True, error_model="numpy")
def _loop(rng: np.random.Generator, paths: int, columns: Floats, rate: float, horizon: float) -> Floats:
    """Simulate from jump to jump. `columns` is (parameter, process), and `rate` is that of the shared jumps.

    Over an interval the distance to the barrier goes from a to b. A crossing of the Brownian bridge between
    them is placed uniformly in the interval, and weighted by the true density there.
    """
    start, drift, volatility, jump_mean, jump_std = columns
    crossings = np.zeros((paths, len(start), 2))
    distance = np.empty(len(start))
    for path in range(paths):
        for i in range(len(start)):
            distance[i] = start[i]
        now = 0.0
        remaining = len(start)
        while remaining and now < horizon:
            end = min(now + rng.standard_exponential() / rate, horizon)
            length = end - now
            root = math.sqrt(length)
            for i in range(len(start)):
                a = distance[i]
                if a <= 0:
                    continue
                b = a + drift[i] * length + volatility[i] * root * rng.standard_normal()
                variance = volatility[i] ** 2 * length
                chance = math.exp(-2 * a * b / variance) if b > 0 else 1.0
                draw = rng.random()
                if draw < chance:
                    fraction = draw / chance
                    bridge_variance = variance * fraction * (1 - fraction)
                    gaussian = math.exp(
                        -((a * (1 - fraction) - abs(b) * fraction) ** 2) / (2 * bridge_variance)
                    )
                    weight = a * gaussian / (fraction * math.sqrt(2 * math.pi * bridge_variance))
                    crossings[path, i, 0] = now + fraction * length
                    crossings[path, i, 1] = weight
                    distance[i] = 0.0
                elif end < horizon:
                    distance[i] = b + jump_mean[i] + jump_std[i] * rng.standard_normal()
                    if distance[i] <= 0:
                        crossings[path, i, 0] = end
                        crossings[path, i, 1] = 1.0
                if distance[i] <= 0:
                    remaining -= 1
            now = end
    return crossings


def plain_unif(scenario: dict[str, Any], paths: int) -> Floats:
    """Each crossing's time and weight, (path, process, 2), with zeros where a process does not cross.

    The processes must be uncorrelated, with lower barriers and normal jumps.
    """
    rows = [
        (
            process["start"] - process["barrier"]["level"],
            process["drift"] - process["barrier"]["drift"],
            process["volatility"],
            process["jump"]["mean"],
            process["jump"]["std"],
        )
        for process in scenario["process"]
    ]
    columns = np.array(rows, float).T.copy()
    random = np.random.Generator(np.random.SFC64(1))
    return _loop(random, paths, columns, float(scenario["jump_rate"]), float(scenario["horizon"]))
