"""One firm from its quotes: fatal jumps for the short end, and a barrier for the rest."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from fptd_core.engines import Floats
from fptd_core.finance.credit.firm import Firm
from fptd_core.finance.credit.single_name import Curves, firm_curves, passage_of
from fptd_core.finance.credit.spreads import Terms
from fptd_core.reference import PassageProblem, implied_passage

from .hazards import forward_hazards
from .market import Quoted, QuotedFirm

PROMISED = 0.004  # of each quote

_AIM = 0.001
_NEGLIGIBLE = 1e-7  # a quote, or a chance
_ROUNDS = 6
_KNOTS = np.array(
    [0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30]
)  # so that the curve is the market's between tenors
_LEAST_SHARED = 0.01  # less would take a firm's own clock too many idle jumps
_BEYOND = 3  # the barrier goes on to this many times the last tenor


class Assumptions(NamedTuple):
    """What a firm's calibration takes from its market."""

    quoted: Quoted
    terms: Terms
    jump_rate: float
    volatility: float
    jump_share: float
    shared_share: float


class CurveFit(NamedTuple):
    """A calibrated firm, its quotes, and its own curves at `times`, which hold the tenors."""

    firm: Firm
    tenors: Floats
    quotes: Floats
    fitted: Floats
    times: Floats
    curves: Curves

    @property
    def misses(self) -> Floats:
        """As shares of the quotes."""
        return np.asarray((self.fitted - self.quotes) / np.maximum(self.quotes, _NEGLIGIBLE / _AIM))


@lru_cache(maxsize=2048)
def fit_curve(given: QuotedFirm, assumed: Assumptions) -> CurveFit:
    """Each round corrects its aim by the last round's misses. Raises `ImpossibleCurveError`."""
    tenors, quotes = np.array(given.quotes).T
    apart = np.abs(np.log(_KNOTS[:, None] / tenors)).min(axis=1) > 0.15
    knots, aim = np.union1d(tenors, _KNOTS[apart & (tenors[-1] > _KNOTS)]), quotes
    fits: list[CurveFit] = []
    times = np.union1d(knots, tenors[-1] * np.linspace(0, 1, 61) ** 2)
    firm = None
    for round_ in range(_ROUNDS):
        hazards = forward_hazards(
            tenors, aim, assumed.quoted, given.recovery, assumed.terms, strict=not round_
        )
        fatal = 0.0 if given.jumps else assumed.jump_share * float(hazards.min())
        exposure = np.interp(
            knots, [0, *tenors], [0, *np.cumsum((hazards - fatal) * np.diff(tenors, prepend=0))]
        )
        chances = np.clip(-np.expm1(-exposure), _NEGLIGIBLE / 10 * knots / knots[-1], 1 - 1e-9)
        firm = _firm(given, assumed, _implied(given, assumed, knots, chances, firm), fatal)
        curves = firm_curves(firm, assumed.jump_rate, assumed.terms, tuple(times.tolist()))
        figure = curves.cds_spread if assumed.quoted == "cds" else curves.probability
        fits.append(
            CurveFit(firm, tenors, quotes, figure.value[np.searchsorted(times, tenors)], times, curves)
        )
        if not np.abs(fits[-1].misses).max() > _AIM:
            break
        aim = aim / (1 + fits[-1].misses.clip(-0.5, 1))
    return min(fits, key=lambda fit: float(np.abs(fit.misses).max()))


def _implied(
    given: QuotedFirm, assumed: Assumptions, knots: Floats, chances: Floats, last: Firm | None
) -> PassageProblem:
    volatility, none = given.volatility or assumed.volatility, np.empty(0)
    start = -volatility * math.sqrt(knots[0]) * float(ndtri(chances[0] / 2))
    plain = PassageProblem(start, knots, 0 * knots, volatility, 0.0, none, none)
    if not (given.jumps and last):
        plain = implied_passage(plain, chances)
    if not given.jumps:
        return plain
    own = passage_of(last or _firm(given, assumed, plain, 0.0), assumed.jump_rate, float(knots[-1]))
    return implied_passage(
        own._replace(ends=knots, drift=own.drift[np.searchsorted(own.ends, knots - 1e-9)]), chances
    )


def _firm(given: QuotedFirm, assumed: Assumptions, passage: PassageProblem, fatal: float) -> Firm:
    """Assets that were given are kept: the barrier then starts away from today's default point."""
    times = np.array([0, *passage.ends, _BEYOND * passage.horizon])
    # A last stretch that ran away from the barrier, or at it, to meet its quote is not carried on.
    usual = passage.volatility / math.sqrt(passage.horizon)
    drifts = np.append(passage.drift, np.clip(passage.drift[-1], -usual, usual))
    distances = passage.start + np.append(0, np.cumsum(drifts * np.diff(times)))
    assets = given.assets or _rounded(math.exp(passage.start))
    levels = math.log(assets) + given.drift * times - distances
    found: dict[str, Any] = {
        "assets": assets,
        "volatility": passage.volatility,
        "barrier_growth": 0,
        "barrier": [
            [time, round(level, 6) + 0.0] for time, level in zip(times.tolist(), levels.tolist(), strict=True)
        ],
    }
    if fatal:
        size = -math.ceil(distances.max() + 7.5 * passage.volatility * math.sqrt(times[-1]))
        found |= _fatal_jumps(fatal, size, assumed)
    return Firm.model_validate(given.model_dump(exclude={"quotes"}) | found)


def _fatal_jumps(hazard: float, size: float, assumed: Assumptions) -> dict[str, Any]:
    """Both clocks have the firm's one law, so each jump is fatal with a chance, and otherwise nothing."""
    if not assumed.jump_rate:
        return {"jump": {"law": "empirical", "values": [size]}, "own_jump_rate": _rounded(hazard)}
    chance = _rounded(min(max(assumed.shared_share, _LEAST_SHARED) * hazard / assumed.jump_rate, 1))
    law = {"law": "empirical", "values": [size, 0], "weights": [chance, _rounded(1 - chance)]}
    return {"jump": law, "own_jump_rate": _rounded(max(hazard / chance - assumed.jump_rate, 0))}


def _rounded(value: float) -> float:
    return float(f"{value:.7g}")
