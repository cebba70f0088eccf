"""A stencil's figures by simulation, with the vanilla on the same paths as their control variate."""

import math
from functools import cached_property

import numpy as np

from fptd_core.engines import Floats, Stream
from fptd_core.estimation import Estimate, Means
from fptd_core.finance.options.option import Option
from fptd_core.finance.options.valuation import (
    VANILLA,
    Contracts,
    Stencil,
    Valuation,
    open_share,
    value_without_jumps,
)

from .survival_weighting import survival_kernel
from .vanilla import NODES, vanilla_with_jumps

_TABLE_ERROR = 2e-6  # relative: a jump law's table is not quite the law
_SECONDS_PER_STEP = 30e-9  # of one contract, from jump to jump or from date to date
_SECONDS_PER_CLOSED_FORM = 250e-9
_SECOND_BARRIER = 3  # times the cost of one barrier, since there are more images


def seconds_per_path(contracts: Contracts) -> float:
    """A rough forecast of the kernel's time for one path of these contracts."""
    count = len(contracts.start)
    steps = contracts.expected_jumps + contracts.dates
    # A step's random draws cost about as much as one more contract.
    seconds = (count + 1) * steps * _SECONDS_PER_STEP + count * _SECONDS_PER_CLOSED_FORM
    has_images = contracts.width[0] < math.inf and not contracts.dates
    return _SECOND_BARRIER * seconds if has_images else seconds


class SimulatedFigures:
    """Simulates the paths that a stencil's figures have no closed form for, and estimates the figures."""

    def __init__(self, option: Option, stencil: Stencil) -> None:
        self._option = option
        self.valuation = Valuation(option, stencil)
        simulated = [leg.contracts for leg in self.valuation.legs if open_share(leg.contracts)]
        self.seconds_per_path = sum(map(seconds_per_path, simulated))

    def tally(self, first: int, paths: int) -> Means | None:
        """The sums over a batch of paths, each figure with a control of its own; None if all are exact."""
        valuation = self.valuation
        if valuation.is_exact:
            return None
        prices = np.zeros((2, valuation.weights.shape[1], paths))
        for leg in valuation.legs:
            share = open_share(leg.contracts)
            if share:
                values = np.zeros((3, len(leg.worth), paths))
                by_date = np.zeros((2, leg.contracts.dates))
                survival_kernel(leg.contracts, Stream.of(self._option.run.seed), first, values, by_date)
                prices += share * leg.worth[:, None] * valuation.held_in(leg, values)
        figures, controls = valuation.weights @ prices
        # Traces of rounding would pass for paths that carry the figure, and so shrink `unseen` below.
        figures[np.abs(figures) < valuation.rounding[:, None]] = 0
        return Means.of(figures[:, None], first, controls[:, None])

    def simulated_part(self, means: Means | None) -> tuple[Floats, Floats]:
        """What each figure gets from the simulated paths, and the standard error of that."""
        if means is None:
            return np.zeros(len(self.valuation.weights)), np.zeros(len(self.valuation.weights))
        unseen = means.extrapolated_size(self._largest_path[:, None])
        estimates = means.estimates(unseen, self._known_controls)
        return np.array([e.value for e in estimates]), np.array([e.stderr for e in estimates])

    def least_errors(self, means: Means | None) -> Floats:
        """The part of each figure's error that no number of paths removes."""
        if means is None:
            return np.zeros(len(self.valuation.weights))
        return means.least_errors(self._known_controls).ravel()

    def prices(self, means: Means | None) -> list[Estimate]:
        """The figures, if they are prices."""
        simulated, stderr = self.simulated_part(means)
        return self.valuation.as_prices(self.valuation.closed_part[0] + simulated, stderr)

    def vanillas(self) -> list[Estimate]:
        """The same figures for the option without barriers and rebate. They have no noise."""
        values, stderr = self._control_means
        return self.valuation.as_prices(self.valuation.closed_part[1] + values, stderr)

    @cached_property
    def _largest_path(self) -> Floats:
        """The most that the barriers can change each figure on any one path."""
        largest = np.zeros(self.valuation.weights.shape[1])
        if self._option.already_hit:
            return np.asarray(self.valuation.weights @ largest)
        for contracts, worth in self.valuation.legs:
            growth = max(math.exp(-contracts.rate * contracts.maturity), 1)  # under a negative rate
            largest += np.where(contracts.hit_today, 0.0, open_share(contracts) * growth * np.abs(worth))
        return np.asarray(np.abs(self.valuation.weights) @ largest)

    @property
    def _known_controls(self) -> list[Estimate]:
        return list(map(Estimate.normal, *self._control_means))

    @cached_property
    def _control_means(self) -> tuple[Floats, Floats]:
        """The true part of the vanilla's figures that the simulated paths stand for, and its error."""
        weights = self.valuation.weights
        if self._option.payoff == "cash":  # its vanilla is a sure amount
            return np.zeros(len(weights)), np.zeros(len(weights))
        contracts, worth = self.valuation.legs[0]
        fine = weights @ (worth * vanilla_with_jumps(self._option, contracts))
        coarse = weights @ (worth * vanilla_with_jumps(self._option, contracts, NODES // 2))
        simulated_without_jumps = open_share(contracts) - contracts.jump_chance
        without_jumps = simulated_without_jumps * weights @ (worth * value_without_jumps(contracts)[VANILLA])
        return fine + without_jumps, np.abs(fine - coarse) + _TABLE_ERROR * np.abs(fine)
