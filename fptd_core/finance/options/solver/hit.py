"""Whether and when a barrier is hit, under the risk-neutral measure and without noise."""

from collections.abc import Callable

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, Estimate
from fptd_core.finance.options.option import Option
from fptd_core.finance.options.quote import HitLaw
from fptd_core.finance.options.valuation import HIT, Variants, hit_leg
from fptd_core.reference import ACCURACY
from fptd_core.running import simulate

from .backward_equation import BackwardEquation
from .refinement import refine

_AIM = 2e-5  # in the chance of a hit
_RELATIVE_AIM = 1e-3  # so that a small chance has digits too
_NEGLIGIBLE = 1e-12
_ROUNDING = 1e-13


def solved_hit(option: Option) -> HitLaw:
    """The chance of a hit up to maturity, and the density of its time."""
    if option.hit_is_settled:
        return HitLaw.settled(option)
    if option.dates:
        chances, errors = _chances(option, _on_each_date_and_on_any)
        probability = Estimate.bounded(chances[-1], errors[-1], 1)
        return HitLaw.on_dates(option, probability, chances[:-1], errors[:-1] / Z95)
    law = HitLaw.of_passage(simulate(option.scenario(), "pide", threads=1))
    if Z95 * law.probability.stderr <= ACCURACY:
        return law
    # With little volatility, the closed form for the paths without a jump may give the chance more sharply.
    (chance,), (error,) = _chances(option, lambda equation: equation.values()[HIT])
    if error < Z95 * law.probability.stderr:
        return law._replace(probability=Estimate.bounded(chance, error, 1))
    return law


def _on_each_date_and_on_any(equation: BackwardEquation) -> Floats:
    by_date = equation.hits_by_date()
    return np.append(by_date, by_date.sum())


def _chances(option: Option, chances_from: Callable[[BackwardEquation], Floats]) -> tuple[Floats, Floats]:
    """Chances that follow from the equation of the hit, and their errors. The last is that of any hit."""

    def tolerance(chances: Floats) -> Floats:
        return np.asarray(min(_RELATIVE_AIM * chances[-1] + _NEGLIGIBLE, _AIM))

    contracts = hit_leg(option, Variants.of(option), 0.0, 1.0).contracts
    chances, errors = refine([contracts], lambda equations: chances_from(equations[0]), tolerance)
    return chances.clip(0, 1), errors + _ROUNDING
