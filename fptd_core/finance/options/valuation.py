"""Weighted sums of an option's variants: a price, a row of prices, or finite differences.

The paths without a jump have a closed form, and the rest are solved for or simulated. In a simulation the
vanilla option on the same paths is the control variate. Either way, a knock-in and its knock-out add up to
the vanilla exactly.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from fptd_core.engines import Floats, Stream
from fptd_core.estimation import FEW, Z95, Estimate

from .legs import NODES, Leg, Variants, hit_leg, payoff_leg, vanilla_with_jumps
from .option import Option
from .solver import MOST_UNKNOWNS, LegSolver, refined
from .survival_weighting import HIT, SURVIVING, VANILLA, survival_kernel, value_without_jumps

_ROUNDING = 1e-14  # of the largest possible value
_SOLVER_ROUNDING = 10  # times that
_ALIKE_PATHS = 32  # enough where nothing is random, and better than any elements
_TABLE_ERROR = 2e-6  # relative: a jump law's table is not quite the law
_SECONDS_PER_STRETCH, _SECONDS_PER_DATE, _SECONDS_AT_THE_END = 30e-9, 30e-9, 250e-9


class Stencil(NamedTuple):
    """Each wanted figure is a row of weights times the variants' prices."""

    variants: Variants
    weights: Floats

    @classmethod
    def prices(cls, option: Option, **changes: Floats) -> "Stencil":
        """The variants' own prices."""
        variants = Variants.of(option, **changes)
        return cls(variants, np.eye(len(variants.spot)))

    @classmethod
    def joined(cls, stencils: Sequence["Stencil"]) -> "Stencil":
        """The figures of several, one after another."""
        variants = Variants(*map(np.concatenate, zip(*(each.variants for each in stencils), strict=True)))
        return cls(variants, block_diag(*(each.weights for each in stencils)))


