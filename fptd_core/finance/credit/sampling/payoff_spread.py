"""The design effects of Sobol points on a portfolio's first few defaults and on its tranches."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import REPLICATES, Flags, Floats, Ints
from fptd_core.estimation import effect_on_mean
from fptd_core.finance.credit.portfolio import Portfolio, loss_shares

from .basket_legs import number_of_baskets


class PayoffSums(NamedTuple):
    """Sums over paths with the weights w, for each of some payoffs x."""

    wx: Floats  # (payoffs, replicates)
    wwx: Floats  # (payoffs,)
    wwxx: Floats  # (payoffs,)


class Effects(NamedTuple):
    """The design effects on the chance of each k-th default by the horizon, and on each tranche's loss."""

    defaults: Floats
    tranches: Floats

    @classmethod
    def none(cls, portfolio: Portfolio) -> "Effects":
        """The effects under plain sampling, which are all 1."""
        return cls(np.ones(number_of_baskets(portfolio)), np.ones(len(portfolio.tranches) - 1))

    @classmethod
    def of(cls, portfolio: Portfolio, sums: PayoffSums) -> "Effects":
        """The effects that the replicates show in the sum of `payoff_sums` over all batches."""
        by_replicates, wwx, wwxx = sums
        wx = by_replicates.sum(axis=1)
        w, ww = wx[0], wwxx[0]  # the first payoff is 1
        mean = wx / w
        independent = wwxx - 2 * mean * wwx + mean**2 * ww
        # The effective numbers of paths that pay, and that do not.
        paying = wx**2 / np.maximum(wwxx, 1e-300)
        not_paying = (w - wx) ** 2 / np.maximum(ww - 2 * wwx + wwxx, 1e-300)
        effects = effect_on_mean(by_replicates, by_replicates[0], independent, np.minimum(paying, not_paying))
        return cls(*np.split(effects[1:], [number_of_baskets(portfolio)]))


def payoff_sums(portfolio: Portfolio, defaulted: Flags, weights: Floats, replicates: Ints) -> PayoffSums:
    """The sums for these payoffs: 1, then whether each k-th default came, then each tranche's loss."""
    # The k-th default is a tranche too, from k − 1 to k, of the number of defaults.
    ranks = np.arange(-1.0, number_of_baskets(portfolio) + 1)
    of_defaults = _tranche_sums(defaulted.sum(axis=0, dtype=float), ranks, weights, replicates)
    loss = np.einsum("f,fp->p", loss_shares(portfolio), defaulted)
    of_losses = _tranche_sums(loss, np.array(portfolio.tranches), weights, replicates)
    return PayoffSums(*map(np.concatenate, zip(of_defaults, of_losses, strict=True)))


def _tranche_sums(losses: Floats, points: Floats, weights: Floats, replicates: Ints) -> PayoffSums:
    """The sums for the share that is lost of each tranche between two neighbouring points.

    A path's loss ends within one tranche and wipes out those below, so nothing has the size paths × tranches.
    """
    tranches = len(points) - 1
    reached = np.searchsorted(points[1:-1], losses)
    share = np.clip((losses - points[reached]) / np.diff(points)[reached], 0, 1)

    def summed(sizes: Floats, shares: Floats, groups: Ints | int, width: int) -> Floats:
        cells = reached * width + groups
        whole, in_part = (
            np.bincount(cells, each, tranches * width).reshape(tranches, width)
            for each in (sizes, sizes * shares)
        )
        wiped_out = np.zeros((tranches, width))
        wiped_out[:-1] = np.cumsum(whole[:0:-1], axis=0)[::-1]
        return wiped_out + in_part

    return PayoffSums(
        wx=summed(weights, share, replicates, REPLICATES),
        wwx=summed(weights**2, share, 0, 1).ravel(),
        wwxx=summed(weights**2, share**2, 0, 1).ravel(),
    )
