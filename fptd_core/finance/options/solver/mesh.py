"""The elements on which the backward equation of some contracts is solved."""

import math

import numpy as np

from fptd_core.finance.options.valuation import Contracts
from fptd_core.reference import Elements, JumpScales, Resolution, Zone, boundary_layer

_SHORTEST = 1e-5  # of the spread: narrower elements would cost more digits than they give
_UNSEEN = 1e-8  # of the spread: a boundary layer this thin holds too few paths to matter
_FRONT = 8  # standard deviations of the diffusion between dates
_MOST_FRONTS = 24  # with more dates, each one's front is low


class Mesh:
    """Where some contracts need edges and narrow elements. The first contract gets the most care.

    No zone asks for more than a few elements of its own, and elements grow geometrically away from the
    zones. So their number stays small even where the solution is sharp, as it is without volatility.
    """

    def __init__(self, contracts: Contracts) -> None:
        self._contracts = contracts
        self._start = float(contracts.start[0])
        self._drift = float(contracts.drift[0])
        self._jumps = JumpScales.of(contracts.jump_table) if contracts.jump_rate else JumpScales()
        self._diffusion = float(contracts.volatility[0]) * math.sqrt(contracts.maturity)
        self._travel = self._drift * contracts.maturity + contracts.expected_jumps * self._jumps.mean
        variance = self._diffusion**2 + contracts.expected_jumps * self._jumps.square
        self._spread = max(math.sqrt(variance), 1e-3 * abs(self._travel), 1e-6)
        self._own_barriers = [0.0, *filter(math.isfinite, contracts.width[:1].tolist())]
        self._barriers = np.union1d(0.0, contracts.width[np.isfinite(contracts.width)]).tolist()
        self._drift_per_date = self._drift * contracts.interval
        self._diffusion_per_date = self._diffusion / math.sqrt(max(contracts.dates, 1))
        self._first = min(contracts.start.min(), 0)
        self._last = max(contracts.start.max(), self._barriers[-1])

    def elements(self, resolution: Resolution) -> Elements:
        """The elements at one resolution. Every barrier is an edge, and both ends are out of reach."""
        contracts = self._contracts
        reach = abs(self._travel) + abs(self._drift) * contracts.maturity
        reach += 8 * self._spread + 3 * self._jumps.largest
        ends = [self._first - reach, self._last + reach]
        zones = [*self._zones_of_paths(), *self._zones_of_corners()]
        cuts = [*self._barriers, *self._fronts()]
        anchors = [*ends, *cuts, *self._edges_around_spot(cuts, zones, resolution)]
        line = resolution.elements(anchors, [*zones, *self._zones_of_barriers()])
        if contracts.dates or not contracts.pays_at_hit:
            return line
        # Nothing that happens after the hit matters, so one element is enough past each barrier.
        inside = (line.edges >= 0) & (line.edges <= contracts.width.max())
        return Elements(np.union1d(line.edges[inside], ends), line.order)

    @property
    def has_fronts(self) -> bool:
        """Whether the drift between a few dates far outruns the diffusion.

        Each date then leaves a front, a near-step in the solution, at the distance from which the drift just
        reaches a barrier on that date.
        """
        drifts = abs(self._drift_per_date) > max(_FRONT * self._diffusion_per_date, _SHORTEST * self._spread)
        return 0 < self._contracts.dates <= _MOST_FRONTS and drifts

    def _fronts(self) -> list[float]:
        """The distances of the fronts today, apart from any that all but falls on a barrier or another."""
        if not self.has_fronts:
            return []
        carried = self._drift_per_date * np.arange(1, self._contracts.dates + 1)
        cuts = list(self._barriers)
        for front in np.subtract.outer(self._own_barriers, carried).ravel().tolist():
            if min(abs(front - cut) for cut in cuts) > abs(self._drift_per_date) / 100:
                cuts.append(front)
        return cuts[len(self._barriers) :]

    def _zones_of_barriers(self) -> list[Zone]:
        """The boundary layers, in which the solution turns to meet its value at a barrier."""
        contracts = self._contracts
        widest = min(self._spread, contracts.width[0] / 2)
        if contracts.dates:
            layer = max(self._diffusion_per_date, abs(self._drift_per_date) / 4)
        else:
            variance = contracts.volatility[0] ** 2
            layer = boundary_layer(self._drift, variance, contracts.jump_rate, self._jumps)
            clearance = min(abs(self._start - barrier) for barrier in self._own_barriers)
            # The elements treat so thin a layer as the step that it nearly is.
            if layer < _UNSEEN * min(widest, clearance):
                layer = boundary_layer(self._drift, 0.0, contracts.jump_rate, self._jumps)
        width = float(np.clip(2 * layer, _SHORTEST * widest, widest))
        return [Zone(barrier, barrier, width) for barrier in self._own_barriers]

    def _zones_of_paths(self) -> list[Zone]:
        """Where the first contract's paths mostly go, and where all the contracts start."""
        low = self._start + min(self._travel, 0) - 2 * self._spread
        high = self._start + max(self._travel, 0) + 2 * self._spread
        return [
            Zone(low, high, max(2 * self._spread, (high - low) / 5)),
            Zone(self._first, self._last, max(2 * self._spread, (self._last - self._first) / 6)),
        ]

    def _zones_of_corners(self) -> list[Zone]:
        """The way along which the drift carries the payoff's corner or, for a hit, its step at a barrier."""
        contracts = self._contracts
        strike = -contracts.direction * contracts.moneyness[0]
        carried = self._drift * contracts.maturity
        width = max(3 * self._diffusion, abs(carried) / 2, self._spread / 20)
        corners = self._own_barriers if contracts.pays_at_hit else [strike]
        return [Zone(corner - max(carried, 0), corner - min(carried, 0), width) for corner in corners]

    def _edges_around_spot(self, cuts: list[float], zones: list[Zone], resolution: Resolution) -> list[float]:
        """Two edges that put the spot in the middle of an element, where gamma is most accurate."""
        clearance = min(abs(self._start - cut) for cut in cuts)
        half = min(clearance / 3, min(zone.width for zone in zones) / 2) / max(resolution.fineness, 1)
        if half <= _SHORTEST * min(self._spread, self._contracts.width[0]):
            return []
        return [self._start - half, self._start + half]
