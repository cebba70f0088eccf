"""An option's payoff and its rebate, each in the kernel's terms.

A call is valued with the share as the unit of account. Its payoff is then bounded, as a put's is, so the
variance is finite however heavy the tail of the jumps.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from fptd_core.engines import Floats, Jumps
from fptd_core.model import JumpLaw, QuantileTable
from fptd_core.reference import quadrature, sharing_variance, shortfall

from .black_scholes import mixed_vanilla
from .option import Option
from .survival_weighting import Contracts

NODES = 2**13  # of the lattice for the sum of the jumps
_NO_JUMPS = (np.array([-8.0, 8.0]), np.zeros(2))


class Variants(NamedTuple):
    """The option with other inputs, one to an index."""

    spot: Floats
    barrier: Floats
    volatility: Floats

    @classmethod
    def of(cls, option: Option, **changes: Floats) -> "Variants":
        """What is not changed stays as in the option."""
        own = option.spot, option.level, option.volatility
        inputs = [changes.get(name, np.array([value])) for name, value in zip(cls._fields, own, strict=True)]
        return cls(*(np.array(values, dtype=float) for values in np.broadcast_arrays(*inputs)))


class Leg(NamedTuple):
    """What the kernel values, and what one unit of that is worth today."""

    contracts: Contracts
    worth: Floats

    @property
    def jump_chance(self) -> float:
        """Of at least one jump."""
        return -math.expm1(-self.contracts.jumps.shared_rate * self.contracts.maturity)

    @property
    def simulated_share(self) -> float:
        """The chance of the paths that the kernel draws; the rest have a closed form."""
        return 1.0 if self.contracts.dates else self.jump_chance


def payoff_leg(option: Option, variants: Variants) -> Leg:
    """The call or the put."""
    call = option.payoff_sign > 0
    discounted_spot = variants.spot * math.exp(-option.dividend * option.maturity)
    discounted_strike = np.full(
        len(variants.spot), option.strike_price * math.exp(-option.rate * option.maturity)
    )
    return Leg(_contracts(option, variants, tilted=call), discounted_spot if call else discounted_strike)


def hit_leg(option: Option, variants: Variants, rate: float, amount: float) -> Leg:
    """An amount that is paid at the hit and discounted at a rate."""
    contracts = _contracts(option, variants, tilted=False)._replace(pays_at_hit=True, rate=rate)
    return Leg(contracts, np.full(len(variants.spot), amount))


def vanilla_with_jumps(option: Option, leg: Leg, nodes: int = NODES) -> Floats:
    """The part of each vanilla payoff's mean that comes from the paths with a jump, without noise."""
    contracts = leg.contracts
    if not (option.jump and leg.jump_chance):
        return np.zeros(len(contracts.start))
    expected, call = contracts.jumps.shared_rate * option.maturity, option.payoff_sign > 0
    sums, chances = _sum_of_jumps(option.jump, call, expected, nodes)
    means = contracts.moneyness + contracts.direction * (contracts.start + contracts.drift * option.maturity)
    # Rounded only so that variants which differ in the barrier alone are worked out once.
    keys = list(
        zip(means.round(14).tolist(), (contracts.volatility**2 * option.maturity).tolist(), strict=True)
    )
    values = {key: mixed_vanilla(*key, sums if call else -sums, chances) for key in set(keys)}
    return np.array([values[key] for key in keys])


def _contracts(option: Option, variants: Variants, *, tilted: bool) -> Contracts:
    side, gain = option.side, 1 if option.payoff == "cash" else option.payoff_sign
    growth, (scores, sizes) = _law(option.jump, tilted)
    rate, knots = option.jump_rate * growth, np.array([len(scores)])
    drift = option.drift + option.volatility**2 / 2 + (0.5 if tilted else -0.5) * variants.volatility**2
    return Contracts(
        start=side * np.log(variants.spot / variants.barrier),
        drift=side * drift,
        volatility=variants.volatility,
        moneyness=gain * np.log(variants.barrier / option.strike_price),
        direction=float(gain * side),
        maturity=option.maturity,
        dates=option.dates,
        pays_at_hit=False,
        rate=0.0,
        jumps=Jumps(
            rate,
            np.zeros(1),
            0.0,
            knots,
            scores[None],
            side * sizes[None],
            False,
            np.eye(1),
            np.zeros(1),
            np.empty(0, np.int64),
        ),
    )


@lru_cache(maxsize=16)
def _law(jump: JumpLaw | None, tilted: bool) -> tuple[float, QuantileTable]:
    if jump is None:
        return 1.0, _NO_JUMPS
    return jump.tilted() if tilted else (1.0, jump.table())


@lru_cache(maxsize=16)
def _sum_of_jumps(jump: JumpLaw, tilted: bool, expected: float, nodes: int) -> tuple[Floats, Floats]:
    """Values of the sum of one jump or more, and their chances, by Fourier transform on a ring of nodes."""
    table = _law(jump, tilted)[1]
    sizes, chances = quadrature(table)
    reach = 10 * math.sqrt(expected * float(chances @ sizes**2)) + 4 * np.abs(sizes[[0, -1]]).min()
    spacing = 2 * max(reach + np.abs(sizes).max(), 1e-6) / nodes
    places = np.arange(math.floor(table[1][0] / spacing) - 2, math.ceil(table[1][-1] / spacing) + 3)
    single = np.diff(shortfall(table, spacing * places), 2) / spacing
    spectrum = fft.rfft(np.bincount(places[1:-1] % nodes, single / single.sum(), nodes))
    # Sharing a jump between two nodes adds variance, which this takes back out.
    spectrum *= 1 + sharing_variance(table, spacing) * (1 - np.cos(2 * np.pi * fft.rfftfreq(nodes)))
    ring = fft.irfft(np.exp(expected * (spectrum - 1)) - math.exp(-expected), nodes)
    places = round(expected * float(chances @ sizes) / spacing) + np.arange(-nodes // 2, nodes // 2)
    kept = np.abs(ring[places % nodes]) > 1e-15
    return spacing * places[kept], ring[places[kept] % nodes]
