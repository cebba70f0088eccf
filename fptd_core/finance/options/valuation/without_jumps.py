"""The values of contracts on a path that never jumps, in closed form."""

import math

import numpy as np

from fptd_core.engines import Flags, Floats
from fptd_core.engines.compiling import kernel

from .black_scholes import LEAST_VARIANCE, discounted_hit, surviving, vanilla
from .contracts import HIT, SURVIVING, VANILLA, Contracts
from .random_walk import REACH, Walk, watched_walk

_NO_VARIANCE = 1e-12  # up to maturity
_OUTRUNS = 8  # standard deviations of the diffusion, in the drift from one date to the next


def has_closed_form(contracts: Contracts) -> bool:
    """Whether `value_without_jumps` applies.

    With monitoring dates it does only if the diffusion is slight: in itself, or beside the drift. In the
    latter case the solver's elements serve paths that can jump better, unless maturity alone has a tie.
    """
    if not contracts.dates or _has_no_variance(contracts):
        return True
    if not _drift_outruns(contracts):
        return False
    ties = _ties(contracts, 0)
    return not contracts.jump_rate or bool(ties[-1] and not ties[:-1].any())


def has_early_tie(contracts: Contracts) -> bool:
    """Whether a slight diffusion decides the first contract's hit on a date after which it can still jump."""
    if not (contracts.dates and contracts.jump_rate):
        return False
    is_slight = _has_no_variance(contracts) or _drift_outruns(contracts)
    return is_slight and bool(_ties(contracts, 0)[:-1].any())


def _has_no_variance(contracts: Contracts) -> bool:
    return bool(contracts.volatility[0] ** 2 * contracts.maturity < _NO_VARIANCE)


def _drift_outruns(contracts: Contracts) -> bool:
    return bool(abs(contracts.drift[0]) * math.sqrt(contracts.interval) > _OUTRUNS * contracts.volatility[0])


def open_share(contracts: Contracts) -> float:
    """The chance of the paths that `value_without_jumps` leaves to be simulated. It is 0 if there are none.

    With monitoring dates, a simulation takes all paths or none.
    """
    if not contracts.dates:
        return contracts.jump_chance
    return 1.0 if contracts.jump_rate or not has_closed_form(contracts) else 0.0


def value_without_jumps(contracts: Contracts) -> Floats:
    """The contracts' values, (3, contracts), given that the price never jumps.

    Without `has_closed_form`, only the vanilla's are of use.
    """
    values = _closed_forms(contracts)
    if not (contracts.dates and has_closed_form(contracts)):
        return values
    discounts = np.exp(-contracts.rate * contracts.interval * np.arange(contracts.dates + 1))
    for i in range(len(contracts.start)):
        walk = walk_without_jumps(contracts, i)
        if contracts.pays_at_hit:
            values[HIT, i] = walk.hits @ discounts[1:]
        elif walk.hits.any():
            values[SURVIVING, i] = discounts[walk.date] * _payoff_of_survivors(contracts, i, walk)
        else:
            values[SURVIVING, i] = values[VANILLA, i]
    return values


def walk_without_jumps(contracts: Contracts, i: int) -> Walk:
    """Follow one contract from date to date, given that the price never jumps."""
    start = float(contracts.start[i])
    if contracts.volatility[i] and _ties(contracts, i).any():
        spread = _spread_per_date(contracts, i)
        width = float(contracts.width[i])
        drift = float(contracts.drift[i]) * contracts.interval
        walk = watched_walk(start / spread, width / spread, drift / spread, contracts.dates)
        return walk._replace(distances=spread * walk.distances)
    # All paths share the fate of the mean path.
    is_hit = np.maximum.accumulate(_clearances(contracts, i) <= 0)
    hits = np.diff(is_hit.astype(float), prepend=0)
    survivors = 0 if is_hit[-1] else 1
    return Walk(hits, 0, np.full(survivors, start), np.ones(survivors))


def _ties(contracts: Contracts, i: int) -> Flags:
    """On which dates a contract's mean path is so near a barrier that the diffusion decides a hit."""
    reach = REACH * _spread_per_date(contracts, i) * np.sqrt(np.arange(1, contracts.dates + 1))
    return np.asarray(np.abs(_clearances(contracts, i)) < reach)


def _spread_per_date(contracts: Contracts, i: int) -> float:
    return math.sqrt(max(contracts.volatility[i] ** 2 * contracts.interval, LEAST_VARIANCE))


def _clearances(contracts: Contracts, i: int) -> Floats:
    """How far inside the barriers a contract's mean path is on each date."""
    means = contracts.start[i] + contracts.drift[i] * contracts.interval * np.arange(1, contracts.dates + 1)
    return np.asarray(np.minimum(means, contracts.width[i] - means))


def _payoff_of_survivors(contracts: Contracts, i: int, walk: Walk) -> float:
    """What a walk's survivors are worth on their date. Of the later dates only maturity can hit them."""
    copies = np.full(len(walk.masses), i)
    remainder = contracts._replace(
        start=walk.distances,
        width=contracts.width[copies],
        drift=contracts.drift[copies],
        volatility=contracts.volatility[copies],
        moneyness=contracts.moneyness[copies],
        maturity=contracts.interval * (contracts.dates - walk.date),
    )
    return float(_closed_forms(remainder)[SURVIVING] @ walk.masses)


@kernel
def _closed_forms(contracts: Contracts) -> Floats:
    """Value contracts whose price never jumps. Of any monitoring dates, only maturity counts here.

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
        if alive or contracts.dates:
            payoff = surviving(start, width, move, variance, moneyness, direction, contracts.dates == 0)
            values[SURVIVING, i] = discount * payoff
    return values
