"""The chance that a price falls to a barrier, with the uncertainty of the fitted parameters.

The solver gives the chance at the estimates and at both ends of each axis of their confidence region. The
axes are independent, so the rises add in squares, and so do the drops: the method of variance estimates
recovery (MOVER). That takes eleven solutions where a bootstrap takes hundreds, and has no noise.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, Estimate
from fptd_core.model import Scenario
from fptd_core.running import simulate

from .estimates import Merton, estimate_from_interval

# Fractions of the horizon. They crowd towards 0, because a near barrier is reached early.
_TIME_GRID = np.linspace(0, 1, 121) ** 2


class ConfidenceRegion(NamedTuple):
    """The parameters that a price history allows, given by the two ends of each independent axis.

    A history without jumps also allows rare ones of any size, at up to `unseen_rate` a year.
    """

    axes: tuple[tuple[Merton, Merton], ...] = ()
    unseen_rate: float = 0.0


@dataclass(frozen=True, eq=False)
class FallChances:
    """The chance of the fall by each time, in years, and its 95% band."""

    times: Floats
    value: Floats
    low: Floats
    high: Floats

    @property
    def by_horizon(self) -> Estimate:
        """The chance of the fall by the last of the times."""
        return estimate_from_interval(self.value[-1], self.low[-1], self.high[-1])


@lru_cache(maxsize=64)
def fall_chances(
    best: Merton, region: ConfidenceRegion, level: float, horizon: float, rough: bool = False
) -> FallChances:
    """The chance that a log price, starting at 0, has reached `level` by each time up to the horizon.

    `best` holds the estimates, and `region` sets the band. If `rough`, the band's width is that of the
    diffusion approximation, which saves all the jump-diffusion solutions but one.
    """
    times = horizon * _TIME_GRID
    chances, solver_error = _solve(best, level, horizon)
    center = _arcsine(chances)

    def arcsine_chances(model: Merton) -> Floats:
        solved, _ = _solve(_diffusion_approximation(model) if rough else model, level, horizon)
        return _arcsine(solved)

    # At worst, any jump that the history did not show takes the price through the barrier.
    with_unseen_jumps = 1 - (1 - chances) * np.exp(-region.unseen_rate * times)
    unseen_change = _arcsine(with_unseen_jumps) - center
    baseline = arcsine_chances(best) if rough else center
    axis_changes = [[arcsine_chances(end) - baseline for end in axis] for axis in region.axes]
    changes = np.array([[unseen_change, unseen_change], *axis_changes])  # (axis, end, time)

    drop = np.linalg.norm((-changes).max(axis=1, initial=0), axis=0)
    rise = np.linalg.norm(changes.max(axis=1, initial=0), axis=0)
    low, high = np.sin(np.clip([center - drop, center + rise], 0, np.pi / 2)) ** 2
    return FallChances(times, chances, np.maximum(low - solver_error, 0), np.minimum(high + solver_error, 1))


def _arcsine(chances: Floats) -> Floats:
    """Chances on the arcsine scale, where a change means about as much near 0 or 1 as in the middle."""
    return np.asarray(np.arcsin(np.sqrt(np.clip(chances, 0, 1))))


def _solve(model: Merton, level: float, horizon: float) -> tuple[Floats, Floats]:
    """The solver's chance of reaching `level` by each time, and a rough bound on its numerical error."""
    process = {"drift": model.drift, "volatility": model.volatility, "barrier": {"level": level}}
    if model.jump_rate:
        process["jump"] = {"law": "normal", "mean": model.jump_mean, "std": model.jump_std}
    scenario = Scenario.from_dict({"horizon": horizon, "jump_rate": model.jump_rate, "process": [process]})
    (solution,) = simulate(scenario, "pide", times=horizon * _TIME_GRID, threads=1).processes
    return solution.cdf, Z95 * solution.cdf_stderr


def _diffusion_approximation(model: Merton) -> Merton:
    """The Brownian motion that has the same mean and variance as a jump-diffusion."""
    return Merton(model.drift + model.jump_rate * model.jump_mean, model.total_volatility)
