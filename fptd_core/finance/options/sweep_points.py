"""Where a quote's sweeps are priced."""

import math

import numpy as np

from fptd_core.engines import Floats

from .greeks import spread_of
from .option import Option

_SWEEP_POINTS = 31


def sweep_points(option: Option) -> tuple[Floats, Floats]:
    """Spots and barriers that reach a little past each other, and include the option's own."""
    width, marks = float(np.clip(spread_of(option), 0.05, 0.5)), [option.spot, option.level]
    low, high = min(*marks, option.strike_price), max(*marks, option.strike_price)
    spots = np.linspace(low * math.exp(-width / 2), high * math.exp(width / 2), _SWEEP_POINTS)
    near, far = min(1.2 * option.distance, -width / 5), max(1.2 * option.distance, 2 * width)
    first, last = (option.spot * math.exp(-option.side * distance) for distance in (near, far))
    barriers = np.linspace(first, last, _SWEEP_POINTS)
    return np.union1d(spots, marks), np.union1d(barriers, marks)
