"""The distance to default that matches a quote."""

import math
from functools import cache
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from fptd_core.estimation import Estimate
from fptd_core.model import PARAMETERS, InputError, lone_number, show, suggest

from .firm import Firm
from .portfolio import Portfolio
from .single_name import curves_of, firm_law

_NEAREST, _FARTHEST = 1e-4, 25.0  # in logs of assets over the default point
_QUOTES = {"probability": ("default probability", 100, "%"), "cds_spread": ("CDS spread", 1e4, " bp")}
_WORST_FIT = 0.01  # relative


class Match(NamedTuple):
    """The firm as it would have to be. The errors are the solver's."""

    firm: Firm
    assets: Estimate  # over the default point
    distance: Estimate | None  # their logarithm, in yearly standard deviations of the diffusion

    def text(self) -> str:
        """The answer in a sentence."""
        distance = f", a distance to default of {self.distance.text(digits=4)}" if self.distance else ""
        assets = f"assets {self.assets.text(digits=4)} times its default point"
        return f"{self.firm.name} matches the quote with {assets}{distance}."

    def to_dict(self) -> dict[str, Any]:
        """The match as JSON has it."""
        distance = self.distance.to_dict() if self.distance else None
        return {
            "name": self.firm.name,
            "assets": self.assets.to_dict(),
            "distance": distance,
            "text": self.text(),
        }


def match_quote(
    portfolio: Portfolio,
    name: str,
    *,
    probability: float | None = None,
    cds_spread: float | None = None,
    maturity: float | None = None,
) -> Match:
    """Solve for the assets at which a firm has a default probability, or a CDS spread.

    Args:
        portfolio: It gives the firm's other inputs, the rate and the shared jumps.
        name: The firm's.
        probability: The quote, as a chance of default by the maturity.
        cds_spread: Or as a par spread: 0.01 is 100 bp.
        maturity: The quote's, in years; by default the portfolio's horizon.

    Returns:
        The firm as it would have to be, its assets, and its distance to default.

    Raises:
        InputError: No assets give the quote.

    Example:
        >>> portfolio = load_portfolio("examples/firms.csv")
        >>> match_quote(portfolio, "Utility", cds_spread=0.02).assets.value < portfolio.firm[0].assets
        True
    """
    if name not in portfolio.names:
        raise InputError(
            f"there is no firm {show(name)}; {suggest(name, portfolio.names) or 'check its name'}"
        )
    firm, times = portfolio.firm[portfolio.names.index(name)], np.array([0, _maturity(portfolio, maturity)])
    figure, quote = _quote(probability, cds_spread)

    @cache
    def at(log_distance: float) -> Estimate:
        moved = firm.model_copy(update={"assets": math.exp(math.exp(log_distance))})
        curves = curves_of(firm_law(moved, portfolio.jump_rate, times), moved, portfolio.terms, times)
        return getattr(curves, figure).at(-1) or Estimate.exact(1e12)

    def miss(log_distance: float) -> float:
        return math.log(max(at(log_distance).value, 1e-300) / quote)

    wanted = f"{_QUOTES[figure][0]} of {_worded(figure, quote)}"
    cannot = f"no assets give {show(name)} a {wanted} at {times[-1]:g} years"
    here = math.log(min(max(math.log(firm.assets), 0.3), 5))
    step = math.copysign(0.5, miss(here))
    while miss(here + step) * step > 0:
        here += step
        if not math.log(_NEAREST) < here + step < math.log(_FARTHEST):
            nearest = _worded(figure, float(f"{at(here).value:.3g}"))
            raise InputError(f"{cannot}: the nearest is {nearest}", ("quote",))
    root = float(brentq(miss, here, here + step, xtol=1e-7, maxiter=30, disp=False))
    doubt = math.hypot(at(root).stderr / quote, miss(root))
    if doubt > _WORST_FIT:
        raise InputError(
            f"{cannot} within the solver's accuracy; it needs more volatility or a larger quote", ("quote",)
        )
    distance = math.exp(root)
    stderr = distance * (doubt * 0.01 / max(abs(miss(root + 0.01) - miss(root)), 1e-12) + 1e-7)
    assets = Estimate.normal(math.exp(distance), math.exp(distance) * stderr)
    deviations = (
        Estimate.normal(distance / firm.volatility, stderr / firm.volatility) if firm.volatility else None
    )
    return Match(firm.model_copy(update={"assets": float(f"{assets.value:.7g}")}), assets, deviations)


def _maturity(portfolio: Portfolio, maturity: float | None) -> float:
    if maturity is None:
        return portfolio.horizon
    return lone_number(maturity, PARAMETERS["credit.horizon"], "maturity", "maturity")


def _quote(probability: float | None, cds_spread: float | None) -> tuple[str, float]:
    if (probability is None) == (cds_spread is None):
        raise InputError("give either a default probability or a CDS spread to match", ("quote",))
    figure, quote, most = (
        ("probability", probability, 1) if cds_spread is None else ("cds_spread", cds_spread, 10)
    )
    if isinstance(quote, Real) and 0 < quote < most:
        return figure, float(quote)
    given = _worded(figure, float(quote)) if isinstance(quote, Real) and abs(quote) < 1e300 else show(quote)
    raise InputError(
        f"the {_QUOTES[figure][0]} must be more than 0 and less than {_worded(figure, most)}, got {given}",
        ("quote",),
    )


def _worded(figure: str, quote: float) -> str:
    _, scale, unit = _QUOTES[figure]
    return f"{scale * quote:,.9g}{unit}"
