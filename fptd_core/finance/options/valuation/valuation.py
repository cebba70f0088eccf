"""An option as a sure amount and a few legs, and the figures that follow from the legs' values.

    what is paid          sure amount              leg
    knock-out call, put                            the payoff if there is no hit
    knock-in call, put                             the vanilla, less the payoff if there is no hit
    no-touch              the cash, discounted     less that amount times the chance of a hit
    touch                                          the cash, discounted, times the chance of a hit
    knock-out's rebate                             the rebate, paid at the hit
    knock-in's rebate     the rebate, discounted   less that amount times the chance of a hit

So a knock-in and its knock-out add up to the vanilla exactly, whichever method values the legs.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, Estimate
from fptd_core.finance.options.option import Option

from .contracts import HIT, SURVIVING, VANILLA
from .legs import Leg, hit_leg, payoff_leg
from .random_walk import WALK_ERROR
from .stencil import Stencil
from .without_jumps import open_share, value_without_jumps

_ROUNDING = 1e-14  # of the largest possible value


class Valuation:
    """The legs that a stencil's figures need, and the way from those legs' values to the figures."""

    def __init__(self, option: Option, stencil: Stencil) -> None:
        self.option = option
        self.weights = stencil.weights
        self._cash = (option.cash or 0.0) * option.discount
        if_no_hit, if_hit, at_hit = self._fixed_payments()
        self._sure = if_no_hit
        self.legs: list[Leg] = []
        if option.payoff != "cash":
            self.legs.append(payoff_leg(option, stencil.variants))
        if if_hit != if_no_hit:
            self.legs.append(hit_leg(option, stencil.variants, 0.0, if_hit - if_no_hit))
        if at_hit:
            self.legs.append(hit_leg(option, stencil.variants, option.rate, at_hit))

    def _fixed_payments(self) -> tuple[float, float, float]:
        """The cash and the rebate, as three amounts.

        They are today's worth of what is due at maturity without a hit, the same with a hit, and what is due
        at the hit itself.
        """
        option = self.option
        if option.already_hit:  # any rebate has been paid, or forfeited
            due = self._cash if option.knocks_in else 0.0
            return due, due, 0.0
        if option.knocks_in:
            return option.rebate * option.discount, self._cash, 0.0
        return self._cash, 0.0, option.rebate

    @property
    def is_exact(self) -> bool:
        """Whether the closed forms leave nothing to solve or to simulate."""
        return not any(open_share(leg.contracts) for leg in self.legs)

    def figures(self, values: Sequence[Floats]) -> Floats:
        """The figures, (2, figures), of the option and of its vanilla, from each leg's values."""
        prices = np.outer([self._sure, self._cash], np.ones(self.weights.shape[1]))
        for leg, leg_values in zip(self.legs, values, strict=True):
            prices += leg.worth * self.held_in(leg, leg_values)
        return np.asarray(prices @ self.weights.T)

    def held_in(self, leg: Leg, values: Floats) -> Floats:
        """What the option and its vanilla hold of a leg whose three parts have these values: (2, ...)."""
        if leg.contracts.pays_at_hit:
            return np.array([values[HIT], np.zeros_like(values[HIT])])
        without_hit = np.zeros_like(values[SURVIVING]) if self.option.already_hit else values[SURVIVING]
        held = values[VANILLA] - without_hit if self.option.knocks_in else without_hit
        return np.array([held, values[VANILLA]])

    @cached_property
    def closed_part(self) -> Floats:
        """What the figures, (2, figures), get from the sure amount and from the paths in closed form."""
        values = []
        for contracts, worth in self.legs:
            share = 1 - open_share(contracts)
            values.append(share * value_without_jumps(contracts) if share else np.zeros((3, len(worth))))
        return self.figures(values)

    @cached_property
    def rounding(self) -> Floats:
        """About how far rounding can move each figure."""
        largest = np.full(self.weights.shape[1], self._sure)
        for leg in self.legs:
            largest += np.abs(leg.worth)
        return np.asarray(_ROUNDING * np.abs(self.weights) @ largest)

    def as_prices(self, values: Floats, stderr: Floats) -> list[Estimate]:
        """Estimates of figures that are prices, and so cannot be negative."""
        # Rounding, and the stand-in for a variance of 0, leave a trace of a price that is 0.
        values = np.where(values > 10 * self.rounding, values, 0.0)
        stderr = np.where(values > 0, np.maximum(stderr, self.rounding), stderr)
        if self.option.volatility and self.option.dates and self.is_exact:
            stderr = np.maximum(stderr, WALK_ERROR * values)
        return [
            Estimate(value, error, max(value - Z95 * error, 0.0), value + Z95 * error)
            for value, error in zip(values.tolist(), stderr.tolist(), strict=True)
        ]
