"""What a calibration found."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fptd_core.estimation import Presentable
from fptd_core.finance.credit.portfolio import Book, Portfolio
from fptd_core.model import restricted

from .implied_firm import CurveFit
from .market import Market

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
    left_out: dict[str, str]  # why, by name
    seconds: float
    warnings: tuple[str, ...]

    @property
    def portfolio(self) -> Portfolio:
        """For `assess`, or to be saved."""
        market, firms = self.market, [fit.firm for fit in self.fits]
        data = market.model_dump(include=Book.model_fields.keys() - {"firm"})
        if isinstance(market.correlation, tuple):
            data["correlation"] = restricted(market.correlation, [market.names.index(f.name) for f in firms])
        return Portfolio.from_dict(
            data
            | {
                "horizon": market.horizon or max(fit.tenors[-1] for fit in self.fits),
                "jump_rate": shared_rate(market) * any(firm.jumps for firm in firms),
                "measure": "risk-neutral" if market.quoted == "cds" else "real-world",
                "firm": firms,
            }
        )

    @property
    def largest_miss(self) -> float:
        """As a share of its quote."""
        return max(float(np.abs(fit.misses).max()) for fit in self.fits)

    def to_dict(self) -> dict[str, Any]:
        """The portfolio, the assumptions and the fit, as strict JSON."""
        market = self.market.to_dict()
        return {
            "version": _FORMAT_VERSION,
            "quoted": self.market.quoted,
            "seconds": self.seconds,
            "warnings": list(self.warnings),
            "assumptions": {key: market[key] for key in ASSUMPTIONS},
            "firms": [
                {"name": fit.firm.name}
                | {key: getattr(fit, key).tolist() for key in ("tenors", "quotes", "fitted")}
                for fit in self.fits
            ],
            "left_out": self.left_out,
            "portfolio": self.portfolio.to_dict(),
        }


def shared_rate(market: Market) -> float:
    """The shared clock stops if nothing is to come with it."""
    return market.jump_rate if market.shared_share or any(firm.jumps for firm in market.firm) else 0.0
