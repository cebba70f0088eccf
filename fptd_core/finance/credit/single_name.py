"""One firm alone: default probability, hazard rate and spreads by maturity."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from fptd_core.engines import Floats, kernel_model
from fptd_core.estimation import Z95, Estimate
from fptd_core.model import Scenario
from fptd_core.reference import DEFINITION, PassageLaw, PassageProblem, brownian_law, solve_backward

from .portfolio import Firm
from .spreads import cds_spreads, fine_times, zero_spreads

SECONDS_PER_FIRM = 0.1
_BUDGET = 1e7  # of the solver: under a second
_UNSEEN_ERROR = 2e-5  # relative: from the far edge and from interpolation, which refining does not reveal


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
        "own_jump_rate": firm.own_jump_rate + shared_rate,
    }
    return _law(firm.model_copy(update=inputs), tuple(times.tolist()))


def without_jumps(firm: Firm) -> Firm:
    """The firm with the same volatility and drift, and no jumps."""
    return firm.model_copy(update={"jump_mean": 0.0, "jump_std": 0.0})


@lru_cache(maxsize=512)
def _law(firm: Firm, times: tuple[float, ...]) -> PassageLaw:
    fine = fine_times(np.array(times))
    if firm.assets <= 1:
        return PassageLaw(DEFINITION, np.ones(len(fine)), 0 * fine, 0 * fine)
    passage = PassageProblem.of(kernel_model(Scenario(horizon=fine[-1], process=[firm.process()])), 0)
    if passage.brownian:
        return brownian_law(passage, fine)
    law = solve_backward(passage, fine, _BUDGET, digits_from=min(1.0, fine[-1]))
    beyond = passage.start + firm.jump_mean
    law.density[0] = passage.jump_rate * (ndtr(-beyond / firm.jump_std) if firm.jump_std else beyond <= 0)
    return law._replace(cdf=np.maximum.accumulate(law.cdf), error=law.error + _UNSEEN_ERROR * law.cdf)


def curves_of(law: PassageLaw, firm: Firm, rate: float, times: Floats) -> Curves:
    """The curves at `times`, from a law at `fine_times(times)`. Its error is carried through each formula."""
    fine = fine_times(times)
    places = np.searchsorted(fine, times)

    def figures(cdf: Floats) -> Floats:
        spreads = np.array(
            [zero_spreads(fine, cdf, firm.recovery), cds_spreads(fine, cdf, firm.recovery, rate)]
        )
        spreads[:, 0] = (1 - firm.recovery) * law.hazard[0]  # their limit at maturity 0
        return np.vstack([cdf, law.hazard, spreads])[:, places]

    values, raised = figures(law.cdf), figures(np.minimum(law.cdf + law.error * (fine > 0), 1))
    with np.errstate(invalid="ignore", divide="ignore"):
        errors = np.abs(raised - values) / Z95
        errors[1] = values[1] * np.nan_to_num(errors[0] / values[0], posinf=0)
    errors[3] += 1e-6 * values[3]  # of the integrals
    return Curves(law.source, *map(Band, values, errors))
