"""The loss's tail, value at risk, expected shortfall and each firm's part in it, from the summed losses."""

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, Curve, Estimate, Weights, effective_count, proportion, unseen_variance

from .sampling import LOSS_BANDS, LOSS_BINS, DefaultCounts

_DIGITS = 10  # so that one loss, summed in two orders, is one number
_MOST_LEVELS = 80
_BANDS_NEAR_THE_VAR = 2  # to each side


class Losses:
    """The distribution of a portfolio's loss by the horizon, as a share of its total exposure.

    `possible` is what each firm's default would lose.
    """

    def __init__(self, counts: DefaultCounts, weights: Weights, possible: Floats) -> None:
        self._weights = weights
        self._possible = possible
        self._by_loss = counts.by_loss
        self._worst = round(float(possible.sum()), _DIGITS)
        self._bins = np.flatnonzero(counts.losses[:, 0] > 0)  # those that any path reached
        self._sums = counts.losses[self._bins, :2]
        mean_losses = counts.losses[self._bins, 2] / self._sums[:, 0]
        self._levels = np.minimum(mean_losses.round(_DIGITS), self._worst)
        self._at_least = np.cumsum(self._sums[::-1], axis=0)[::-1]
        self._beyond = np.vstack([self._at_least[1:], [0, 0]])

    def tail(self) -> Curve:
        """The chance of losing at least each of some levels, as far out as enough paths carry it."""
        shown = np.flatnonzero(self._weights.trusted(self._at_least) & (self._levels > 0))
        if len(shown) > _MOST_LEVELS:
            evenly_spaced = np.linspace(0, self._levels[shown[-1]], _MOST_LEVELS)
            shown = shown[np.unique(np.searchsorted(self._levels[shown], evenly_spaced))]
        chances, errors, _, _ = self._weights.shares(self._at_least[shown])
        return Curve(self._levels[shown], chances, errors)

    def paths_beyond(self, confidence: float) -> float:
        """The effective number of paths at or beyond the value at risk."""
        return float(effective_count(self._at_least[self._place(confidence)]))

    def value_at_risk(self, confidence: float) -> Estimate:
        """The loss that is not exceeded at a confidence. Its interval is the tail's band, read sideways."""
        value = float(self._levels[self._place(confidence)])
        _, _, least_chances, most_chances = self._weights.shares(self._beyond)
        low = min(float(self._levels[np.argmax(least_chances <= 1 - confidence)]), value)
        safe = np.flatnonzero(most_chances <= 1 - confidence)
        high = max(float(self._levels[safe[0]]), value) if len(safe) else self._worst
        return Estimate(value, (high - low) / (2 * Z95), low, high)

    def expected_shortfall(self, confidence: float) -> Estimate:
        """The mean loss beyond this confidence.

        It is the VaR plus the mean excess, which is right also where many paths lose exactly the VaR.
        """
        at_risk = float(self._levels[self._place(confidence)])
        excess = np.maximum(self._levels - at_risk, 0)
        mean, stderr = self._weights.mean(excess, self._sums, largest=self._worst - at_risk)
        value = min(at_risk + mean / (1 - confidence), self._worst)
        return Estimate.bounded(value, Z95 * stderr / (1 - confidence), self._worst)

    def of_tranche(self, attachment: float, detachment: float, effect: float = 1.0) -> Estimate:
        """The expected loss between two levels, as a share of their distance.

        `effect` is the design effect of Sobol points.
        """
        if attachment >= self._worst:
            return Estimate.exact(0.0)
        weights, width = self._weights, detachment - attachment
        shares = np.clip((self._levels - attachment) / width, 0, 1)
        mean, stderr = weights.mean(shares, self._sums, min((self._worst - attachment) / width, 1), effect)
        if mean > 0.5:  # the unseen paths that matter are then those that leave some of it
            mean = min(mean, 1.0)
            _, stderr = weights.mean(1 - shares, self._sums, 1.0, effect)
        touched = self._sums[shares > 0].sum(axis=0)
        not_wiped_out = self._sums[shares < 1].sum(axis=0)
        if not weights.trusted(touched):  # it loses no more than all, whenever it is touched
            most = float(weights.shares(touched)[3])
            return Estimate(mean, max(stderr, most / (2 * Z95)), 0.0, most)
        if not weights.trusted(not_wiped_out):
            most = float(weights.shares(not_wiped_out)[3])
            return Estimate(mean, max(stderr, most / (2 * Z95)), 1 - most, 1.0)
        # A count of the same precision lends its interval, which is as lopsided as a rare loss's should be.
        trials = mean / stderr * (1 - mean) / stderr
        counted = proportion(mean * trials, trials)
        return Estimate(mean, stderr, counted.low, counted.high)

    def contributions(self, confidence: float) -> list[Estimate]:
        """Each firm's mean loss in the worst paths (Euler's allocation). They add up to the shortfall."""
        band_of_bin = self._bins // (LOSS_BINS // LOSS_BANDS)
        bands = np.zeros((len(self._by_loss), 2))
        np.add.at(bands, band_of_bin, self._sums)
        # The worst paths are all those above the VaR's band, and as much of that band as makes up the weight.
        tail_weight = (1 - confidence) * self._weights.total
        edge = band_of_bin[self._place(confidence)]
        in_tail = (np.arange(len(bands)) > edge).astype(float)
        in_tail[edge] = np.clip((tail_weight - in_tail @ bands[:, 0]) / bands[edge, 0], 0, 1)
        values = self._possible * (in_tail @ self._by_loss[..., 0]) / tail_weight

        # The VaR is itself an estimate, so what counts is how a firm differs from how it does there.
        near = np.abs(np.arange(len(bands)) - edge) <= _BANDS_NEAR_THE_VAR
        chance_at_var = self._by_loss[near, :, 0].sum(axis=0) / bands[near, 0].sum()
        defaulted_squares = in_tail**2 @ self._by_loss[..., 1]
        all_squares = in_tail**2 @ bands[:, 1]
        variance = defaulted_squares * (1 - chance_at_var) ** 2
        variance += (all_squares - defaulted_squares) * chance_at_var**2
        variance += unseen_variance(self._weights.unseen_weight(np.array([tail_weight, all_squares])))

        # Bands are coarser than bins, so the parts are scaled to the shortfall, and that counts as an error.
        scale = self.expected_shortfall(confidence).value / values.sum() if values.any() else 1
        errors = np.hypot(self._possible * np.sqrt(variance) / tail_weight, (scale - 1) * values)
        return list(map(Estimate.bounded, (scale * values).tolist(), Z95 * errors, self._possible.tolist()))

    def _place(self, confidence: float) -> int:
        """The index of the value at risk among the levels."""
        return int(np.argmax(self._beyond[:, 0] <= (1 - confidence) * self._weights.total * (1 + 1e-9)))
