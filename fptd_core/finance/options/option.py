"""A barrier option and its market: the option file."""

import math
from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import model_validator

from fptd_core.model import (
    SMALLEST,
    Document,
    FieldError,
    JumpField,
    Sampling,
    Scenario,
    choice,
    flag,
    number,
)

Kind = Literal[
    "down-and-out", "down-and-in", "up-and-out", "up-and-in", "double-knock-out", "double-knock-in"
]
Payoff = Literal["call", "put", "cash"]
PricingMethod = Literal["pide", "simulation"]

_PAYOFF_SIGNS = {"call": 1, "put": -1}
_NARROWEST = 1e-13  # of a corridor, in logs: rounding would close a narrower one
_MOST_JUMPS = 20_000  # on a path, which cannot be interrupted


class Pricing(Sampling):
    """The `[run]` table of an option file. Only the simulation uses `paths`, `seed` and `sampling`."""

    method: Annotated[PricingMethod, choice(get_args(PricingMethod))] = "pide"


class Option(Document):
    """A European call, put or cash payment that one barrier or two knock in or out, and its market.

    Times are in years, rates are continuously compounded, and jumps are changes of the log price.
    """

    _noun = "option"
    _essentials = "kind, payoff, spot, strike, barrier, maturity, rate and volatility"

    kind: Annotated[Kind, choice(get_args(Kind))]
    payoff: Annotated[Payoff, choice(get_args(Payoff))]
    spot: Annotated[float, number("option.spot")]
    strike: Annotated[float, number("option.strike")] | None = None
    cash: Annotated[float, number("option.cash")] | None = None
    barrier: Annotated[float, number("option.barrier")] | None = None
    lower: Annotated[float, number("option.lower")] | None = None
    upper: Annotated[float, number("option.upper")] | None = None
    maturity: Annotated[float, number("option.maturity")]
    rate: Annotated[float, number("rate")]
    volatility: Annotated[float, number("option.volatility")]
    dividend: Annotated[float, number("option.dividend")] = 0.0
    rebate: Annotated[float, number("option.rebate")] = 0.0
    monitoring: Annotated[int, number("option.monitoring")] | None = None
    jump_rate: Annotated[float, number("option.jump_rate")] = 0.0
    jump: JumpField | None = None
    already_hit: Annotated[bool, flag()] = False
    run: Pricing = Pricing()

    @property
    def side(self) -> int:
        """+1 if the price starts above the barrier when the option is alive, -1 if below."""
        return -1 if self.kind.startswith("up") else 1

    @property
    def nearest_side(self) -> int:
        """+1 if the barrier that is nearest to the spot is a lower one, -1 if it is an upper one."""
        if self.upper and self.upper / self.spot < self.spot / self.level:
            return -1
        return self.side

    @property
    def double(self) -> bool:
        """Whether the option has two barriers."""
        return self.kind.startswith("double")

    @property
    def level(self) -> float:
        """The barrier, or the lower barrier if there are two."""
        return self.barrier or self.lower or 0.0

    @property
    def strike_price(self) -> float:
        """The strike. A cash payoff has none, and the spot stands in for it."""
        return self.strike or self.spot

    @property
    def payoff_sign(self) -> int:
        """φ in the payoff max(φ(S − K), 0): +1 for a call and -1 for a put. A cash payoff has none."""
        return _PAYOFF_SIGNS[self.payoff]

    @property
    def knocks_in(self) -> bool:
        """Whether a hit starts the option. Otherwise a hit ends it."""
        return self.kind.endswith("in")

    @property
    def distance(self) -> float:
        """The distance from the spot to the nearest barrier, in logs: 0 or less on or past a barrier."""
        to_level = self.side * math.log(self.spot / self.level)
        to_upper = math.log(self.upper / self.spot) if self.upper else math.inf
        return min(to_level, to_upper)

    @property
    def dates(self) -> int:
        """How many monitoring dates lie ahead; 0 if the barrier counts at all times."""
        return (self.monitoring or 0) if self.maturity >= SMALLEST else 0

    @property
    def is_hit(self) -> bool:
        """Whether a hit is certain by now. Between monitoring dates the spot may be anywhere."""
        return self.already_hit or (self.distance <= 0 and not self.dates)

    @property
    def hit_is_settled(self) -> bool:
        """Whether there is no later hit to look for, because one is on record or no time is left."""
        return self.already_hit or self.maturity < SMALLEST

    @property
    def drift(self) -> float:
        """The risk-neutral drift of the log price between jumps: r − q − σ²/2 − λ(E[e^Z] − 1)."""
        compensation = self.jump_rate * (self.jump.tilted()[0] - 1) if self.jump else 0.0
        return self.rate - self.dividend - self.volatility**2 / 2 - compensation

    @property
    def discount(self) -> float:
        """Today's worth of 1 paid at maturity."""
        return math.exp(-self.rate * self.maturity)

    @property
    def spread(self) -> float:
        """Roughly the standard deviation of the log price at maturity, with little weight on rare jumps."""
        variance = self.volatility**2
        if self.jump:
            usual_sizes = np.interp([-1.5, -0.5, 0.5, 1.5], *self.jump.table())
            variance += self.jump_rate * float(np.mean(usual_sizes**2))
        return math.sqrt(variance * self.maturity)

    def scenario(self) -> Scenario:
        """The log of the price over the spot, under the risk-neutral measure, up to maturity."""
        first = {"side": "lower" if self.side > 0 else "upper", "level": math.log(self.level / self.spot)}
        second = {"side": "upper", "level": math.log(self.upper / self.spot)} if self.upper else None
        process = {"name": "Log price", "drift": self.drift, "volatility": self.volatility, "jump": self.jump}
        return Scenario(
            horizon=self.maturity,
            jump_rate=self.jump_rate,
            process=[process | {"barrier": first, "second_barrier": second}],
            run=self.run.model_dump(exclude={"method"}),
        )

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        barriers = ("lower", "upper") if self.double else ("barrier",)
        payoff_term = "cash" if self.payoff == "cash" else "strike"
        needed = (*barriers, payoff_term)
        for key in needed:
            if getattr(self, key) is None:
                raise FieldError("is missing", key)
        for key in sorted({"barrier", "lower", "upper", "cash"} - set(needed)):
            if getattr(self, key) is not None:
                raise FieldError(f"is not a term of a {self.kind} {self.payoff}", key)
        if self.upper and self.level * (1 + _NARROWEST) >= self.upper:
            raise FieldError(f"must be below upper, which is {self.upper:g}, got {self.level:g}", "lower")
        return self

    @model_validator(mode="after")
    def _check_jumps(self) -> Self:
        if self.jump is None:
            if self.jump_rate:
                raise FieldError(f"is missing, but jump_rate is {self.jump_rate:g}; give a jump law", "jump")
            return self
        try:
            growth = self.jump.tilted()[0]
        except FieldError as error:
            raise FieldError(str(error), "jump", *error.below) from None
        # With the share as the numeraire, jumps come `growth` times as often.
        jumps_per_rate = max(growth, 1) * self.maturity
        if self.jump_rate * jumps_per_rate > _MOST_JUMPS:
            most = _MOST_JUMPS / jumps_per_rate
            raise FieldError(
                f"must be at most {most:.3g} for this law and maturity, got {self.jump_rate:g}", "jump_rate"
            )
        return self
