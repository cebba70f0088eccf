"""Pricing an option without noise, as a job of one chunk."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Curve, Estimate
from fptd_core.reference import mean_and_square
from fptd_core.running import ItemProduct

from .corridor_quote import corridor_figures, corridor_price, is_classic
from .greeks import FINE_BUMP, greeks, greeks_stencil, spread_of
from .hit import solved_hit
from .option import Option
from .quote import Quote, contract_warnings
from .solver import MOST_UNKNOWNS
from .sweep_points import sweep_points
from .valuation import Stencil, Valuation

_PRICE_AIM, _GREEK_AIM, _SWEEP_AIM = 1e-4, 1e-2, 2e-3  # the last is of a sweep's highest price
_SECONDS = 0.15


class SolvedJob(ItemProduct[Option, Quote, Quote]):
    """The whole quote at once."""

    seconds_per_item = _SECONDS

    def __init__(self, option: Option) -> None:
        self.items = [option]

    def answer(self, item: Option) -> Quote:
        return solved_quote(item)

    def result(self, answers: Sequence[Quote], seconds: float) -> Quote:
        return replace(answers[0], seconds=seconds)


def solved_price(option: Option, most: int = MOST_UNKNOWNS) -> Estimate:
    """The price alone, from at most so many unknowns."""
    if not is_classic(option):
        return corridor_price(option)
    valuation = Valuation(option, Stencil.prices(option))
    values, errors = valuation.solved(lambda values: _PRICE_AIM * np.abs(values), most)
    return valuation.as_prices(values[0], errors[0])[0]


def same_variance_price(option: Option) -> Estimate:
    """Without jumps, at a volatility that has their variance too."""
    jumping = option.jump_rate * mean_and_square(option.jump.table())[1] if option.jump else 0.0
    volatility = math.sqrt(option.volatility**2 + jumping)
    return solved_price(option.model_copy(update={"jump_rate": 0.0, "jump": None, "volatility": volatility}))


def solved_quote(option: Option) -> Quote:
    """The price and all that goes with it."""
    found = _classic_figures(option) if is_classic(option) else corridor_figures(option)
    (chance, density), price = solved_hit(option), found["price"]
    plain = option.model_copy(update={"jump_rate": 0.0, "jump": None})
    return Quote(
        option=option,
        paths=0,
        seed=option.run.seed,
        seconds=0.0,
        warnings=(*contract_warnings(option, found["gamma"]), *_shortfall(option, price)),
        no_jump_price=solved_price(plain) if option.jump_rate else price,
        same_variance_price=same_variance_price(option) if option.jump_rate else price,
        hit_probability=chance,
        hit_density=density,
        **found,
    )


def _classic_figures(option: Option) -> dict[str, Any]:
    spots, barriers = sweep_points(option)
    sweeps = Stencil.prices(option, spot=spots), Stencil.prices(option, barrier=barriers)
    valuation = Valuation(
        option, Stencil.joined([Stencil.prices(option), greeks_stencil(option, FINE_BUMP), *sweeps])
    )
    slopes, by_spot, by_barrier = slice(1, 4), slice(4, 4 + len(spots)), slice(4 + len(spots), None)

    def tolerance(values: Floats) -> Floats:
        allowed = np.full(len(values), _SWEEP_AIM * np.abs(values[by_spot.start :]).max())
        # A greek that passes through zero is held to the price's own scale.
        usual = abs(values[0]) / (option.spot * max(spread_of(option), 1e-3)) ** np.array([1, 2, 0])
        allowed[0], allowed[slopes] = (
            _PRICE_AIM * abs(values[0]),
            _GREEK_AIM * (np.abs(values[slopes]) + usual / 100),
        )
        return allowed

    values, errors = valuation.solved(tolerance)
    prices, vanillas = map(valuation.as_prices, values, errors)
    delta, gamma, vega = greeks(option, (values[0] - valuation.closed_part)[slopes], errors[0, slopes])
    return {
        "price": prices[0],
        "vanilla": vanillas[0],
        "delta": delta,
        "gamma": gamma,
        "vega": vega,
        "by_spot": Curve.of(spots, prices[by_spot]),
        "vanilla_by_spot": Curve.of(spots, vanillas[by_spot]),
        "by_barrier": Curve.of(barriers, prices[by_barrier]),
    }


def _shortfall(option: Option, price: Estimate) -> Iterator[str]:
    if price.stderr > _PRICE_AIM * price.value + 1e-10 * (option.cash or option.spot):
        yield (
            f"The solver has not reached {_PRICE_AIM:g} of this price: it is too sharp a function of the "
            "spot. The error shown is an estimate; the simulation can check it."
        )
