"""Credit spreads from a curve of default probabilities."""

import numpy as np

from fptd_core.engines import Floats

_PREMIUM_PERIOD = 0.25
_FINE_STEPS = 400


def fine_times(times: Floats) -> Floats:
    """0, the times, the premium dates, and enough times between them to integrate over."""
    horizon = times.max()
    between = horizon * np.linspace(0, 1, _FINE_STEPS + 1) ** 2
    return np.unique(np.concatenate([between, times, np.arange(0, horizon, _PREMIUM_PERIOD)]))


def zero_spreads(times: Floats, cdf: Floats, recovery: float) -> Floats:
    """The yield over the riskless rate of a bond that, after a default, pays its recovery at maturity."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(-np.log1p(-(1 - recovery) * cdf) / times)


def cds_spreads(times: Floats, cdf: Floats, recovery: float, rate: float) -> Floats:
    """The par spread for each of `fine_times` as the maturity.

    Premiums are paid each quarter from today and at maturity. Protection and accrued premium are paid at
    the default.
    """
    middles, surviving = (times[1:] + times[:-1]) / 2, np.exp(-rate * times[1:]) * (1 - cdf[1:])
    defaulting = np.exp(-rate * middles) * np.diff(cdf)
    last_date = _PREMIUM_PERIOD * (times[:-1] // _PREMIUM_PERIOD)
    closing = surviving * (times[1:] - last_date)
    paid = closing * (times[1:] % _PREMIUM_PERIOD == 0)
    annuity = np.cumsum(paid + defaulting * (middles - last_date)) - paid + closing
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.append(np.nan, (1 - recovery) * (cdf[0] + np.cumsum(defaulting)) / annuity)
