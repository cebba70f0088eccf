"""The spots and the barriers at which a quote's sweeps are priced."""

import math

import numpy as np

from fptd_core.engines import Floats
from fptd_core.finance.options.option import Option

_POINTS = 31
_CORRIDORS = 12  # fewer, because the solver works out each width of a corridor separately
_APART = 1e-3  # in logs: the solver puts an edge at each lower barrier, and closer edges cost it digits


def spot_sweep(option: Option) -> Floats:
    """Spots that reach a little past the barriers and the strike. They include the spot and the barriers."""
    marks = [option.spot, option.level, option.upper or option.level]
    margin = math.exp(_reach(option) / 2)
    low = min(*marks, option.strike_price) / margin
    high = max(*marks, option.strike_price) * margin
    return np.union1d(np.linspace(low, high, _POINTS), marks)


def barrier_sweep(option: Option) -> Floats:
    """Levels of the barrier, or of the lower of two, from the spot to far off. They include its own level."""
    own = option.side * math.log(option.spot / option.level)
    overshoot = 0.0 if option.upper else _reach(option) / 5
    nearest = option.spot * math.exp(-option.side * min(1.2 * own, -overshoot))
    farthest = option.spot * math.exp(-option.side * max(1.2 * own, 2 * _reach(option)))
    if not option.upper:
        return np.union1d(np.linspace(nearest, farthest, _POINTS), [option.spot, option.level])
    levels = np.linspace(min(nearest, option.upper * math.exp(-_APART)), farthest, _CORRIDORS)
    return np.union1d(levels[np.abs(np.log(levels / option.level)) > _APART], option.level)


def _reach(option: Option) -> float:
    """How far a sweep goes, in logs: the spread of the log price, kept to what plots well."""
    return float(np.clip(option.spread, 0.05, 0.5))
