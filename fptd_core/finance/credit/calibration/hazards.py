"""The market's bootstrap: a constant hazard rate from each tenor to the next."""

from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from fptd_core.engines import Floats
from fptd_core.finance.credit.spreads import Terms, cds_spreads

from .market import Quoted
from .tenors import tenor_label

_HIGHEST = 50.0  # a hazard rate
_ROUNDING = 1e-3  # of a quote: so slight a fall is no negative hazard


class ImpossibleCurveError(ValueError):
    """No hazard rate gives a quote."""


def forward_hazards(
    tenors: Floats, quotes: Floats, quoted: Quoted, recovery: float, terms: Terms, *, strict: bool
) -> Floats:
    """The rate up to each tenor. Unless `strict`, a quote out of reach gets the nearest rate."""
    hazards, lengths = np.zeros(len(tenors)), np.diff(tenors, prepend=0)
    grid = np.union1d(np.arange(0, 24 * tenors[-1]) / 24, tenors)
    for k, (begin, end) in enumerate(pairwise([0, *tenors])):
        times = grid[grid <= end]
        before = np.interp(times, [0, *tenors], [0, *np.cumsum(hazards * lengths)])

        def miss(hazard: float) -> float:
            cdf = -np.expm1(-before - hazard * np.maximum(times - begin, 0))  # noqa: B023
            return _figure(times, cdf, quoted, recovery, terms) - float(quotes[k])  # noqa: B023

        too_low, too_high = miss(0), -miss(_HIGHEST)
        if strict and max(too_low, too_high) > _ROUNDING * quotes[k]:
            why = "implies a negative hazard rate" if too_low > 0 else "is higher than any hazard rate gives"
            raise ImpossibleCurveError(f"its quote at {tenor_label(end)} {why}")
        hazards[k] = (
            0
            if too_low >= 0
            else _HIGHEST
            if too_high >= 0
            else brentq(miss, 0, _HIGHEST, xtol=1e-12, rtol=1e-8)
        )
    return hazards


def _figure(times: Floats, cdf: Floats, quoted: Quoted, recovery: float, terms: Terms) -> float:
    if quoted == "probability":
        return float(cdf[-1])
    return float(cds_spreads(times, cdf, (times[1:] + times[:-1]) / 2, recovery, terms)[-1])
