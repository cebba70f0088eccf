"""The result of pricing an option, by either method."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Curve, Estimate, Result, json_fields
from fptd_core.presentable import Presentable

from .option import Option
from .valuation import has_corner_at_spot

_FORMAT_VERSION = 1
FIGURES = (
    "price",
    "vanilla",
    "no_jump_price",
    "same_variance_price",
    "hit_probability",
    "delta",
    "gamma",
    "vega",
)
CURVES = ("hit_density", "by_spot", "vanilla_by_spot", "by_barrier")


@dataclass(frozen=True, eq=False, repr=False)
class Quote(Presentable):
    """An option's price, its greeks, the law of its hit, and its price at other spots and barriers."""

    option: Option
    paths: int  # 0 for the solver
    seed: int
    seconds: float
    warnings: tuple[str, ...]
    price: Estimate
    vanilla: Estimate  # the same option without barrier and rebate
    no_jump_price: Estimate  # at the same volatility
    same_variance_price: Estimate  # without jumps too, but with their variance in the volatility
    hit_probability: Estimate  # risk-neutral
    delta: Estimate
    gamma: Estimate
    vega: Estimate  # per unit of volatility: a hundredth of it per point
    hit_density: Curve
    by_spot: Curve
    vanilla_by_spot: Curve
    by_barrier: Curve
    reference: Estimate | None = None  # beside a simulation, the solver's price
    sampling: str = "plain"  # the sampling that was in effect

    def to_dict(self) -> dict[str, Any]:
        """The quote as strict JSON."""
        return {
            "version": _FORMAT_VERSION,
            "method": self.option.run.method,
            **json_fields(self, "paths", "seed", "sampling", "seconds", "warnings", "reference"),
            "drift": self.option.drift,
            **json_fields(self, *FIGURES, *CURVES),
        }


class HitLaw(NamedTuple):
    """The risk-neutral chance of a hit up to maturity, and the density of its time."""

    probability: Estimate
    density: Curve

    @classmethod
    def settled(cls, option: Option) -> "HitLaw":
        """The law where no later hit is looked for: a chance of 0 or 1, and a density without points."""
        return cls(Estimate.exact(float(option.is_hit)), Curve(*np.zeros((3, 0))))

    @classmethod
    def of_passage(cls, result: Result) -> "HitLaw":
        """The law for barriers that are watched at all times, from a run of the option's scenario."""
        (process,) = result.processes
        return cls(process.probability, Curve(result.times, process.density, process.density_stderr))

    @classmethod
    def on_dates(cls, option: Option, probability: Estimate, chances: Floats, stderr: Floats) -> "HitLaw":
        """The law for monitoring dates. Each date's chance is spread over the time since the date before."""
        interval = option.maturity / option.dates
        times = interval * np.arange(1.0, option.dates + 1)
        return cls(probability, Curve(times, chances / interval, stderr / interval))


def contract_warnings(option: Option) -> Iterator[str]:
    """The warnings that follow from the option's terms, whichever method priced it."""
    if option.already_hit:
        worth = "the vanilla option" if option.knocks_in else "nothing: any rebate was paid then"
        yield f"The barrier was hit before today, so the option is worth {worth}."
    elif option.is_hit:
        worth = "the vanilla option" if option.knocks_in else "its rebate"
        yield f"The spot is on or past the barrier, so the option is worth {worth}."
    elif option.distance <= 0:
        yield (
            "The spot is on or past the barrier, but only the monitoring dates count. If it was hit on an "
            "earlier date, set already_hit."
        )
    if has_corner_at_spot(option):
        yield "Without variance the price has a corner at this spot, so delta and gamma mean nothing here."
