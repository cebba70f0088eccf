"""How often a fall of a given size happened within a price history."""

from dataclasses import dataclass

import numpy as np

from fptd_core.engines import Floats

_MOST_TIMES = 64


@dataclass(frozen=True, eq=False)
class Falls:
    """The share of starting dates from which the price had fallen to the barrier by each time, in years.

    The windows of neighbouring dates overlap. `windows` is the number that fit end to end, and so the
    effective sample size of the share.
    """

    times: Floats
    share: Floats
    windows: int


def count_falls(returns: Floats, level: float, horizon: float, periods_per_year: float) -> Falls:
    """Count how often the log price fell by `level`, which is negative, within each time up to the horizon.

    The Kaplan-Meier estimator lets a late starting date count for as long as the history lasts. The times
    stop at half the history's length, if the horizon is longer.
    """
    from scipy.ndimage import minimum_filter1d

    log_prices = np.concatenate([[0.0], np.cumsum(returns)])
    longest = int(min(horizon * periods_per_year + 1e-9, len(returns) // 2))
    durations = np.unique(np.linspace(0, longest, _MOST_TIMES).round().astype(int))  # in periods
    survival = [1.0]
    fallen = np.zeros(len(log_prices), bool)  # by starting date
    for duration in durations[1:]:
        starts = len(log_prices) - duration  # later dates have too little history after them
        at_risk = np.sum(~fallen[:starts])
        window = duration + 1
        lowest_ahead = minimum_filter1d(log_prices, window, origin=-(window // 2))
        fallen = (lowest_ahead - log_prices)[:starts] <= level
        survival.append(survival[-1] * np.sum(~fallen) / max(at_risk, 1))
    return Falls(
        times=durations / periods_per_year,
        share=1 - np.array(survival),
        windows=len(returns) // max(longest, 1),
    )
