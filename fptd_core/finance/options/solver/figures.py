"""An option's prices and greeks by the solver, and the accuracy that it aims for in each."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, Curve, Estimate
from fptd_core.finance.options.option import Option
from fptd_core.finance.options.valuation import (
    FINE_BUMP,
    Stencil,
    Valuation,
    barrier_sweep,
    closed_form_greeks,
    greeks_stencil,
    spot_sweep,
    typical_greeks,
)
from fptd_core.reference import mean_and_square

from .backward_equation import BackwardEquation
from .refinement import CEILING, MOST_UNKNOWNS, refine

PRICE_AIM = 1e-4  # of the price
_GREEK_AIM = 1e-2  # of each greek
_SWEEP_AIM = 2e-3  # of the highest price in the sweeps
_ROUNDING_GROWTH = 10  # how much more the solver loses to rounding than a closed form does

_GREEKS = slice(1, 4)  # the figures are the price, these three, and then the sweeps


class SolvedFigures(NamedTuple):
    """The figures of a quote that come from the option's own legs, under the names that `Quote` has."""

    price: Estimate
    vanilla: Estimate
    delta: Estimate
    gamma: Estimate
    vega: Estimate
    by_spot: Curve
    vanilla_by_spot: Curve
    by_barrier: Curve


def solved_price(option: Option, most_unknowns: int = MOST_UNKNOWNS) -> Estimate:
    """The option's price alone. The elements are not refined beyond `most_unknowns`."""
    valuation = Valuation(option, Stencil.prices(option))
    values, stderr = _solve(valuation, lambda prices: PRICE_AIM * np.abs(prices), most_unknowns)
    return valuation.as_prices(values[0], stderr[0])[0]


def price_without_jumps(option: Option) -> Estimate:
    """The option's price if there were no jumps, at the same volatility."""
    return solved_price(option.model_copy(update={"jump_rate": 0.0, "jump": None}))


def same_variance_price(option: Option) -> Estimate:
    """The option's price if there were no jumps, at a volatility that includes their variance."""
    variance = option.volatility**2
    if option.jump:
        variance += option.jump_rate * mean_and_square(option.jump.table())[1]
    return price_without_jumps(option.model_copy(update={"volatility": math.sqrt(variance)}))


def solved_figures(option: Option, target_error: float | None = None) -> SolvedFigures:
    """The price, the vanilla, the greeks and the sweeps. `target_error` tightens the aim for the price."""
    spots = spot_sweep(option)
    barriers = barrier_sweep(option)
    stencils = [Stencil.prices(option), greeks_stencil(option, FINE_BUMP), Stencil.prices(option, spot=spots)]
    if not option.double:
        stencils.append(Stencil.prices(option, barrier=barriers))
    valuation = Valuation(option, Stencil.joined(stencils))

    def tolerance(figures: Floats) -> Floats:
        allowed = np.full(len(figures), _SWEEP_AIM * np.abs(figures[_GREEKS.stop :]).max())
        allowed[0] = min(PRICE_AIM * abs(figures[0]), target_error or math.inf)
        # A greek that passes through zero is held to a hundredth of its typical size instead.
        allowed[_GREEKS] = _GREEK_AIM * (np.abs(figures[_GREEKS]) + typical_greeks(option, figures[0]) / 100)
        return allowed

    values, stderr = _solve(valuation, tolerance, CEILING if target_error else MOST_UNKNOWNS)
    prices = valuation.as_prices(values[0], stderr[0])
    vanillas = valuation.as_prices(values[1], stderr[1])
    delta, gamma, vega = _greeks(option, values[0, _GREEKS], stderr[0, _GREEKS])
    by_spot = slice(_GREEKS.stop, _GREEKS.stop + len(spots))
    by_barrier = _corridor_prices(option, barriers) if option.double else prices[by_spot.stop :]
    return SolvedFigures(
        price=prices[0],
        vanilla=vanillas[0],
        delta=delta,
        gamma=gamma,
        vega=vega,
        by_spot=Curve.of(spots, prices[by_spot]),
        vanilla_by_spot=Curve.of(spots, vanillas[by_spot]),
        by_barrier=Curve.of(barriers, by_barrier),
    )


def _greeks(option: Option, values: Floats, stderr: Floats) -> list[Estimate]:
    """Estimates of delta, gamma and vega, with the error of the finite differences added to the solver's."""
    if option.is_hit and not option.knocks_in:
        return [Estimate.exact(0.0)] * 3
    _, bump_error = closed_form_greeks(option)
    return list(map(Estimate.normal, values.tolist(), np.hypot(stderr, bump_error).tolist()))


def _corridor_prices(option: Option, lower_barriers: Floats) -> list[Estimate]:
    """Prices at other levels of the lower of two barriers.

    Each level is an edge between elements. They are solved apart, so that the greeks do not pay for those.
    """
    # The option itself comes first, because the elements are made to suit the first variant.
    valuation = Valuation(option, Stencil.prices(option, barrier=np.append(option.level, lower_barriers)))
    values, stderr = _solve(valuation, lambda prices: np.full(len(prices), _SWEEP_AIM * prices.max()))
    return valuation.as_prices(values[0], stderr[0])[1:]


def _solve(
    valuation: Valuation, tolerance: Callable[[Floats], Floats], most_unknowns: int = MOST_UNKNOWNS
) -> tuple[Floats, Floats]:
    """The figures, (2, figures), of the option and of its vanilla, and their standard errors.

    `tolerance` gives the error that is good enough for each figure of one of the two.
    """
    if valuation.is_exact:
        return valuation.closed_part, np.zeros_like(valuation.closed_part)
    legs = [leg.contracts for leg in valuation.legs]
    rounding = _ROUNDING_GROWTH * valuation.rounding

    def figures_from(equations: list[BackwardEquation]) -> Floats:
        option, vanilla = valuation.figures([equation.values() for equation in equations])
        if valuation.option.rebate:
            return np.array([option, vanilla])
        # A knock-in and its knock-out both watch the other, so they stop at the same elements and add up.
        return np.array([option, vanilla, vanilla - option])

    def tolerances(rows: Floats) -> Floats:
        return np.array([tolerance(row) + rounding for row in rows])

    values, errors = refine(legs, figures_from, tolerances, most_unknowns)
    return values[:2], (errors[:2] + rounding) / Z95
