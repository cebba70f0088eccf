"""Shares and correlations of events, from paths that each have a weight. With weights of 1 they are counts.

Arrays of sums end in an axis of two: the weights of an event's paths, and their squares. Arrays of estimates
begin with an axis of four, in the order of `Estimate`.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from fptd_core.engines import Flags, Floats

from .estimate import FEW, Estimate, correlation_variance, proportions
from .unseen import Z95

_HEAVIER = 10.0  # than an event's typical path; with less, intervals near an effective count of 10 often miss


def effective_count(sums: Floats) -> Floats:
    """How many unweighted paths of an event would give its chance as well."""
    return np.asarray(
        sums[..., 0]
        * np.divide(sums[..., 0], sums[..., 1], out=np.zeros(sums.shape[:-1]), where=sums[..., 1] > 0)
    )


def with_unseen_path(sums: Floats, heavier: float = _HEAVIER) -> Floats:
    """The sums with the square of one heavier path more. A run that missed those looks the most precise.

    It is never heavier than midway, in logs, from the typical weight to 1, so counts stay as they are.
    """
    total, squares = sums[..., 0], sums[..., 1]
    typical = np.divide(squares, total, out=np.zeros(total.shape), where=total > 0)
    return np.stack([total, squares + typical * np.clip(1 - typical, 0, heavier**2 * typical)], axis=-1)


def trusted(sums: Floats) -> Flags:
    """Whether enough paths carry each event for more than a bound."""
    return np.asarray(effective_count(with_unseen_path(sums)) >= FEW)


def estimate_of(figures: Floats) -> Estimate | None:
    """One of an array of estimates; None if it is NaN."""
    return None if np.isnan(figures[0]) else Estimate(*figures.tolist())


class Weights(NamedTuple):
    """The sums over all paths, and how many of those were untilted."""

    total: float
    squares: float
    untilted: float

    def variance(self, sums: Floats) -> Floats:
        """Of the events' shares of the total weight."""
        share, squares = sums[..., 0] / self.total, sums[..., 1]
        return np.asarray(
            (squares * (1 - share) ** 2 + np.maximum(self.squares - squares, 0) * share**2) / self.total**2
        )

    def shares(self, sums: Floats, effects: Floats | float = 1.0, heavier: float = _HEAVIER) -> Floats:
        """The events' chances: Clopper and Pearson's interval at the effective size (Korn and Graubard).

        Where few paths carry an event, or its opposite, the tilts may have missed its likeliest ways.
        Only the untilted paths then count. `effects` are those of Sobol points.
        """
        opposite, sums = [self.total, self.squares] - sums, with_unseen_path(sums, heavier)
        value, variance = np.clip(sums[..., 0] / self.total, 0, 1), effects * self.variance(sums)
        value = np.where(value > 1 - 1e-12, 1.0, value)
        trials = np.divide(
            value * (1 - value), variance, out=np.full(value.shape, np.inf), where=variance > 0
        )
        few = np.minimum(effective_count(sums), effective_count(opposite)) < FEW
        trials = np.where(few | (value % 1 == 0), self.untilted, trials)
        return np.array([value, *proportions(value * trials, trials)[1:]])

    def correlations(self, first: Floats, second: Floats, both: Floats) -> Floats:
        """Of two events, by the delta method; NaN if either always or never happened."""
        cells = np.array(
            [both, first - both, second - both, [self.total, self.squares] - first - second + both]
        ).clip(0)
        p, q, together = (sums[..., 0] / self.total for sums in (first, second, both))
        hedge = 0.5 * np.where(
            effective_count(cells) < FEW, self.total / self.untilted, 0.0
        )  # half a path more
        chances, squares = (
            (cells[..., 0] + hedge) / (self.total + hedge.sum(axis=0)),
            cells[..., 1] + 2 * hedge**2,
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            spread = np.where(
                (np.minimum(p, q) > 0) & (np.maximum(p, q) < 1 - 1e-12),
                np.sqrt(p * (1 - p)) * np.sqrt(q * (1 - q)),
                np.nan,
            )
            value = np.clip((together - p * q) / spread, -1, 1)
            value = np.where((p == together) & (q == together) & (spread > 0), 1.0, value)
            stderr = np.sqrt(correlation_variance(chances, squares)) / self.total
        return np.array(
            [value, stderr, np.maximum(value - Z95 * stderr, -1), np.minimum(value + Z95 * stderr, 1)]
        )


def correlations_given(first: Floats, second: Floats, both: Floats) -> Floats:
    """The same from an estimate that both happen, where each one's own chance is known."""
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = np.sqrt(first * (1 - first)) * np.sqrt(second * (1 - second))
        value, low, high = np.clip(
            (both[[0, 2, 3]] - first * second) / np.where(spread > 0, spread, np.nan), -1, 1
        )
        return np.array([value, np.minimum(both[1] / spread, 1), low, high])


def rare_shares(sums: Floats, paths: int) -> Floats:
    """Events' chances as their mean weight over so many paths; NaN where too few paths carry one."""
    value, count = sums[..., 0] / paths, effective_count(sums)
    count = np.where(count < FEW, np.nan, count / np.maximum(1 - count / paths, 1e-3))
    reach = np.array([count, np.sqrt(count), gammaincinv(count, 0.025), gammaincinv(count + 1, 0.975)])
    return np.asarray(np.minimum(value * reach / count, 1))
