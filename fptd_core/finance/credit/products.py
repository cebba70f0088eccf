"""k-th-to-default baskets and tranches, from the sums over any model's paths."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, Estimate, Weights, effective_count, json_fields

from .losses import Losses
from .portfolio import Portfolio, loss_shares
from .sampling import DefaultCounts, Effects
from .spreads import cds_spreads, fine_times


@dataclass(frozen=True, eq=False, repr=False)
class Products:
    """A portfolio's k-th-to-default baskets and its tranches. All of them run to its horizon."""

    _portfolio: Portfolio
    _times: Floats
    _counts: DefaultCounts
    _weights: Weights
    effects: Effects

    @cached_property
    def basket_spreads(self) -> list[Estimate | None]:
        """The par spread of protection on the first default, on the second, and so on up to the tenth.

        It pays the loss on a unit of that firm's debt. None if that default has come already.
        """
        return [self._basket(k) for k in range(len(self.effects.baskets))]

    @cached_property
    def tranche_losses(self) -> list[Estimate]:
        """The expected loss between each two attachment points, as a share of the tranche."""
        losses = Losses(self._counts, self._weights, loss_shares(self._portfolio))
        tranches = zip(pairwise(self._portfolio.tranches), self.effects.tranches.tolist(), strict=True)
        return [losses.of_tranche(*points, effect) for points, effect in tranches]

    def to_dict(self) -> dict[str, Any]:
        """The spreads and the losses as JSON has them."""
        return json_fields(self, "basket_spreads", "tranche_losses")

    def _basket(self, k: int) -> Estimate | None:
        """The par spread of protection on the default numbered k, from 0."""
        sums = np.cumsum(self._counts.kth[k], axis=0)
        chance, _, low, high = self._weights.shares(sums, self.effects.baskets[k])
        if chance[0]:
            return None
        severities = [1 - firm.recovery for firm in self._portfolio.firm]
        paid = self._counts.kth_paid[k].sum() / sums[-1, 0] if sums[-1, 0] else max(severities)
        value = self._spread(chance, paid)

        # The main error is that of the chance at the horizon, to whose interval the curve's shape is scaled.
        shape = chance / chance[-1] if chance[-1] else self._times / self._times[-1]
        lowest = self._spread(low[-1] * shape, paid)
        highest = self._spread(high[-1] * shape, paid)
        # The others are the noise in that shape, when in a step the defaults fall, and whose default it is.
        error = np.sqrt(self._weights.variance(sums))
        with_own_errors = self._spread(np.minimum(chance + error, 1), paid)
        with_scaled_error = self._spread(np.minimum(chance + error[-1] * shape, 1), paid)
        timing = (self._spread(chance, paid, every=2) - value) / Z95
        recovery = 0.0
        if self._weights.trusted(sums[-1]):
            recovery = value * np.ptp(severities) / (2 * (paid or 1)) / math.sqrt(effective_count(sums[-1]))
        others = Z95 * math.hypot(with_own_errors - with_scaled_error, timing, recovery)

        below = math.hypot(value - lowest, others)
        above = math.hypot(highest - value, others)
        if not math.isfinite(value + above):
            return None
        return Estimate(value, (below + above) / (2 * Z95), max(value - below, 0.0), value + above)

    def _spread(self, chances: Floats, paid: float, every: int = 1) -> float:
        """The par spread for a curve of chances, read at every so many times back from the horizon."""
        times = fine_times(self._times)
        cdf = np.interp(times, self._times[::-every][::-1], chances[::-every][::-1], left=0)
        middles = (times[1:] + times[:-1]) / 2
        return float(cds_spreads(times, cdf, middles, 1 - paid, self._portfolio.terms)[-1])
