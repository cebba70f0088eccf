"""The loss's tail, value at risk, expected shortfall and each firm's part in it, from the summed losses."""

import math

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import (
    Z95,
    Curve,
    Estimate,
    Weights,
    effective_count,
    proportion,
    trusted,
    with_unseen_path,
)

from .default_counts import LOSS_BANDS, LOSS_BINS, DefaultCounts

_DIGITS = 10  # so that one loss, summed in two orders, is one number
_MOST_LEVELS = 80


class Losses:
    """`possible` is what each firm can lose."""

    def __init__(self, counts: DefaultCounts, weights: Weights, possible: Floats) -> None:
        self._bins = np.flatnonzero(counts.losses[:, 0] > 0)
        self._sums, self._worst = counts.losses[self._bins, :2], round(float(possible.sum()), _DIGITS)
        self._levels = np.minimum(
            (counts.losses[self._bins, 2] / self._sums[:, 0]).round(_DIGITS), self._worst
        )
        self._at_least = np.cumsum(self._sums[::-1], axis=0)[::-1]
        self._beyond = np.vstack([self._at_least[1:], [0, 0]])
        self._by_loss, self._weights, self._possible = counts.by_loss, weights, possible

    def tail(self) -> Curve:
        """The chance of losing at least so much, as far as enough paths carry it."""
        known = np.flatnonzero(trusted(self._at_least) & (self._levels > 0))
        if len(known) > _MOST_LEVELS:
            even = np.linspace(0, self._levels[known[-1]], _MOST_LEVELS)
            known = known[np.unique(np.searchsorted(self._levels[known], even))]
        return Curve(self._levels[known], *self._weights.shares(self._at_least[known])[:2])

    def paths_beyond(self, confidence: float) -> float:
        """The effective number of paths at or beyond the value at risk."""
        return float(effective_count(self._at_least[self._place(confidence)]))

    def value_at_risk(self, confidence: float) -> Estimate:
        """Its interval is the band of the tail's chance, read sideways."""
        value, lower, upper = (
            float(self._levels[self._place(confidence)]),
            *self._weights.shares(self._beyond)[2:],
        )
        low = float(self._levels[np.argmax(lower <= 1 - confidence)])
        safe = np.flatnonzero(upper <= 1 - confidence)
        high = max(float(self._levels[safe[0]]), value) if len(safe) else self._worst
        return Estimate(value, (high - min(low, value)) / (2 * Z95), min(low, value), high)

    def expected_shortfall(self, confidence: float) -> Estimate:
        """As VaR plus the mean excess, which is right also where many paths lose exactly the VaR."""
        place, total = self._place(confidence), self._weights.total
        value, (weight, square) = float(self._levels[place]), self._at_least[place]
        excess = np.maximum(self._levels - value, 0)
        mean = float(self._sums[:, 0] @ excess) / total
        unseen = (
            min(float(self._possible.max()), max(self._worst - value, 0)) * square / weight
        )  # one more path
        stderr = (
            math.sqrt(float(self._sums[:, 1] @ (excess - mean) ** 2) + unseen**2) / total / (1 - confidence)
        )
        return Estimate.bounded(min(value + mean / (1 - confidence), self._worst), Z95 * stderr, self._worst)

    def of_tranche(self, attachment: float, detachment: float, effect: float = 1.0) -> Estimate:
        """The expected loss between two levels, as a share of their distance."""
        if attachment >= self._worst:
            return Estimate.exact(0.0)
        shares, weights = (
            np.clip((self._levels - attachment) / (detachment - attachment), 0, 1),
            self._weights,
        )
        mean = min(float(self._sums[:, 0] @ shares) / weights.total, 1.0)
        variance = effect * float(self._sums[:, 1] @ (shares - mean) ** 2) / weights.total**2
        touched, left = (self._sums[paths].sum(axis=0) for paths in (shares > 0, shares < 1))
        if not trusted(touched):  # it loses no more than all, whenever it is touched
            high = float(weights.shares(touched)[3])
            return Estimate(mean, max(math.sqrt(variance), high / (2 * Z95)), 0.0, high)
        if not trusted(left):
            most = float(weights.shares(left)[3])
            return Estimate(mean, max(math.sqrt(variance), most / (2 * Z95)), 1 - most, 1.0)
        # As a count of the same precision, whose interval is as lopsided as a rare loss's should be.
        variance *= float(with_unseen_path(touched)[1] / touched[1])
        least = (min(mean, 1 - mean) / weights.untilted) ** 2  # all the paths may have one loss
        trials = mean * (1 - mean) / max(variance, least, 1e-300) or weights.untilted
        return proportion(mean * trials, trials)

    def contributions(self, confidence: float) -> list[Estimate]:
        """Each firm's mean loss in the worst paths (Euler's allocation). They add up to the shortfall."""
        bands, worst = np.zeros((len(self._by_loss), 2)), (1 - confidence) * self._weights.total
        places = self._bins // (LOSS_BINS // LOSS_BANDS)
        np.add.at(bands, places, self._sums)
        edge = places[self._place(confidence)]
        inside = (np.arange(len(bands)) > edge) * 1.0
        inside[edge] = np.clip((worst - inside @ bands[:, 0]) / bands[edge, 0], 0, 1)
        # The VaR is itself an estimate, so what counts is how a firm differs from how it does there.
        near = np.abs(np.arange(len(bands)) - edge) <= 2
        usual = self._by_loss[near, :, 0].sum(axis=0) / bands[near, 0].sum()
        squares, all_squares = inside**2 @ self._by_loss[..., 1], inside**2 @ bands[:, 1]
        variance = (
            squares * (1 - usual) ** 2 + (all_squares - squares) * usual**2 + (all_squares / worst) ** 2
        )
        values, shortfall = (
            self._possible * (inside @ self._by_loss[..., 0]) / worst,
            self.expected_shortfall(confidence),
        )
        fitted = values * (shortfall.value / values.sum() if values.any() else 1)
        errors = np.hypot(self._possible * np.sqrt(variance) / worst, fitted - values)
        return list(map(Estimate.bounded, fitted.tolist(), (Z95 * errors).tolist(), self._possible.tolist()))

    def _place(self, confidence: float) -> int:
        return int(np.argmax(self._beyond[:, 0] <= (1 - confidence) * self._weights.total * (1 + 1e-9)))
