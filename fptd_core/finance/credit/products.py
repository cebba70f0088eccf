"""k-th-to-default baskets and tranches, from the sums over any model's paths."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from fptd_core.engines import Floats
from fptd_core.estimation import (
    Z95,
    Estimate,
    Weights,
    effect_on_mean,
    effective_count,
    json_fields,
    proportion,
    unseen_variance,
)
from fptd_core.model import checkpoint

from .losses import Losses
from .portfolio import Portfolio, loss_shares
from .sampling import BasketLegs, BasketTerms, DefaultCounts, Effects

_NARROW = 0.01  # a relative error below which an interval is symmetric
_MANY = 1e6  # trials for each event, which make a count Poisson


@dataclass(frozen=True, eq=False, repr=False)
class Products:
    """A portfolio's k-th-to-default baskets and its tranches. All of them run to its horizon."""

    _portfolio: Portfolio
    _counts: DefaultCounts
    _legs: BasketLegs
    _weights: Weights
    effects: Effects
    _replicate_weights: Floats | None = None  # each replicate's sum of weights, under Sobol points

    @cached_property
    def basket_spreads(self) -> list[Estimate | None]:
        """The par spread of protection on the first default, on the second, and so on up to the tenth.

        It pays the loss on a unit of that firm's debt, or the mean loss of firms that default at the same
        instant. None if that default has come already.
        """
        terms = BasketTerms.of(self._portfolio)
        spreads = (self._basket(k, terms) for k in range(len(self._legs.discounts)))
        return [spread and spread.scaled(1 / self._portfolio.terms.accrual) for spread in spreads]

    @cached_property
    def tranche_losses(self) -> list[Estimate]:
        """The expected loss between each two attachment points, as a share of the tranche."""
        losses = Losses(self._counts, self._weights, loss_shares(self._portfolio))
        found = []
        for points, effect in zip(
            pairwise(self._portfolio.tranches), self.effects.tranches.tolist(), strict=True
        ):
            checkpoint()
            found.append(losses.of_tranche(*points, effect))
        return found

    def to_dict(self) -> dict[str, Any]:
        """The spreads and the losses as JSON has them."""
        return json_fields(self, "basket_spreads", "tranche_losses")

    def _basket(self, k: int, terms: BasketTerms) -> Estimate | None:
        """The par spread on the default numbered k, from 0: the mean protection over the mean premiums."""
        premiums = float(self._legs.premiums[k].sum())
        if not premiums:
            return None
        value = float(self._legs.protection[k].sum()) / premiums
        triggered = self._counts.kth[k].sum(axis=0)
        if not self._weights.trusted(triggered):
            return self._bounded_basket(value, triggered, terms)
        stderr = math.sqrt(self._variance_of_legs(k, value, triggered, terms)) / premiums
        if not _NARROW * value < stderr < value:
            return Estimate.bounded(value, Z95 * stderr, math.inf)
        # A rare count of the same precision lends its interval, which is as lopsided as a spread's should be.
        events = (value / stderr) ** 2
        counted = proportion(events, _MANY * events)
        return Estimate(value, stderr, _MANY * counted.low * value, _MANY * counted.high * value)

    def _variance_of_legs(self, k: int, spread: float, triggered: Floats, terms: BasketTerms) -> float:
        """The variance of the summed protection less premiums at the par spread, for the delta method."""
        legs, weights = self._legs, self._weights
        variance = max(float(legs.squares[k] @ [1, -2 * spread, spread**2]), 0.0)
        if self._replicate_weights is not None:
            net = legs.protection[k] - spread * legs.premiums[k]
            variance *= float(
                effect_on_mean(net, self._replicate_weights, variance, effective_count(triggered))
            )
        # The run may have missed a default of the firm that loses most, or a path that pays all the premiums.
        mean_discount = legs.discounts[k] / triggered[0]
        unseen_default = weights.unseen_weight(triggered) * terms.severity.max() * mean_discount
        unseen_survival = weights.heaviest * spread * terms.all_premiums
        return variance + float(unseen_variance(max(unseen_default, unseen_survival)))

    def _bounded_basket(self, value: float, triggered: Floats, terms: BasketTerms) -> Estimate | None:
        """A spread that too few paths carry, with the bound that the chance of its default sets."""
        chance = float(self._weights.shares(triggered)[3])
        if chance == 1:
            return None
        largest_discount = max(1.0, math.exp(-terms.rate * self._portfolio.horizon))
        most_protection = chance * float(terms.severity.max()) * largest_discount
        most = max(most_protection / ((1 - chance) * terms.all_premiums), value)
        return Estimate(value, most / (2 * Z95), 0.0, most)
