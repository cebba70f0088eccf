"""A worst-of note and its market: the note file."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from fptd_core.engines import Floats
from fptd_core.finance.options.option import Option
from fptd_core.model import (
    Correlation,
    Document,
    FieldError,
    InputError,
    JumpField,
    Sampling,
    Scenario,
    Section,
    as_matrix,
    check_correlation,
    check_name,
    check_unique,
    choice,
    is_list,
    number,
    number_or_matrix,
    show,
)
from fptd_core.reference import mean_and_square

MOST_ASSETS = 10
_RUINOUS = 1e5  # a volatility at which an asset is worthless by any maturity, so that more changes nothing


class Asset(Section):
    """A note's asset. Its price is a share of its initial fixing, and its jumps move the log price."""

    name: Annotated[str, BeforeValidator(check_name)]
    spot: Annotated[float, number("note.spot")] = 1.0
    volatility: Annotated[float, number("option.volatility")]
    dividend: Annotated[float, number("option.dividend")] = 0.0
    own_jump_rate: Annotated[float, number("option.jump_rate")] = 0.0
    jump: JumpField | None = None


def _check_assets(assets: Any) -> Any:
    if not (is_list(assets) and 1 <= len(assets) <= MOST_ASSETS):
        got = len(assets) if is_list(assets) else show(assets)
        raise FieldError(f"must list 1 to {MOST_ASSETS} tables, each headed [[asset]] in TOML, got {got}")
    return tuple(assets)


class Note(Document):
    """A note that repays 100, unless an asset has hit the barrier and the worst ends below the strike."""

    _noun = "note"
    _essentials = "maturity, rate, barrier, strike, coupon and asset"

    kind: Annotated[Literal["worst-of-note"], choice(["worst-of-note"])] = "worst-of-note"
    maturity: Annotated[float, number("note.maturity")]
    rate: Annotated[float, number("rate")]
    barrier: Annotated[float, number("note.barrier")]
    strike: Annotated[float, number("note.strike")]
    coupon: Annotated[float, number("note.coupon")]
    coupon_dates: Annotated[int, number("note.coupon_dates")] = 1
    autocall: Annotated[float, number("note.autocall")] | None = None
    correlation: Annotated[Correlation, number_or_matrix("correlation")] = 0.0
    jump_rate: Annotated[float, number("option.jump_rate")] = 0.0
    jump_correlation: Annotated[Correlation, number_or_matrix("jump_correlation")] = 0.0
    asset: Annotated[tuple[Asset, ...], BeforeValidator(_check_assets)]
    run: Sampling = Sampling()

    @property
    def names(self) -> tuple[str, ...]:
        """The assets' names."""
        return tuple(asset.name for asset in self.asset)

    @property
    def dates(self) -> Floats:
        """The coupon dates, in years from today."""
        return self.maturity * np.arange(1, self.coupon_dates + 1) / self.coupon_dates

    def put_on(self, asset: Asset) -> Option:
        """The down-and-in put that the holder would be short of, on one asset alone."""
        put = Option(
            kind="down-and-in",
            payoff="put",
            spot=asset.spot,
            strike=self.strike,
            barrier=self.barrier,
            maturity=self.maturity,
            rate=self.rate,
            dividend=asset.dividend,
            volatility=0.0,
            jump_rate=self.jump_rate + asset.own_jump_rate if asset.jump else 0.0,
            jump=asset.jump,
        )
        # Unchecked, since the volatility that stands in for the jumps may be more than a user can give.
        return put.model_copy(update={"volatility": asset.volatility})

    def scenario(self) -> Scenario:
        """The logs of the prices, under the risk-neutral measure."""
        processes = [
            {
                "name": asset.name,
                "start": math.log(asset.spot),
                "drift": self.put_on(asset).drift,
                "volatility": asset.volatility,
                "own_jump_rate": asset.own_jump_rate,
                "jump": asset.jump,
                "barrier": {"level": math.log(self.barrier)},
            }
            for asset in self.asset
        ]
        return Scenario(
            horizon=self.maturity,
            correlation=self.correlation,
            jump_rate=self.jump_rate,
            jump_correlation=self.jump_correlation,
            process=processes,
            run=self.run.model_dump(),
        )

    def without_jumps(self) -> "Note":
        """The note on assets that only diffuse, but whose returns have the same covariance."""
        covariance = self._covariance_of_returns()
        volatilities = np.sqrt(covariance.diagonal())
        assets = tuple(
            asset.model_copy(update={"volatility": volatility, "jump": None, "own_jump_rate": 0.0})
            for asset, volatility in zip(self.asset, volatilities.clip(max=_RUINOUS).tolist(), strict=True)
        )
        scales = np.maximum(np.outer(volatilities, volatilities), 1e-300)
        correlation = tuple(map(tuple, as_matrix(covariance / scales, len(assets)).tolist()))
        return self.model_copy(update={"asset": assets, "correlation": correlation})

    def _covariance_of_returns(self) -> Floats:
        """The yearly covariance of the log returns, from the diffusion and from both kinds of jump."""
        count = len(self.asset)
        volatilities = np.array([asset.volatility for asset in self.asset])
        diffusion = as_matrix(self.correlation, count) * np.outer(volatilities, volatilities)
        moments = [mean_and_square(asset.jump.table()) if asset.jump else (0.0, 0.0) for asset in self.asset]
        means, squares = np.transpose(moments)
        deviations = np.sqrt(np.maximum(squares - means**2, 0))
        comovement = as_matrix(self.jump_correlation, count) * np.outer(deviations, deviations)
        shared_jumps = self.jump_rate * (np.outer(means, means) + comovement)
        own_jumps = np.diag(squares * [asset.own_jump_rate for asset in self.asset])
        return np.asarray(diffusion + shared_jumps + own_jumps)

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        check_unique(self.names, "asset", "assets")
        for key in ("correlation", "jump_correlation"):
            check_correlation(getattr(self, key), len(self.asset), key, "asset")
        for index, asset in enumerate(self.asset):
            try:
                self.put_on(asset)
            except InputError as error:
                _key, _, complaint = str(error).partition(" ")
                if error.location != ("jump_rate",):
                    raise FieldError(complaint, "asset", index, *error.location) from None
                if not asset.own_jump_rate:
                    raise FieldError(complaint, "jump_rate") from None
                requirement, _, _sum = complaint.partition(", got")
                got = f"got {asset.own_jump_rate:g} and {self.jump_rate:g}"
                complaint = f"plus the shared jump_rate {requirement}, {got}"
                raise FieldError(complaint, "asset", index, "own_jump_rate") from None
        return self
