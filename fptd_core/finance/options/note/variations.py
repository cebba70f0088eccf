"""A note's greeks and sweeps, as differences between varied notes on the same paths."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Curve, Estimate, Means

from .payoffs import NotePaths

_SPOT_BUMP = 0.02  # relative
_VOLATILITY_BUMP = 0.015
_LARGEST_VOLATILITY = 10
_BUMP_BIAS = 0.005  # relative
_SWEEP_POINTS = 7


class _Difference(NamedTuple):
    """The value of one note less that of another, over a step."""

    high: NotePaths
    low: NotePaths
    step: float


class Sensitivities(NamedTuple):
    """How a note's price moves with its inputs."""

    delta: tuple[Estimate, ...]
    vega: tuple[Estimate, ...]
    by_correlation: Curve
    by_barrier: Curve


class Variations:
    """The varied notes behind each asset's delta and vega, and behind the two sweeps."""

    def __init__(self, own: NotePaths) -> None:
        self._own = own
        self._note = note = own.note
        assets = len(note.asset)
        self._correlations = np.empty(0)
        if assets > 1:
            lowest = max(-0.5, -0.9 / (assets - 1))  # near the lowest that all pairs can have at once
            self._correlations = np.linspace(lowest, 0.98, _SWEEP_POINTS).round(2)
        highest = max(min(asset.spot for asset in note.asset), note.barrier)
        self._barriers = np.linspace(min(0.35, 0.7 * note.barrier), min(highest, 2), _SWEEP_POINTS).round(6)
        self.notes = 4 * assets + len(self._correlations) + len(self._barriers) + 1  # valued on each path

    def tally(self, first: int, paths: int) -> Means:
        """The sums of each difference over a batch of paths, from the one numbered `first` on."""
        notes = {note for high, low, _ in self._differences for note in (high, low)}
        values = {note: note.values(first, paths) for note in notes}
        differences = [(values[high] - values[low]) / step for high, low, step in self._differences]
        return Means.of(np.array(differences), first, sobol=self._own.sobol)

    def result(self, tally: Means, price: Estimate) -> Sensitivities:
        """The greeks, and the sweeps through the note's own price."""
        # A difference may rest on the few paths that it turns to a loss.
        unseen = [max(high.usual_loss, low.usual_loss) / step for high, low, step in self._differences]
        differences = tally.estimates(unseen)
        assets = len(self._note.asset)
        greeks = tuple(map(_with_bump_bias, differences[: 2 * assets]))
        by_correlation = differences[2 * assets : -_SWEEP_POINTS]
        by_barrier = differences[-_SWEEP_POINTS:]
        return Sensitivities(
            delta=greeks[:assets],
            vega=greeks[assets:],
            by_correlation=_sweep(self._correlations, by_correlation, price, self._note.correlation),
            by_barrier=_sweep(self._barriers, by_barrier, price, self._note.barrier),
        )

    @cached_property
    def _differences(self) -> list[_Difference]:
        """Each asset's delta, then each one's vega, then each point of the sweeps less the note itself."""
        assets = range(len(self._note.asset))
        sweeps = [self._changed(correlation=value) for value in self._correlations.tolist()]
        sweeps += [self._changed(barrier=value) for value in self._barriers.tolist()]
        return [
            *map(self._delta, assets),
            *map(self._vega, assets),
            *(_Difference(varied, self._own, 1.0) for varied in sweeps),
        ]

    def _delta(self, index: int) -> _Difference:
        spot = self._note.asset[index].spot
        # The bump stops short of the barrier, where the price has a corner.
        room = max(abs(spot - self._note.barrier) / 2, 1e-3 * spot)
        bump = min(_SPOT_BUMP * spot, room)
        return self._between(index, "spot", spot + bump, spot - bump)

    def _vega(self, index: int) -> _Difference:
        volatility = self._note.asset[index].volatility
        high = min(volatility + _VOLATILITY_BUMP, _LARGEST_VOLATILITY)
        low = max(volatility - _VOLATILITY_BUMP, 0.0)
        return self._between(index, "volatility", high, low)

    def _between(self, index: int, key: str, high: float, low: float) -> _Difference:
        """The difference between two values of one input of one asset."""

        def with_value(value: float) -> NotePaths:
            assets = list(self._note.asset)
            assets[index] = assets[index].model_copy(update={key: value})
            return self._changed(asset=tuple(assets))

        return _Difference(with_value(high), with_value(low), high - low)

    def _changed(self, **changes: object) -> NotePaths:
        return NotePaths(self._note.model_copy(update=changes))


def _with_bump_bias(greek: Estimate) -> Estimate:
    return Estimate.normal(greek.value, math.hypot(greek.stderr, _BUMP_BIAS * greek.value))


def _sweep(points: Floats, changes: list[Estimate], price: Estimate, own_point: object) -> Curve:
    """The price at each point of a sweep, and at the note's own value if that is a single number."""
    prices = {
        point: Estimate.normal(price.value + change.value, math.hypot(price.stderr, change.stderr))
        for point, change in zip(points.tolist(), changes, strict=True)
    }
    if prices and isinstance(own_point, float):
        prices[own_point] = price
    in_order = sorted(prices)
    return Curve.of(np.array(in_order), [prices[point] for point in in_order])
