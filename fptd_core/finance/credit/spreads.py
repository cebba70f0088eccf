"""Credit spreads from a curve of default probabilities."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats

PREMIUM_PERIOD = 0.25  # years
_FINE_STEPS = 400


class Terms(NamedTuple):
    """The conventions on which a credit default swap (CDS) is valued."""

    rate: float  # riskless, and continuously compounded
    accrual: float  # how much of the quoted spread accrues in a year: 365/360 under act/360


def fine_times(times: Floats) -> Floats:
    """A grid on which to value a CDS: 0, the given times, the premium dates, and enough times between."""
    horizon = times.max()
    between = horizon * np.linspace(0, 1, _FINE_STEPS + 1) ** 2
    early = between[_FINE_STEPS // 16] * np.geomspace(1e-7, 1, 160)  # for a firm that is about to default
    premium_dates = np.arange(0, horizon, PREMIUM_PERIOD)
    return np.unique(np.concatenate([early, between, times, premium_dates]))


def zero_spreads(times: Floats, cdf: Floats, recovery: float) -> Floats:
    """The yield over the riskless rate of a zero-coupon bond, with each of the times as its maturity.

    After a default, the bond pays its recovery at maturity.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(-np.log1p(-(1 - recovery) * cdf) / times)


def default_moments(times: Floats, cdf: Floats, density: Floats) -> tuple[Floats, Floats]:
    """The mean time of the defaults in each step from one time to the next, and how far off it may be.

    The density's slope moves the mean away from the step's middle. Defaults that the density does not
    account for may be anywhere in the step.
    """
    lengths = np.diff(times)
    chances = np.maximum(np.diff(cdf), 1e-300)
    with np.errstate(over="ignore"):
        off_centre = np.clip(lengths * np.diff(density) / (12 * chances), -0.5, 0.5)  # as a share of the step
        explained = lengths * (density[1:] + density[:-1]) / (2 * chances)  # as a share of its defaults
    unexplained = np.minimum(np.abs(explained - 1), 1)
    mean_times = times[:-1] + lengths * (0.5 + off_centre)
    errors = lengths * (unexplained / 2 + off_centre**2)
    return mean_times, errors


def cds_spreads(times: Floats, cdf: Floats, moments: Floats, recovery: float, terms: Terms) -> Floats:
    """The par spread of a CDS with each of the times as its maturity; NaN at time 0.

    The times must include 0 and the premium dates, as `fine_times` do. `moments` is the mean time of the
    defaults in each step. Premiums are paid each quarter from today and at maturity. Protection and accrued
    premium are paid at the default.
    """
    discounted_survival = np.exp(-terms.rate * times[1:]) * (1 - cdf[1:])
    discounted_default = np.exp(-terms.rate * moments) * np.diff(cdf)
    latest_dates = PREMIUM_PERIOD * np.floor(times / PREMIUM_PERIOD)
    period_begins = latest_dates[:-1]
    ends_on_a_date = times[1:] == latest_dates[1:]

    # The premiums in each step, for a spread of 1. The last is due at maturity, even between two dates.
    final_premium = discounted_survival * (times[1:] - period_begins)
    regular_premium = np.where(ends_on_a_date, final_premium, 0.0)
    accrued_at_default = discounted_default * (moments - period_begins)
    annuity = np.cumsum(regular_premium + accrued_at_default) - regular_premium + final_premium

    protection = (1 - recovery) * (cdf[0] + np.cumsum(discounted_default))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.append(np.nan, protection / (annuity * terms.accrual))
