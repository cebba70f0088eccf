"""The terms in which the closed forms, the solver and the simulation all see an option."""

import math
from typing import NamedTuple

from fptd_core.engines import Flags, Floats, Jumps
from fptd_core.model import QuantileTable
from fptd_core.reference import rising

# The three parts that a contract's values consist of, as rows of an array: the payoff if no barrier was hit,
# the payoff regardless of the barriers, and the worth of 1 paid at the hit.
SURVIVING, VANILLA, HIT = range(3)


class Contracts(NamedTuple):
    """Several contracts that share a jump law, each in terms of the log price's distance from its barrier.

    The arrays have one entry for each contract. `black_scholes` defines the distance and the payoff.
    """

    start: Floats  # the distance today
    width: Floats  # the distance of the second barrier; infinite if there is none
    drift: Floats  # of the distance, between jumps
    volatility: Floats
    moneyness: Floats
    direction: float
    maturity: float
    dates: int  # how many monitoring dates there are; 0 if the barriers are watched at all times
    pays_at_hit: bool  # if so only HIT is worked out, and otherwise only SURVIVING and VANILLA
    rate: float  # at which the values are discounted
    jumps: Jumps

    @property
    def jump_rate(self) -> float:
        """The mean number of jumps a year."""
        return self.jumps.shared_rate

    @property
    def expected_jumps(self) -> float:
        """The mean number of jumps up to maturity."""
        return self.jump_rate * self.maturity

    @property
    def jump_chance(self) -> float:
        """The chance of at least one jump up to maturity."""
        return -math.expm1(-self.expected_jumps)

    @property
    def interval(self) -> float:
        """The time from one monitoring date to the next, or to maturity if there are no dates."""
        return self.maturity / max(self.dates, 1)

    @property
    def jump_table(self) -> QuantileTable:
        """The law of a jump's change of the distance."""
        return rising(self.jumps.scores[0], self.jumps.sizes[0])

    @property
    def hit_today(self) -> Flags:
        """Which contracts start on or past a barrier that is watched at all times."""
        outside = (self.start <= 0) | (self.start >= self.width)
        return outside & (self.dates == 0)
