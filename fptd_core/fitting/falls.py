"""How often a fall of a given size happened within a history."""

from dataclasses import dataclass

import numpy as np

from fptd_core.engines import Floats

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
    """By Kaplan and Meier's product, so that late starts count for as long as the history lasts.

    Stops at half the history's length, if the horizon is longer.
    """
    from scipy.ndimage import minimum_filter1d

    path = np.concatenate([[0.0], np.cumsum(returns)])
    longest = int(min(horizon * periods_per_year + 1e-9, len(returns) // 2))
    steps = np.unique(np.linspace(0, longest, _MOST_TIMES).round().astype(int))
    surviving, fallen = [1.0], np.zeros(len(path), bool)
    for step in steps[1:]:
        before = fallen[: len(path) - step]  # the starts that have so much history after them
        fallen = (minimum_filter1d(path, step + 1, origin=-((step + 1) // 2)) - path)[: len(before)] <= level
        surviving.append(surviving[-1] * np.sum(~fallen) / max(np.sum(~before), 1))
    share = 1 - np.array(surviving)
    return Falls(steps / periods_per_year, share, len(returns) // max(longest, 1))
