"""One firm of a portfolio."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, PlainSerializer, model_validator

from fptd_core.model import (
    PARAMETERS,
    FieldError,
    JumpField,
    Section,
    array,
    check_name,
    check_number,
    check_points,
    number,
    show,
)

Loadings = tuple[tuple[str, float], ...]  # pairs of a factor's name and the firm's loading on it


def _check_loadings(loadings: Any) -> Loadings:
    if isinstance(loadings, tuple):
        loadings = dict(loadings)
    if not isinstance(loadings, Mapping):
        raise FieldError(f"must name factors with their loadings, such as Energy = 0.4, got {show(loadings)}")
    checked = {
        check_name(name): check_number(value, PARAMETERS["firm.loadings"]) for name, value in loadings.items()
    }
    return tuple(checked.items())


class Firm(Section):
    """A firm that defaults when its assets first fall to its default point.

    Its log assets diffuse, and jump on the portfolio's shared clock and on its own.
    """

    name: Annotated[str, BeforeValidator(check_name)]
    assets: Annotated[float, number("firm.assets")]  # as a multiple of the default point
    volatility: Annotated[float, number("firm.volatility")]
    drift: Annotated[float, number("firm.drift")] = 0.0
    barrier_growth: Annotated[float, number("firm.barrier_growth")] = 0.0
    jump_mean: Annotated[float, number("firm.jump_mean")] = 0.0
    jump_std: Annotated[float, number("firm.jump_std")] = 0.0
    own_jump_rate: Annotated[float, number("firm.own_jump_rate")] = 0.0
    recovery: Annotated[float, number("firm.recovery")] = 0.4
    exposure: Annotated[float, number("firm.exposure")] = 1.0
    loadings: Annotated[Loadings, BeforeValidator(_check_loadings), PlainSerializer(dict)] | None = None
    jump: JumpField | None = None  # any law, in place of the normal one of `jump_mean` and `jump_std`
    # Pairs of a time and the log of the default point, in place of `barrier_growth`.
    barrier: Annotated[tuple[tuple[float, ...], ...], array("firm.barrier", 2)] | None = None

    @property
    def jumps(self) -> bool:
        """Whether the firm has a jump law."""
        return bool(self.jump or self.jump_mean or self.jump_std)

    @property
    def in_default(self) -> bool:
        """Whether the firm's assets are at or below its default point today."""
        level_today = self.barrier[0][1] if self.barrier else 0
        return math.log(self.assets) <= level_today

    def process(self) -> dict[str, Any]:
        """The firm as a process of a scenario: the log of its assets over today's default point."""
        barrier = {"points": self.barrier} if self.barrier else {"level": 0.0, "drift": self.barrier_growth}
        jump = self.jump or {"law": "normal", "mean": self.jump_mean, "std": self.jump_std}
        return {
            "name": self.name,
            "start": math.log(self.assets),
            "drift": self.drift,
            "volatility": self.volatility,
            "barrier": barrier,
            "jump": jump if self.jumps else None,
            "own_jump_rate": self.own_jump_rate,
        }

    @model_validator(mode="after")
    def _check_one_form(self) -> Self:
        if self.jump and (self.jump_mean or self.jump_std):
            raise FieldError("takes the place of the jump mean and std; give one or the other", "jump")
        if self.barrier:
            if self.barrier_growth:
                raise FieldError("takes the place of the barrier's growth; give one or the other", "barrier")
            check_points(self.barrier, "barrier")
        return self
