"""The two kinds of leg that every option is made of: a call or a put, and an amount paid at the hit.

A call is valued with the share as the numeraire. Its payoff is then bounded, as a put's is, so the variance
is finite however heavy the tail of the jumps.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats, Jumps
from fptd_core.finance.options.option import Option
from fptd_core.model import JumpLaw, QuantileTable

from .contracts import Contracts
from .stencil import Variants

_NO_JUMPS = (np.array([-8.0, 8.0]), np.zeros(2))


class Leg(NamedTuple):
    """One contract for each variant of an option, and the money that a value of 1 stands for in each."""

    contracts: Contracts
    worth: Floats


def payoff_leg(option: Option, variants: Variants) -> Leg:
    """The option's call or put, with and without its barriers."""
    is_call = option.payoff_sign > 0
    if is_call:
        worth = variants.spot * math.exp(-option.dividend * option.maturity)
    else:
        worth = np.full(len(variants.spot), option.strike_price * option.discount)
    side, origin, _ = _axis(option, variants)
    contracts = _contracts(option, variants, share_numeraire=is_call)._replace(
        moneyness=option.payoff_sign * np.log(origin / option.strike_price),
        direction=float(option.payoff_sign * side),
    )
    return Leg(contracts, worth)


def hit_leg(option: Option, variants: Variants, rate: float, amount: float) -> Leg:
    """An amount that is paid at the hit, discounted at `rate`. At a rate of 0, 1 is the chance of a hit."""
    contracts = _contracts(option, variants, share_numeraire=False)._replace(pays_at_hit=True, rate=rate)
    return Leg(contracts, np.full(len(variants.spot), amount))


def _axis(option: Option, variants: Variants) -> tuple[int, Floats, Floats]:
    """The sign of the distance, the price at which it is 0, and the distance of the second barrier.

    With two barriers it is measured down from the upper one. Variants of the lower barrier then differ in
    the width alone, and the solver can value them on the same elements.
    """
    if option.upper:
        origin = np.full(len(variants.spot), option.upper)
        return -1, origin, -np.log(variants.barrier / origin)
    return option.side, variants.barrier, np.full(len(variants.spot), math.inf)


def _contracts(option: Option, variants: Variants, *, share_numeraire: bool) -> Contracts:
    """The barriers and the motion of each variant, as yet without a payoff."""
    side, origin, width = _axis(option, variants)
    growth_rate = option.drift + option.volatility**2 / 2  # of the price between jumps, at any volatility
    convexity = variants.volatility**2 / 2
    drift = growth_rate + convexity if share_numeraire else growth_rate - convexity
    rate_factor, (normal_quantiles, sizes) = _jump_law(option.jump, share_numeraire)
    jumps = Jumps(
        shared_rate=option.jump_rate * rate_factor,
        own_rate=np.zeros(1),
        total_own_rate=0.0,
        knots=np.array([len(sizes)]),
        scores=normal_quantiles[None],
        sizes=side * sizes[None],
        correlated=False,
        alike=False,
        factor=np.eye(1),
        shift=np.zeros(1),
        originals=np.empty(0, np.int64),
    )
    return Contracts(
        start=side * np.log(variants.spot / origin),
        width=width,
        drift=side * drift,
        volatility=variants.volatility,
        moneyness=np.zeros(len(width)),
        direction=1.0,
        maturity=option.maturity,
        dates=option.dates,
        pays_at_hit=False,
        rate=0.0,
        jumps=jumps,
    )


@lru_cache(maxsize=16)
def _jump_law(jump: JumpLaw | None, share_numeraire: bool) -> tuple[float, QuantileTable]:
    """The factor on the jump rate, and the law of the sizes. The share's measure is an Esscher transform."""
    if jump is None:
        return 1.0, _NO_JUMPS
    return jump.tilted() if share_numeraire else (1.0, jump.table())
