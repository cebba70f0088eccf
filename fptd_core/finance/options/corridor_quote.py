"""The quote of a double barrier or a cash payoff, without noise."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, Curve, Estimate

from .corridor_solver import CorridorSolver
from .greeks import FINE_BUMP, greeks_stencil, spread_of
from .option import Option
from .solver import up_the_ladder
from .valuation import Stencil, Valuation

_PRICE_AIM, _GREEK_AIM = 5e-5, 1e-2
_SPOTS, _BARRIERS = 31, 11
_ROUNDING = 1e-11  # of the spot, or of the cash


def is_classic(option: Option) -> bool:
    """Whether it is a call or a put with one barrier, which has closed forms to lean on."""
    return not option.double and option.payoff != "cash"


def corridor_price(option: Option, aim: float = _PRICE_AIM) -> Estimate:
    """The price alone."""
    stencil = Stencil.prices(option)
    return _estimates(
        *_solved(option, stencil, lambda values: aim * np.abs(values), _vanillas(option, stencil))
    )[0]


def corridor_figures(option: Option) -> dict[str, Any]:
    """A quote's price, vanilla, greeks and sweeps."""
    width, marks = (
        float(np.clip(spread_of(option), 0.05, 0.5)),
        [option.spot, option.level, option.upper or option.spot],
    )
    spots = np.union1d(
        np.linspace(min(marks) * math.exp(-width / 2), max(marks) * math.exp(width / 2), _SPOTS), marks
    )
    stencil = Stencil.joined([Stencil.prices(option), _greeks(option), Stencil.prices(option, spot=spots)])
    vanillas = _vanillas(option, stencil)

    def tolerance(values: Floats) -> Floats:
        usual = abs(values[0]) / (option.spot * max(spread_of(option), 1e-3)) ** np.array([1, 2, 0])
        slopes = _GREEK_AIM * (np.abs(values[1:4]) + usual / 100)
        return np.concatenate(
            [[_PRICE_AIM * abs(values[0])], slopes, np.full(len(spots), values[4:].max() / 500)]
        )

    values, errors = _solved(option, stencil, tolerance, vanillas)
    (price, *by_spot), plain = (
        _estimates(np.delete(v, [1, 2, 3]), np.delete(e, [1, 2, 3])) for v, e in ((values, errors), vanillas)
    )
    delta, gamma, vega = map(
        Estimate.normal, values[1:4].tolist(), (errors[1:4] + 1e-6 * np.abs(values[1:4])).tolist()
    )
    found = {"price": price, "vanilla": plain[0], "delta": delta, "gamma": gamma, "vega": vega}
    return {
        **found,
        "by_spot": Curve.of(spots, by_spot),
        "vanilla_by_spot": Curve.of(spots, plain[1:]),
        "by_barrier": _by_barrier(option, price, width),
    }


def _greeks(option: Option) -> Stencil:
    """One-sided differences must lead away from the nearer barrier."""
    upper_is_nearer = option.upper and option.upper * option.level < option.spot**2
    nearer = {"kind": "up-and-out", "barrier": option.upper, "upper": None} if upper_is_nearer else {}
    return greeks_stencil(option.model_copy(update=nearer), FINE_BUMP)


def _by_barrier(option: Option, price: Estimate, width: float) -> Curve:
    """The lower of two. Each level needs elements of its own, so there are few."""
    own = option.side * math.log(option.spot / option.level)
    distances = np.linspace(0, max(1.2 * own, 2 * width), _BARRIERS)
    prices = {option.level: price}
    for level in (option.spot * np.exp(-option.side * distances)).tolist():
        if level < (option.upper or math.inf) and abs(math.log(level / option.level)) > 1e-3:
            prices[level] = corridor_price(
                option.model_copy(update={"lower" if option.double else "barrier": level}), 1.0
            )
    return Curve.of(np.array(sorted(prices)), [prices[level] for level in sorted(prices)])


def _vanillas(option: Option, stencil: Stencil) -> tuple[Floats, Floats]:
    """Each figure without the barriers, and its standard error."""
    if option.cash is not None:
        values = stencil.weights.sum(axis=1).round(6) * option.cash * math.exp(-option.rate * option.maturity)
        return values, 0 * values
    plain = {"kind": "down-and-out", "barrier": option.level, "lower": None, "upper": None, "rebate": 0.0}
    return Valuation(option.model_copy(update=plain), stencil).vanilla_figures()


def _solved(
    option: Option, stencil: Stencil, tolerance: Callable[[Floats], Floats], vanillas: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    spots, _, volatilities = stencil.variants
    rebate = option.rebate * (not option.already_hit)

    def figures(solver: CorridorSolver) -> Floats:
        parts = np.zeros((3, len(spots)))
        for volatility in np.unique(volatilities)[: 0 if option.already_hit else None].tolist():
            parts[:, volatilities == volatility] = solver.parts(spots[volatilities == volatility], volatility)
        paid, unhit, at_hit = parts @ stencil.weights.T
        return np.asarray(vanillas[0] - paid + rebate * unhit if option.knocks_in else paid + rebate * at_hit)

    floor = (
        _ROUNDING
        * ((option.spot if option.cash is None else option.cash) + rebate)
        * np.abs(stencil.weights).sum(axis=1)
    )
    reach = float(np.abs(np.log(spots / option.spot)).max())
    values, errors = up_the_ladder(
        partial(CorridorSolver, option, reach=reach), figures, lambda found: tolerance(found) + floor
    )
    table = (
        2e-6 * np.abs(values) * bool(option.jump and len(option.jump.table()[0]) > 2)
    )  # is not quite its law
    return values, (errors + floor + table) / Z95 + option.knocks_in * vanillas[1]


def _estimates(values: Floats, stderr: Floats) -> list[Estimate]:
    return [
        Estimate.bounded(max(value, 0), Z95 * error, math.inf)
        for value, error in zip(values, stderr, strict=True)
    ]
