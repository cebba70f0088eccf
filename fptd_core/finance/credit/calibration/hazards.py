"""The market's standard bootstrap: a constant hazard rate from each tenor to the next."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from fptd_core.engines import Floats
from fptd_core.finance.credit.spreads import Terms, cds_spreads

from .market import Quoted
from .tenors import tenor_label

_HIGHEST_HAZARD = 50.0
_QUOTE_ROUNDING = 1e-3  # a quote that is out of reach by no more than this share of itself is accepted
_STEPS_PER_YEAR = 24  # of the grid on which a CDS is valued


class ImpossibleCurveError(ValueError):
    """No firm gives these quotes back. The message says why, and can follow the firm's name."""


def forward_hazards(
    tenors: Floats, quotes: Floats, quoted: Quoted, recovery: float, terms: Terms, *, strict: bool
) -> Floats:
    """The hazard rate from the tenor before to each tenor, such that the rates give the quotes back.

    A quote that no rate gives raises `ImpossibleCurveError` if `strict`, and otherwise gets the nearest rate.
    """
    hazards = np.zeros(len(tenors))
    grid = np.union1d(np.arange(0, _STEPS_PER_YEAR * tenors[-1]) / _STEPS_PER_YEAR, tenors)
    for k, (begin, end) in enumerate(pairwise([0, *tenors])):
        times = grid[grid <= end]
        earlier = cumulative_hazard(times, tenors, hazards)  # this rate and the later ones are still 0

        def miss(hazard: float) -> float:
            cdf = -np.expm1(-earlier - hazard * np.maximum(times - begin, 0))  # noqa: B023
            return _model_quote(times, cdf, quoted, recovery, terms) - float(quotes[k])  # noqa: B023

        hazards[k], gap = _nearest_hazard(miss)
        if strict and gap > _QUOTE_ROUNDING * quotes[k]:
            why = "is higher than any hazard rate gives" if hazards[k] else "implies a negative hazard rate"
            raise ImpossibleCurveError(f"its quote at {tenor_label(end)} {why}")
    return hazards


def cumulative_hazard(times: Floats, tenors: Floats, hazards: Floats) -> Floats:
    """The integral from 0 to each of the times of a hazard rate that is constant up to each tenor."""
    at_tenors = np.cumsum(hazards * np.diff(tenors, prepend=0))
    return np.asarray(np.interp(times, [0, *tenors], [0, *at_tenors]))


def _nearest_hazard(miss: Callable[[float], float]) -> tuple[float, float]:
    """The hazard rate at which the rising function `miss` is nearest to 0, and how far from 0 it is there."""
    at_lowest = miss(0)
    if at_lowest >= 0:
        return 0.0, at_lowest
    at_highest = miss(_HIGHEST_HAZARD)
    if at_highest <= 0:
        return _HIGHEST_HAZARD, -at_highest
    return brentq(miss, 0, _HIGHEST_HAZARD, xtol=1e-12, rtol=1e-8), 0.0


def _model_quote(times: Floats, cdf: Floats, quoted: Quoted, recovery: float, terms: Terms) -> float:
    """The default probability or the CDS spread that a cdf gives at the last of its times."""
    if quoted == "probability":
        return float(cdf[-1])
    midpoints = (times[1:] + times[:-1]) / 2
    return float(cds_spreads(times, cdf, midpoints, recovery, terms)[-1])
