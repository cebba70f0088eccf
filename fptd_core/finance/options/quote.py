"""What pricing an option found."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fptd_core.estimation import Curve, Estimate, Presentable, json_of

from .option import Option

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
    """An option's price, and what goes with it."""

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
    sampling: str = "plain"  # that was in effect

    def to_dict(self) -> dict[str, Any]:
        """The quote as strict JSON."""
        return {
            "version": _FORMAT_VERSION,
            "method": self.option.run.method,
            "paths": self.paths,
            "seed": self.seed,
            "sampling": self.sampling,
            "seconds": self.seconds,
            "warnings": list(self.warnings),
            "reference": json_of(self.reference),
            "drift": self.option.drift,
            **{name: getattr(self, name).to_dict() for name in (*FIGURES, *CURVES)},
        }


def contract_warnings(option: Option, gamma: Estimate) -> Iterator[str]:
    """What a reader should know, whatever the method."""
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
    if option.volatility**2 * option.maturity < 1e-10 and gamma.stderr * option.spot > 100:
        yield "Without variance the price has a corner at this spot, so delta and gamma mean nothing here."
