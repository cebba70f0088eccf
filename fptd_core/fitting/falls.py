"""How often a fall of a given size happened within a history."""

from dataclasses import dataclass

import numpy as np

from .mixture import Floats

_MOST_TIMES = 64


@dataclass(frozen=True, eq=False)
class Falls:
    """The share of starting dates from which the price had fallen that far by each time, in years.

    The windows overlap: `windows` says how many fit end to end, which is what the share is worth.
    """

    times: Floats
    share: Floats
    windows: int


def count_falls(returns: Floats, level: float, horizon: float, periods_per_year: float) -> Falls:
    """Stops at half the history's length, if the horizon is longer."""
    from scipy.ndimage import minimum_filter1d

    path = np.concatenate([[0.0], np.cumsum(returns)])
    longest = int(min(horizon * periods_per_year + 1e-9, len(returns) // 2))
    steps = np.unique(np.linspace(0, longest, _MOST_TIMES).round().astype(int))
    starts = len(path) - longest  # the same for every time, so that the share never drops
    lows = (minimum_filter1d(path, step + 1, origin=-((step + 1) // 2)) for step in steps)
    share = np.array([np.mean((low - path)[:starts] <= level) for low in lows])
    return Falls(steps / periods_per_year, share, len(returns) // max(longest, 1))
