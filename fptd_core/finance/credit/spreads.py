"""Credit spreads from a curve of default probabilities."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats

_PREMIUM_PERIOD = 0.25
_FINE_STEPS = 400


class Terms(NamedTuple):
    """What a CDS is valued on."""

    rate: float
    accrual: float  # of a premium in a year


def fine_times(times: Floats) -> Floats:
    """0, the times, the premium dates, and enough times between them to integrate over."""
    horizon = times.max()
    between = horizon * np.linspace(0, 1, _FINE_STEPS + 1) ** 2
    early = between[_FINE_STEPS // 16] * np.geomspace(1e-7, 1, 160)  # for a firm on the brink
    return np.unique(np.concatenate([early, between, times, np.arange(0, horizon, _PREMIUM_PERIOD)]))


def zero_spreads(times: Floats, cdf: Floats, recovery: float) -> Floats:
    """The yield over the riskless rate of a bond that, after a default, pays its recovery at maturity."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(-np.log1p(-(1 - recovery) * cdf) / times)


def default_moments(times: Floats, cdf: Floats, density: Floats) -> tuple[Floats, Floats]:
    """The mean time of the defaults in each step, and how far off it may be.

    The density's slope gives it. Defaults that the density does not account for may be anywhere in the step.
    """
    lengths, chances = np.diff(times), np.maximum(np.diff(cdf), 1e-300)
    with np.errstate(over="ignore"):
        lean = np.clip(lengths * np.diff(density) / (12 * chances), -0.5, 0.5)
        unseen = np.minimum(np.abs(lengths * (density[1:] + density[:-1]) / (2 * chances) - 1), 1)
    return times[:-1] + lengths * (0.5 + lean), lengths * (unseen / 2 + lean**2)


def cds_spreads(times: Floats, cdf: Floats, moments: Floats, recovery: float, terms: Terms) -> Floats:
    """The par spread for each of `fine_times` as the maturity.

    Premiums are paid each quarter from today and at maturity. Protection and accrued premium are paid at
    the default.
    """
    surviving = np.exp(-terms.rate * times[1:]) * (1 - cdf[1:])
    defaulting = np.exp(-terms.rate * moments) * np.diff(cdf)
    dates = _PREMIUM_PERIOD * np.floor(times / _PREMIUM_PERIOD)
    last_date = dates[:-1]
    closing = surviving * (times[1:] - last_date)
    paid = closing * (times[1:] == dates[1:])
    annuity = np.cumsum(paid + defaulting * (moments - last_date)) - paid + closing
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.append(
            np.nan, (1 - recovery) * (cdf[0] + np.cumsum(defaulting)) / (annuity * terms.accrual)
        )
