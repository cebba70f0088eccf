"""What Sobol points gain for a portfolio's baskets and tranches, by the spread of the replicates."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import Flags, Floats, Ints
from fptd_core.estimation import by_replicate, effect_on_mean

from .portfolio import Portfolio, loss_shares

MOST_BASKETS = 10


class Effects(NamedTuple):
    """The design effects on the chance of each k-th default by the horizon, and on each tranche's loss."""

    baskets: Floats
    tranches: Floats

    @classmethod
    def none(cls, portfolio: Portfolio) -> "Effects":
        """Those of plain sampling."""
        return cls(np.ones(min(len(portfolio.firm), MOST_BASKETS)), np.ones(len(portfolio.tranches[1:])))

    @classmethod
    def of(cls, portfolio: Portfolio, sums: Floats) -> "Effects":
        """From `payoff_sums`."""
        replicated, (total, once, twice) = sums[0], sums.sum(axis=2)
        mean = total / total[0]
        independent = twice - 2 * mean * once + mean**2 * twice[0]
        # The effective number of paths that pay, or that do not.
        paying, others = (
            total**2 / np.maximum(twice, 1e-300),
            (total[0] - total) ** 2 / np.maximum(twice[0] - 2 * once + twice, 1e-300),
        )
        effects = effect_on_mean(replicated, replicated[0], independent, np.minimum(paying, others))[1:]
        return cls(*np.split(effects, [min(len(portfolio.firm), MOST_BASKETS)]))


def payoff_sums(portfolio: Portfolio, defaulted: Flags, weights: Floats, replicates: Ints) -> Floats:
    """Of wx, w²x and w²x² by replicate, where x is 1, each basket's payoff, and each tranche's loss."""
    points, loss = (
        np.array(portfolio.tranches)[:, None],
        np.einsum("f,fp->p", loss_shares(portfolio), defaulted),
    )
    baskets = defaulted.sum(axis=0) >= np.arange(min(len(portfolio.firm), MOST_BASKETS) + 1)[:, None]
    paid = weights * np.vstack([baskets, np.clip((loss - points[:-1]) / np.diff(points, axis=0), 0, 1)])
    return np.array([by_replicate(each, replicates) for each in (paid, weights * paid, paid**2)])
