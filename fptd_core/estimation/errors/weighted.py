"""Probabilities and means under importance sampling, where each path has a weight.

An array called `sums` ends in an axis of two: the sum of the weights of an event's paths, and the sum of
their squares. An array of estimates begins with an axis of four, in the order of `Estimate`'s fields.
With weights of 1, everything here reduces to counting.
"""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import Flags, Floats

from .counts import proportions
from .unseen import FEW, typical_size, unseen_size, unseen_variance

_ROUNDING = 1e-12


def effective_count(sums: Floats) -> Floats:
    """How many unweighted paths of an event would give its chance as precisely: (Σw)² / Σw²."""
    total, squares = sums[..., 0], sums[..., 1]
    return np.asarray(total * np.divide(total, squares, out=np.zeros(total.shape), where=squares > 0))


class Weights(NamedTuple):
    """The weights of all the paths of a run that mixes untilted paths with tilted ones."""

    total: float
    squares: float
    untilted: float  # how many of the paths were not tilted
    is_aimed: bool = True  # whether any tilt was aimed at the kind of event that is asked about

    @property
    def heaviest(self) -> float:
        """The largest weight that a path can have, which the share of untilted paths bounds."""
        return self.total / self.untilted

    def complement(self, sums: Floats) -> Floats:
        """The sums of the paths on which an event did not happen."""
        return np.asarray([self.total, self.squares] - sums)

    def unseen_weight(self, sums: Floats) -> Floats:
        """The weight of a path of each event that the run may have missed.

        Without a tilt of its own, an event may have a whole way of happening that the run never took. That
        way's paths may be as light as the typical one, or weigh 1 as in plain counting, so they are put
        midway, in logs.
        """
        total, squares = sums[..., 0], sums[..., 1]
        extrapolated = unseen_size(total, squares, self.heaviest)
        if self.is_aimed:
            return extrapolated
        return np.maximum(extrapolated, np.sqrt(typical_size(total, squares)))

    def effective_sample(self, sums: Floats) -> Floats:
        """Each event's effective count, after allowing for heavier paths than the run has seen."""
        return effective_count(self._with_unseen_paths(sums))

    def trusted(self, sums: Floats) -> Flags:
        """Whether enough paths carry each event for its chance to be more than a bound."""
        return np.asarray(self.effective_sample(sums) >= FEW)

    def variance(self, sums: Floats) -> Floats:
        """The sampling variance of the events' shares of the total weight, by the delta method."""
        share = sums[..., 0] / self.total
        inside = sums[..., 1]
        outside = np.maximum(self.squares - inside, 0)
        return np.asarray((inside * (1 - share) ** 2 + outside * share**2) / self.total**2)

    def shares(self, sums: Floats, effects: Floats | float = 1.0) -> Floats:
        """The events' chances, each with the interval of a count that is as precise (Korn and Graubard).

        Where few paths carry an event or its complement, the tilts may have missed the likeliest ways to it.
        Only the untilted paths then count. `effects` are the design effects of Sobol points.
        """
        value = np.clip(sums[..., 0] / self.total, 0, 1)
        value = np.where(value > 1 - _ROUNDING, 1.0, value)
        variance = effects * self.variance(self._with_unseen_paths(sums))
        trials = np.divide(
            value * (1 - value), variance, out=np.full(value.shape, np.inf), where=variance > 0
        )
        is_thin = ~self.trusted(sums) | (effective_count(self.complement(sums)) < FEW)
        trials = np.where(is_thin | (value == 0) | (value == 1), self.untilted, trials)
        estimates = proportions(value * trials, trials)
        estimates[0] = value
        return estimates

    def mean(self, values: Floats, sums: Floats, largest: float, effect: float = 1.0) -> tuple[float, float]:
        """The mean of a payoff from 0 to `largest`, and its standard error.

        The paths come in groups: those of group k have the payoff `values[k]` and the sums `sums[k]`. An
        unseen path adds at most an unseen weight times the typical payoff, or times the largest payoff if
        too few paths have paid to tell.
        """
        weights, squares = sums.T
        mean = float(weights @ values) / self.total
        variance = effect * float(squares @ (values - mean) ** 2)
        paying = sums[values > 0].sum(axis=0)
        payoff = typical_size(weights @ values, weights @ values**2) if self.trusted(paying) else largest
        at_most = self.unseen_weight(paying) * payoff
        variance += unseen_variance(unseen_size(weights @ values, squares @ values**2, at_most))
        return mean, float(np.sqrt(variance)) / self.total

    def _with_unseen_paths(self, sums: Floats) -> Floats:
        """The sums, with the allowance added to the squares.

        A count's interval already allows for unseen paths of the typical weight, so only the excess is added.
        """
        total, squares = sums[..., 0], sums[..., 1]
        excess = unseen_variance(self.unseen_weight(sums)) - unseen_variance(typical_size(total, squares))
        return np.stack([total, squares + np.maximum(excess, 0)], axis=-1)


def rare_shares(sums: Floats, paths: int) -> Floats:
    """The chances of events that the paths were tilted towards; NaN where too few paths carry one.

    Each is the mean weight over all `paths`, with the interval of a count that is as precise.
    """
    value = sums[..., 0] / paths
    count = effective_count(sums)
    # Weights that hardly vary give a smaller error than a Poisson count of their number would have.
    count = np.where(count < FEW, np.nan, count / np.maximum(1 - count / paths, 1e-3))
    return np.asarray(np.minimum(proportions(count, count / np.minimum(value, 1)), 1))
