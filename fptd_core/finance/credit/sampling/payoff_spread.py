"""The design effects of Sobol points on a portfolio's baskets and tranches."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import Flags, Floats, Ints
from fptd_core.estimation import by_replicate, effect_on_mean
from fptd_core.finance.credit.portfolio import Portfolio, loss_shares

MOST_BASKETS = 10


class Effects(NamedTuple):
    """The design effects on the chance of each k-th default by the horizon, and on each tranche's loss."""

    baskets: Floats
    tranches: Floats

    @classmethod
    def none(cls, portfolio: Portfolio) -> "Effects":
        """The effects under plain sampling, which are all 1."""
        return cls(np.ones(_baskets(portfolio)), np.ones(len(portfolio.tranches) - 1))

    @classmethod
    def of(cls, portfolio: Portfolio, sums: Floats) -> "Effects":
        """The effects that the replicates show in the sum of `payoff_sums` over all batches."""
        by_replicates = sums[0]
        wx, wwx, wwxx = sums.sum(axis=2)
        w, ww = wx[0], wwxx[0]  # the first payoff is 1
        mean = wx / w
        independent = wwxx - 2 * mean * wwx + mean**2 * ww
        # The effective numbers of paths that pay, and that do not.
        paying = wx**2 / np.maximum(wwxx, 1e-300)
        not_paying = (w - wx) ** 2 / np.maximum(ww - 2 * wwx + wwxx, 1e-300)
        effects = effect_on_mean(by_replicates, by_replicates[0], independent, np.minimum(paying, not_paying))
        return cls(*np.split(effects[1:], [_baskets(portfolio)]))


def payoff_sums(portfolio: Portfolio, defaulted: Flags, weights: Floats, replicates: Ints) -> Floats:
    """Each replicate's sums of wx, w²x and w²x², as (3, payoffs, replicates).

    w is a path's weight. The payoffs x are 1, then whether each k-th default came, then each tranche's loss.
    """
    at_least = defaulted.sum(axis=0) >= np.arange(_baskets(portfolio) + 1)[:, None]
    loss = np.einsum("f,fp->p", loss_shares(portfolio), defaulted)
    points = np.array(portfolio.tranches)[:, None]
    tranche_losses = np.clip((loss - points[:-1]) / np.diff(points, axis=0), 0, 1)
    weighted = weights * np.vstack([at_least, tranche_losses])
    return by_replicate(np.array([weighted, weights * weighted, weighted**2]), replicates)


def _baskets(portfolio: Portfolio) -> int:
    return min(len(portfolio.firm), MOST_BASKETS)
