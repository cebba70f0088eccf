"""The result of a calibration."""

from dataclasses import dataclass
from typing import Any

from fptd_core.estimation import json_fields
from fptd_core.finance.credit.portfolio import Book, Portfolio
from fptd_core.model import restricted
from fptd_core.presentable import Presentable

from .implied_firm import CurveFit
from .market import Market

# The fields of a `Market` that the quotes cannot decide, each with its key in `PARAMETERS`.
ASSUMPTIONS = {
    "volatility": "market.volatility",
    "jump_share": "market.jump_share",
    "shared_share": "market.shared_share",
    "jump_rate": "credit.jump_rate",
    "correlation": "correlation",
}

_FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Presentable):
    """A portfolio that gives the quotes back, and how closely. Firms with impossible curves are left out."""

    market: Market
    fits: tuple[CurveFit, ...]
    left_out: dict[str, str]  # the reason, by the firm's name
    seconds: float
    warnings: tuple[str, ...]

    @property
    def portfolio(self) -> Portfolio:
        """The calibrated firms as a portfolio, which can be passed to `assess` or saved."""
        market = self.market
        firms = [fit.firm for fit in self.fits]
        data = market.model_dump(include=Book.model_fields.keys() - {"firm"})
        if isinstance(market.correlation, tuple):
            kept = [market.names.index(firm.name) for firm in firms]
            data["correlation"] = restricted(market.correlation, kept)
        data["horizon"] = market.horizon or max(fit.tenors[-1] for fit in self.fits)
        data["jump_rate"] = shared_rate(market) if any(firm.jumps for firm in firms) else 0.0
        data["measure"] = "risk-neutral" if market.quoted == "cds" else "real-world"
        data["firm"] = firms
        return Portfolio.from_dict(data)

    @property
    def largest_miss(self) -> float:
        """The largest gap between any firm's fitted value and its quote, as a share of that quote."""
        return max(fit.largest_miss for fit in self.fits)

    def to_dict(self) -> dict[str, Any]:
        """The portfolio, the assumptions and the fit, as strict JSON."""
        market = self.market.to_dict()
        return {
            "version": _FORMAT_VERSION,
            "quoted": self.market.quoted,
            **json_fields(self, "seconds", "warnings"),
            "assumptions": {key: market[key] for key in ASSUMPTIONS},
            "firms": [
                {"name": fit.firm.name} | json_fields(fit, "tenors", "quotes", "fitted") for fit in self.fits
            ],
            "left_out": self.left_out,
            "portfolio": self.portfolio.to_dict(),
        }


def shared_rate(market: Market) -> float:
    """The shared jump rate to calibrate with: the market's, or 0 if no firm would jump on that clock."""
    return market.jump_rate if market.shared_share or any(firm.jumps for firm in market.firm) else 0.0
