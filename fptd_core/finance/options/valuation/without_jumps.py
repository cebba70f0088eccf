"""The values of contracts on a path that never jumps, in closed form."""

import math

import numpy as np

from fptd_core.engines import Floats
from fptd_core.engines.compiling import kernel

from .black_scholes import LEAST_VARIANCE, discounted_hit, surviving, vanilla
from .contracts import HIT, SURVIVING, VANILLA, Contracts

_NO_VARIANCE = 1e-12  # up to maturity: below this, a path is taken to follow its drift from date to date


def has_closed_form(contracts: Contracts) -> bool:
    """Whether `value_without_jumps` applies. With monitoring dates it does only if nothing diffuses."""
    return not contracts.dates or contracts.volatility[0] ** 2 * contracts.maturity < _NO_VARIANCE


def open_share(contracts: Contracts) -> float:
    """The chance of the paths that `value_without_jumps` leaves to be simulated. It is 0 if there are none.

    With monitoring dates, a simulation takes all paths or none.
    """
    if not contracts.dates:
        return contracts.jump_chance
    return 1.0 if contracts.jump_rate or not has_closed_form(contracts) else 0.0


def value_without_jumps(contracts: Contracts) -> Floats:
    """The contracts' values, (3, contracts), given that the price never jumps."""
    values = _watched_at_all_times(contracts)
    if contracts.dates:
        date = first_date_hit(contracts)
        is_hit = date <= contracts.dates
        values[SURVIVING] = np.where(is_hit, 0.0, values[VANILLA])
        if contracts.pays_at_hit:
            time = contracts.maturity * date / contracts.dates
            values[HIT] = np.where(is_hit, np.exp(-contracts.rate * time), 0.0)
    return values


def first_date_hit(contracts: Contracts) -> Floats:
    """The first date, counted from 1, on which the drift alone has taken each contract to a barrier.

    It is one more than the number of dates if that never happens.
    """
    times = contracts.maturity * np.arange(1, contracts.dates + 1) / contracts.dates
    distances = contracts.start + times[:, None] * contracts.drift
    outside = (distances <= 0) | (distances >= contracts.width)
    return np.where(outside.any(axis=0), outside.argmax(axis=0), contracts.dates) + 1.0


@kernel
def _watched_at_all_times(contracts: Contracts) -> Floats:
    """Value contracts whose price never jumps and whose barriers are watched at all times.

    Shapes: returns (3, contracts). Cost: a closed form per contract.
    Reference: Merton (1973); Reiner and Rubinstein (1991).
    """
    values = np.zeros((3, len(contracts.start)))
    interest = contracts.rate * contracts.maturity
    direction = contracts.direction
    for i, start in enumerate(contracts.start):
        width = contracts.width[i]
        moneyness = contracts.moneyness[i]
        move = contracts.drift[i] * contracts.maturity
        variance = max(contracts.volatility[i] ** 2 * contracts.maturity, LEAST_VARIANCE)
        alive = 0 < start < width
        if contracts.pays_at_hit:
            values[HIT, i] = discounted_hit(start, width, move, variance, interest) if alive else 1.0
            continue
        discount = math.exp(-interest)
        values[VANILLA, i] = discount * vanilla(moneyness + direction * (start + move), variance)
        if alive:
            payoff = surviving(start, width, move, variance, moneyness, direction, True)
            values[SURVIVING, i] = discount * payoff
    return values
