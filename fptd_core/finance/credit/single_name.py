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
_BUDGET = 500  # of the solver: a few tenths of a second


class Band(NamedTuple):
    """A curve and its standard error. Neither is finite where the figure is undefined."""

    value: Floats
    stderr: Floats

    def at(self, index: int) -> Estimate | None:
        """One point of the curve."""
        value, stderr = float(self.value[index]), float(self.stderr[index])
        return Estimate.bounded(value, Z95 * stderr, math.inf) if math.isfinite(value + stderr) else None


@dataclass(frozen=True, eq=False)
class Curves:
    """A firm's figures for each maturity. Spreads are rates a year: 0.01 is 100 basis points."""

    source: str
    probability: Band = field(repr=False)
    hazard: Band = field(repr=False)
    zero_spread: Band = field(repr=False)
    cds_spread: Band = field(repr=False)


def firm_law(firm: Firm, shared_rate: float, times: Floats) -> PassageLaw:
    """The law of the default time at `fine_times(times)`, without noise."""
    inputs = {
        "name": "firm",
        "recovery": 0.0,
        "exposure": 0.0,
        "loadings": None,
        "own_jump_rate": firm.own_jump_rate + shared_rate,
    }
    return _law(firm.model_copy(update=inputs), tuple(times.tolist()))


def passage_of(firm: Firm, shared_rate: float, horizon: float) -> PassageProblem:
    """The firm as the solver takes it."""
    return PassageProblem.of(
        kernel_model(Scenario(horizon=horizon, jump_rate=shared_rate, process=[firm.process()])), 0
    )


def without_jumps(firm: Firm) -> Firm:
    """The firm with the same volatility and drift, and no jumps."""
    return firm.model_copy(update={"jump_mean": 0.0, "jump_std": 0.0, "jump": None})


@lru_cache(maxsize=2048)
def _law(firm: Firm, times: tuple[float, ...]) -> PassageLaw:
    fine = fine_times(np.array(times))
    if firm.in_default:
        return PassageLaw(DEFINITION, np.ones(len(fine)), 0 * fine, 0 * fine)
    passage = passage_of(firm, 0.0, fine[-1])
    law = solve_backward(passage, fine, _BUDGET, digits_from=min(1.0, fine[-1]))
    law.density[0] = passage.jump_rate and passage.jump_rate * chance_up_to(passage.table, -passage.start)
    return law._replace(cdf=np.maximum.accumulate(law.cdf))


def curves_of(law: PassageLaw, firm: Firm, terms: Terms, times: Floats) -> Curves:
    """The curves at `times`, from a law at `fine_times(times)`. Its error is carried through each formula."""
    fine = fine_times(times)
    places = np.searchsorted(fine, times)

    def figures(cdf: Floats, moments: Floats) -> Floats:
        zero, cds = (
            zero_spreads(fine, cdf, firm.recovery),
            cds_spreads(fine, cdf, moments, firm.recovery, terms),
        )
        zero[0] = (1 - firm.recovery) * law.hazard[0]  # their limit at maturity 0
        cds[0] = zero[0] / terms.accrual
        return np.vstack([cdf, law.hazard, zero, cds])[:, places]

    (moments, doubt), error = default_moments(fine, law.cdf, law.density), law.error * (fine > 0)
    values = figures(law.cdf, moments)
    shifted = [figures(np.clip(law.cdf + side * error, 0, 1), moments - side * doubt) for side in (1, -1)]
    with np.errstate(invalid="ignore"):
        errors = np.abs(shifted - values).max(axis=0) / Z95
    errors[1] = law.hazard_error[places] / Z95
    errors[3] += 1e-7 * values[3]  # of discounting within a step
    return Curves(law.source, *map(Band, values, errors))


@lru_cache(maxsize=2048)
def firm_curves(firm: Firm, shared_rate: float, terms: Terms, times: tuple[float, ...]) -> Curves:
    """Kept, since most changes to a portfolio leave most firms as they were."""
    curves = curves_of(firm_law(firm, shared_rate, np.array(times)), firm, terms, np.array(times))
    for part in chain(curves.probability, curves.hazard, curves.zero_spread, curves.cds_spread):
        part.flags.writeable = False
    return curves
