"""One firm alone: default probability, hazard rate and spreads by maturity."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats, kernel_model
from fptd_core.estimation import Z95, Estimate
from fptd_core.model import Scenario
from fptd_core.reference import DEFINITION, PassageLaw, PassageProblem, chance_up_to, solve_backward

from .firm import Firm
from .spreads import Terms, cds_spreads, default_moments, fine_times, zero_spreads

SECONDS_PER_FIRM = 0.1
_SOLVER_BUDGET = 500  # unknowns: a few tenths of a second


class Band(NamedTuple):
    """A curve and its standard error. Neither is finite where the figure is undefined."""

    value: Floats
    stderr: Floats

    def at(self, index: int) -> Estimate | None:
        """One point of the curve as an estimate; None if the figure is undefined there."""
        value, stderr = float(self.value[index]), float(self.stderr[index])
        if not math.isfinite(value + stderr):
            return None
        return Estimate.bounded(value, Z95 * stderr, math.inf)


@dataclass(frozen=True, eq=False)
class Curves:
    """A firm's figures for each maturity. Spreads are rates a year: 0.01 is 100 basis points."""

    source: str
    probability: Band = field(repr=False)
    hazard: Band = field(repr=False)
    zero_spread: Band = field(repr=False)
    cds_spread: Band = field(repr=False)


def firm_law(firm: Firm, shared_rate: float, times: Floats) -> PassageLaw:
    """The law of a firm's default time at `fine_times(times)`, without Monte Carlo noise."""
    # What does not affect the law is blanked, so that firms which differ only there share a cached answer.
    blanks = {"name": "firm", "recovery": 0.0, "exposure": 0.0, "loadings": None}
    alone = firm.model_copy(update={**blanks, "own_jump_rate": firm.own_jump_rate + shared_rate})
    return _cached_law(alone, tuple(times.tolist()))


def passage_of(firm: Firm, shared_rate: float, horizon: float) -> PassageProblem:
    """A firm's distance to default, as the first-passage problem that the solver takes."""
    scenario = Scenario(horizon=horizon, jump_rate=shared_rate, process=[firm.process()])
    return PassageProblem.of(kernel_model(scenario), 0)


def without_jumps(firm: Firm) -> Firm:
    """The firm with the same volatility and drift, and no jumps."""
    return firm.model_copy(update={"jump_mean": 0.0, "jump_std": 0.0, "jump": None})


@lru_cache(maxsize=2048)
def _cached_law(firm: Firm, times: tuple[float, ...]) -> PassageLaw:
    """The law at `fine_times(times)` of the default time of a firm that jumps on its own clock only."""
    fine = fine_times(np.array(times))
    if firm.in_default:
        return PassageLaw(DEFINITION, np.ones(len(fine)), 0 * fine, 0 * fine)
    passage = passage_of(firm, 0.0, fine[-1])
    law = solve_backward(passage, fine, _SOLVER_BUDGET, digits_from=min(1.0, fine[-1]))
    # At time 0 only a jump can default the firm, which gives the density there exactly.
    fatal_chance = chance_up_to(passage.table, -passage.start) if passage.jump_rate else 0.0
    law.density[0] = passage.jump_rate * fatal_chance
    return law._replace(cdf=np.maximum.accumulate(law.cdf))


def curves_of(law: PassageLaw, firm: Firm, terms: Terms, times: Floats) -> Curves:
    """A firm's curves at `times`, from the law of its default time at `fine_times(times)`.

    A curve's error is how far it moves when the law is shifted by its own error, either way.
    """
    fine = fine_times(times)
    places = np.searchsorted(fine, times)

    def figures(cdf: Floats, default_times: Floats) -> Floats:
        """The default probability, the zero-coupon spread and the CDS spread at `times`, as three rows."""
        zero = zero_spreads(fine, cdf, firm.recovery)
        cds = cds_spreads(fine, cdf, default_times, firm.recovery, terms)
        zero[0] = (1 - firm.recovery) * law.hazard[0]  # the spreads' limit at maturity 0
        cds[0] = zero[0] / terms.accrual
        return np.vstack([cdf, zero, cds])[:, places]

    default_times, time_error = default_moments(fine, law.cdf, law.density)
    cdf_error = np.where(fine > 0, law.error, 0.0)
    values = figures(law.cdf, default_times)
    riskier = figures(np.clip(law.cdf + cdf_error, 0, 1), default_times - time_error)
    safer = figures(np.clip(law.cdf - cdf_error, 0, 1), default_times + time_error)
    with np.errstate(invalid="ignore"):
        stderrs = np.maximum(np.abs(riskier - values), np.abs(safer - values)) / Z95
    probability, zero_spread, cds_spread = map(Band, values, stderrs)
    discounting_error = 1e-7 * cds_spread.value  # a step's defaults are all discounted from their mean time
    cds_spread = Band(cds_spread.value, cds_spread.stderr + discounting_error)
    hazard = Band(law.hazard[places], law.hazard_error[places] / Z95)
    return Curves(law.source, probability, hazard, zero_spread, cds_spread)


@lru_cache(maxsize=2048)
def firm_curves(firm: Firm, shared_rate: float, terms: Terms, times: tuple[float, ...]) -> Curves:
    """Solve for a firm's default probability, hazard rate and spreads at `times`.

    The answer is cached, and so read-only, since most changes to a portfolio leave most firms as they were.
    """
    maturities = np.array(times)
    curves = curves_of(firm_law(firm, shared_rate, maturities), firm, terms, maturities)
    for array in chain(curves.probability, curves.hazard, curves.zero_spread, curves.cds_spread):
        array.flags.writeable = False
    return curves
