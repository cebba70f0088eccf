"""The chance of a fall, with the uncertainty of the fitted parameters.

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

from .estimates import Merton, between

_SHARES = np.linspace(0, 1, 121) ** 2  # of the horizon; a near barrier is reached early


class ConfidenceRegion(NamedTuple):
    """The parameters that a history allows, by the two ends of each independent axis.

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
        return between(self.value[-1], self.low[-1], self.high[-1])


@lru_cache(maxsize=64)
def fall_chances(
    best: Merton, region: ConfidenceRegion, level: float, horizon: float, rough: bool = False
) -> FallChances:
    """For a log price that starts at 0 and a barrier at `level`.

    If `rough`, the band's width is that of the diffusion approximation, which saves all solutions but one.
    """
    value, error = _chances(best, level, horizon)

    def angle(model: Merton) -> Floats:
        return _angle(_chances(_diffusion(model) if rough else model, level, horizon)[0])

    here, times = angle(best) if rough else _angle(value), horizon * _SHARES
    struck = _angle(1 - (1 - value) * np.exp(-region.unseen_rate * times)) - _angle(value)
    changes = np.array([[struck, struck], *([angle(end) - here for end in axis] for axis in region.axes)])
    drop, rise = (np.linalg.norm((way * changes).max(axis=1, initial=0), axis=0) for way in (-1, 1))
    low, high = np.sin(np.clip([_angle(value) - drop, _angle(value) + rise], 0, np.pi / 2)) ** 2
    return FallChances(times, value, np.maximum(low - error, 0), np.minimum(high + error, 1))


def _angle(chances: Floats) -> Floats:
    """The arcsine scale, on which a change means about as much near 0 or 1 as in the middle."""
    return np.asarray(np.arcsin(np.sqrt(np.clip(chances, 0, 1))))


def _chances(model: Merton, level: float, horizon: float) -> tuple[Floats, Floats]:
    """The chance by each time, and about the most by which it is off."""
    process = {"drift": model.drift, "volatility": model.volatility, "barrier": {"level": level}}
    if model.jump_rate:
        process["jump"] = {"law": "normal", "mean": model.jump_mean, "std": model.jump_std}
    scenario = Scenario.from_dict({"horizon": horizon, "jump_rate": model.jump_rate, "process": [process]})
    (found,) = simulate(scenario, "pide", times=horizon * _SHARES, threads=1).processes
    return found.cdf, Z95 * found.cdf_stderr


def _diffusion(model: Merton) -> Merton:
    """Brownian motion with the same mean and variance."""
    return Merton(model.drift + model.jump_rate * model.jump_mean, model.total_volatility)
