"""k-th-to-default baskets and tranches, from the sums over any model's paths."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, Estimate, Weights, effective_count, json_of, trusted

from .default_counts import DefaultCounts
from .losses import Losses
from .payoff_spread import Effects
from .portfolio import Portfolio, loss_shares
from .spreads import cds_spreads, fine_times


@dataclass(frozen=True, eq=False, repr=False)
class Products:
    """Both run to the portfolio's horizon."""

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
        """As JSON has them."""
        return {
            name: list(map(json_of, getattr(self, name))) for name in ("basket_spreads", "tranche_losses")
        }

    def _basket(self, k: int) -> Estimate | None:
        sums, times = np.cumsum(self._counts.kth[k], axis=0), fine_times(self._times)
        (chance, _, low, high), seen = (
            self._weights.shares(sums, self.effects.baskets[k]),
            trusted(sums[-1]),
        )
        if chance[0]:
            return None
        severities = [1 - firm.recovery for firm in self._portfolio.firm]
        paid = self._counts.kth_paid[k].sum() / sums[-1, 0] if sums[-1, 0] else max(severities)

        def spread(curve: Floats, every: int = 1) -> float:
            cdf = np.interp(times, self._times[::-every][::-1], curve[::-every][::-1], left=0)
            return float(
                cds_spreads(times, cdf, (times[1:] + times[:-1]) / 2, 1 - paid, self._portfolio.terms)[-1]
            )

        # The curve's shape is scaled to the ends of its interval at the horizon, with the early part's own
        # noise.
        shape = chance / chance[-1] if chance[-1] else self._times / self._times[-1]
        error = np.sqrt(self._weights.variance(sums))
        value, lowest, highest = spread(chance), spread(low[-1] * shape), spread(high[-1] * shape)
        noise = abs(spread(np.minimum(chance + error, 1)) - spread(np.minimum(chance + error[-1] * shape, 1)))
        timing = abs(spread(chance, every=2) - value) / Z95  # of when in a step the defaults fall
        recovery = value * np.ptp(severities) / (2 * (paid or 1)) / math.sqrt(effective_count(sums[-1]) + 1)
        more = Z95 * math.hypot(noise, timing, recovery if seen else 0)
        below, above = math.hypot(value - lowest, more), math.hypot(highest - value, more)
        found = Estimate(value, (below + above) / (2 * Z95), max(value - below, 0.0), value + above)
        return found if math.isfinite(found.high) else None
