"""Finding the assets, and so the distance to default, at which a firm matches one quote."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from fptd_core.estimation import Estimate, json_fields
from fptd_core.model import PARAMETERS, InputError, is_number, lone_number, show, suggest

from .firm import Firm
from .portfolio import Portfolio
from .single_name import curves_of, firm_law

_NEAREST, _FARTHEST = 1e-4, 25.0  # the range searched, in logs of assets over the default point
_WORST_FIT = 0.01  # as a share of the quote


class _QuoteKind(NamedTuple):
    """A figure that can be quoted, and how messages word it."""

    curve: str  # the attribute of `Curves` that holds it
    noun: str
    limit: float  # a quote must be below this
    scale: float  # from a rate to `unit`
    unit: str

    def worded(self, quote: float) -> str:
        """A quote in its usual unit, such as "150 bp"."""
        return f"{self.scale * quote:,.9g}{self.unit}"


_PROBABILITY = _QuoteKind("probability", "default probability", limit=1, scale=100, unit="%")
_CDS_SPREAD = _QuoteKind("cds_spread", "CDS spread", limit=10, scale=1e4, unit=" bp")


class Match(NamedTuple):
    """A firm with the assets at which it matches a quote. The estimates' errors are the solver's."""

    firm: Firm
    assets: Estimate  # as a multiple of the default point
    distance: Estimate | None  # the log of that multiple, in yearly standard deviations of the diffusion

    def text(self) -> str:
        """The answer in a sentence."""
        distance = f", a distance to default of {self.distance.text(digits=4)}" if self.distance else ""
        assets = f"assets {self.assets.text(digits=4)} times its default point"
        return f"{self.firm.name} matches the quote with {assets}{distance}."

    def to_dict(self) -> dict[str, Any]:
        """The match, in the types that JSON has."""
        return {"name": self.firm.name, **json_fields(self, "assets", "distance"), "text": self.text()}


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
        portfolio: The portfolio that gives the firm's other inputs, the rate and the shared jumps.
        name: The firm's name.
        probability: The quote, as a chance of default by the maturity.
        cds_spread: The quote, as a par spread: 0.01 is 100 bp. Give either this or `probability`.
        maturity: The quote's maturity, in years; by default the portfolio's horizon.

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
        hint = suggest(name, portfolio.names) or "check its name"
        raise InputError(f"there is no firm {show(name)}; {hint}")
    firm = portfolio.firm[portfolio.names.index(name)]
    years = _checked_maturity(portfolio, maturity)
    kind, quote = _checked_quote(probability, cds_spread)
    times = np.array([0, years])

    # The search is over log(log(assets)), which keeps the firm above its default point.
    @cache
    def model_quote(log_distance: float) -> Estimate:
        moved = firm.model_copy(update={"assets": math.exp(math.exp(log_distance))})
        curves = curves_of(firm_law(moved, portfolio.jump_rate, times), moved, portfolio.terms, times)
        return getattr(curves, kind.curve).at(-1) or Estimate.exact(1e12)  # undefined if default is certain

    def miss(log_distance: float) -> float:
        return math.log(max(model_quote(log_distance).value, 1e-300) / quote)

    failure = f"no assets give {show(name)} a {kind.noun} of {kind.worded(quote)} at {years:g} years"
    first_distance = min(max(math.log(firm.assets), 0.3), 5)
    last_tried, past_root = _bracket(miss, math.log(first_distance))
    if past_root is None:
        nearest = float(f"{model_quote(last_tried).value:.3g}")
        raise InputError(f"{failure}: the nearest is {kind.worded(nearest)}", ("quote",))
    root = float(brentq(miss, last_tried, past_root, xtol=1e-7, maxiter=30, disp=False))
    quote_error = math.hypot(model_quote(root).stderr / quote, miss(root))  # as a share of the quote
    if quote_error > _WORST_FIT:
        remedy = "it needs more volatility or a larger quote"
        raise InputError(f"{failure} within the solver's accuracy; {remedy}", ("quote",))

    # The slope of the miss turns the error in the quote into one in the distance.
    nudge = 0.01
    change = max(abs(miss(root + nudge) - miss(root)), 1e-12)
    distance = math.exp(root)
    return _match_at(firm, distance, stderr=distance * (quote_error * nudge / change + 1e-7))


def _bracket(miss: Callable[[float], float], log_distance: float) -> tuple[float, float | None]:
    """Step from a log distance towards the root of the falling function `miss`.

    Returns the last point short of the root and the first past it, which is None if the range ends first.
    """
    step = math.copysign(0.5, miss(log_distance))
    while miss(log_distance + step) * step > 0:
        log_distance += step
        if not math.log(_NEAREST) < log_distance + step < math.log(_FARTHEST):
            return log_distance, None
    return log_distance, log_distance + step


def _match_at(firm: Firm, log_assets: float, stderr: float) -> Match:
    """The match for a firm whose assets over its default point have this logarithm and standard error."""
    assets = Estimate.normal(math.exp(log_assets), math.exp(log_assets) * stderr)
    distance = None
    if firm.volatility:
        distance = Estimate.normal(log_assets / firm.volatility, stderr / firm.volatility)
    matched = firm.model_copy(update={"assets": float(f"{assets.value:.7g}")})
    return Match(matched, assets, distance)


def _checked_maturity(portfolio: Portfolio, maturity: float | None) -> float:
    if maturity is None:
        return portfolio.horizon
    return lone_number(maturity, PARAMETERS["credit.horizon"], "maturity", "maturity")


def _checked_quote(probability: Any, cds_spread: Any) -> tuple[_QuoteKind, float]:
    """The kind and the value of the one quote that was given. Raises `InputError` if it is out of range."""
    if (probability is None) == (cds_spread is None):
        raise InputError("give either a default probability or a CDS spread to match", ("quote",))
    kind, quote = (_PROBABILITY, probability) if cds_spread is None else (_CDS_SPREAD, cds_spread)
    if is_number(quote) and 0 < quote < kind.limit:
        return kind, float(quote)
    given = kind.worded(float(quote)) if is_number(quote) and abs(quote) < 1e300 else show(quote)
    requirement = f"more than 0 and less than {kind.worded(kind.limit)}"
    raise InputError(f"the {kind.noun} must be {requirement}, got {given}", ("quote",))