class Valuation:
    """One stencil's figures. Its sums over paths, (6, figures), are of 1, x, c, x², xc and c²."""

    def __init__(self, option: Option, stencil: Stencil) -> None:
        self._option, self._weights = option, stencil.weights
        self._payoff, self._rebate = payoff_leg(option, stencil.variants), None
        # A knock-in's rebate is a sure payment at maturity, less the same payment if there is a hit.
        rebate = 0.0 if option.already_hit else option.rebate  # it has been paid, or forfeited
        self._sure = rebate * math.exp(-option.rate * option.maturity) * option.knocks_in
        if rebate:
            terms = (0.0, -self._sure) if option.knocks_in else (option.rate, option.rebate)
            self._rebate = hit_leg(option, stencil.variants, *terms)

    @property
    def _legs(self) -> list[Leg]:
        return [self._payoff, self._rebate] if self._rebate else [self._payoff]

    @property
    def seconds_per_path(self) -> float:
        """A rough forecast; 0 if nothing needs simulating."""
        return sum(
            (len(c.start) + 1)
            * (c.jumps.shared_rate * c.maturity * _SECONDS_PER_STRETCH + c.dates * _SECONDS_PER_DATE)
            + len(c.start) * _SECONDS_AT_THE_END
            for c in (leg.contracts for leg in self._legs if leg.simulated_share)
        )

    def sums(self, seed: int, first: int, paths: int) -> Floats:
        """The sums over so many paths from the one numbered `first`."""

        def simulated(leg: Leg) -> Floats:
            values = np.zeros((3, len(leg.worth), paths))
            if leg.simulated_share:
                survival_kernel(
                    leg.contracts, Stream.of(seed), first, values, np.zeros((2, leg.contracts.dates))
                )
            return values * (leg.simulated_share * leg.worth[:, None])

        x, c = self._figures(simulated)
        c -= self._control_mean[:, None]
        return np.array([np.full(len(x), paths), *(term.sum(1) for term in (x, c, x * x, x * c, c * c))])

    @cached_property
    def closed_part(self) -> Floats:
        """What each figure gets from the paths that need no simulation."""
        closed = self._figures(lambda leg: (1 - leg.simulated_share) * self._without_jumps(leg))[0][:, 0]
        return np.asarray(closed + self._sure * self._weights.sum(1))

    @cached_property
    def rounding(self) -> Floats:
        """About how far rounding can move each figure."""
        return np.asarray(_ROUNDING * np.abs(self._weights) @ (self._payoff.worth + self._option.rebate))

    def simulated_part(self, sums: Floats) -> tuple[Floats, Floats]:
        """What each figure gets from the other paths, and its standard error."""
        if not self.seconds_per_path:
            return np.zeros(len(self._weights)), np.zeros(len(self._weights))
        paths, (x, c, xx, xc, cc) = sums[0], sums[1:] / sums[0]
        spread, together = cc - c * c, xc - x * c
        # A control that hardly varied on these paths says nothing of how the figure follows it.
        telling = spread > np.maximum(c * c / paths**0.5, 1e-12 * cc + self.rounding**2)
        slope = np.divide(together, spread, out=np.zeros(len(x)), where=telling)
        variance = np.maximum(xx - x * x - slope * together, 0) / (paths - 2)
        return x - slope * c, np.hypot(np.sqrt(variance), slope * self._control_error)

    def prices(self, sums: Floats) -> list[Estimate]:
        """The figures, if they are prices."""
        simulated, stderr = self.simulated_part(sums)
        values = self._without_dust(self.closed_part + simulated)
        if self.seconds_per_path:
            # Some kind of path may not have come up at all; the more so if few paths carry the price.
            unseen = sum(leg.simulated_share * np.abs(leg.worth) for leg in self._legs) / sums[0]
            carried = sums[1] ** 2 > FEW * sums[3]
            unseen = np.where(carried, np.minimum(unseen, 1e-3 * values), unseen)
            open_ = (self._payoff.contracts.start > 0) | bool(self._option.dates)
            stderr = np.hypot(stderr, unseen * open_ * (not self._option.already_hit))
        return list(map(_price, values.tolist(), stderr.tolist()))

    def solved(
        self, tolerance: Callable[[Floats], Floats], most: int = MOST_UNKNOWNS
    ) -> tuple[Floats, Floats]:
        """The figures above the vanilla's, and their standard errors. `tolerance` takes a row."""
        vanilla = self._weights @ self._vanilla_without_jumps * (not self._option.dates)
        closed = np.array([self.closed_part, vanilla])
        if not self.seconds_per_path:
            return closed, 0 * closed
        if not self._option.jump_rate and self._option.volatility**2 * self._option.maturity < 1e-12:
            rest, stderr = self.simulated_part(self.sums(0, 0, _ALIKE_PATHS))
            return np.array([closed[0] + rest, self._weights @ self._vanilla_without_jumps]), np.array(
                [stderr, 0 * stderr]
            )

        def figures_by(solver: LegSolver) -> Floats:
            parts = self._figures(lambda leg: (solver.values(leg.contracts) * leg.worth)[..., None])
            option, vanilla = closed + np.array(parts)[..., 0]
            # With its twin in view, a knock-in stops at the same elements as the knock-out, and they add up.
            return np.array([option, vanilla, option if self._rebate else vanilla - option])

        floor = _SOLVER_ROUNDING * self.rounding
        values, errors = refined(
            self._payoff.contracts,
            figures_by,
            lambda rows: np.array(list(map(tolerance, rows))) + floor,
            most,
        )
        return values[:2], (errors[:2] + floor) / Z95

    def as_prices(self, values: Floats, stderr: Floats) -> list[Estimate]:
        """Figures that cannot be negative."""
        return list(map(_price, self._without_dust(values).tolist(), stderr.tolist()))

    def vanilla_figures(self) -> tuple[Floats, Floats]:
        """The figures of the option without its barrier and rebate, and their standard errors."""
        return self._weights @ (self._vanilla_without_jumps + self._vanilla_with_jumps), self._control_error

    def vanillas(self) -> list[Estimate]:
        """The same, if they are prices."""
        return self.as_prices(*self.vanilla_figures())

    def _without_dust(self, prices: Floats) -> Floats:
        """What rounding, or the stand-in for a variance of 0, leaves of a price of 0."""
        return np.where(prices > 10 * self.rounding, prices, 0.0)

    def _figures(self, values_of: Callable[[Leg], Floats]) -> tuple[Floats, Floats]:
        """Each path's figures, for the option and for the vanilla."""
        values = values_of(self._payoff)
        surviving = values[SURVIVING] * (not self._option.already_hit)
        option = values[VANILLA] - surviving if self._option.knocks_in else surviving
        if self._rebate:
            option = option + values_of(self._rebate)[HIT]
        # Not by BLAS, whose threads would compete with ours.
        return np.einsum("fv,vp->fp", self._weights, option), np.einsum(
            "fv,vp->fp", self._weights, values[VANILLA]
        )

    @staticmethod
    def _without_jumps(leg: Leg) -> Floats:
        return value_without_jumps(leg.contracts) * leg.worth[:, None]

    @cached_property
    def _vanilla_without_jumps(self) -> Floats:
        return np.asarray((1 - self._payoff.jump_chance) * self._without_jumps(self._payoff)[VANILLA, :, 0])

    @cached_property
    def _vanilla_with_jumps(self) -> Floats:
        return self._payoff.worth * vanilla_with_jumps(self._option, self._payoff)

    @cached_property
    def _control_mean(self) -> Floats:
        on_dates = bool(self._payoff.contracts.dates)
        return np.asarray(self._weights @ (self._vanilla_with_jumps + on_dates * self._vanilla_without_jumps))

    @cached_property
    def _control_error(self) -> Floats:
        coarser = self._payoff.worth * vanilla_with_jumps(self._option, self._payoff, NODES // 2)
        fine, coarse = self._weights @ self._vanilla_with_jumps, self._weights @ coarser
        return np.asarray(np.abs(fine - coarse) + _TABLE_ERROR * np.abs(fine))


def _price(value: float, stderr: float) -> Estimate:
    return Estimate(value, stderr, max(value - Z95 * stderr, 0.0), value + Z95 * stderr)
