"""Calibrating one firm to its quotes: fatal jumps explain the short end, and a barrier the rest."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError
from scipy.special import ndtri

from fptd_core.engines import Floats
from fptd_core.finance.credit.firm import Firm
from fptd_core.finance.credit.single_name import Curves, firm_curves, passage_of
from fptd_core.finance.credit.spreads import Terms
from fptd_core.model import LARGEST, PARAMETERS, InputError
from fptd_core.reference import PassageProblem, implied_passage

from .hazards import ImpossibleCurveError, cumulative_hazard, forward_hazards
from .market import Quoted, QuotedFirm

PROMISED = 0.004  # a fit that misses a quote by more than this share of it gets a warning

_TOLERANCE = 0.001  # a fit is improved until it misses no quote by more than this share of it
_NEGLIGIBLE = 1e-7  # a quote, or a chance
_MOST_ROUNDS = 6
_HOPELESS = 0.1  # a miss of more than this share ends the rounds, unless it is shrinking
# The barrier has knots at these years as well, so that the curve is the market's between the tenors too.
_USUAL_TENORS = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30])
_LEAST_SHARED_SHARE = 0.01  # with less, a firm's own clock would need too many jumps of size 0
_MOST_OWN_JUMPS = PARAMETERS["firm.own_jump_rate"].maximum
_EXTENSION = 3  # the barrier goes on to this many times the last tenor


class Assumptions(NamedTuple):
    """What a firm's calibration takes from its `Market`."""

    quoted: Quoted
    terms: Terms
    jump_rate: float  # of the shared clock
    volatility: float  # for a firm that gives none
    jump_share: float  # the share of a firm's lowest hazard rate that fatal jumps carry
    shared_share: float  # the share of those jumps that come on the shared clock


class CurveFit(NamedTuple):
    """A calibrated firm, with the market's quotes and the firm's own at the same tenors."""

    firm: Firm
    tenors: Floats
    quotes: Floats
    fitted: Floats
    times: Floats  # they include the tenors
    curves: Curves  # the firm's, at `times`

    @property
    def misses(self) -> Floats:
        """How far each fitted value is above its quote, as a share of the quote."""
        return np.asarray((self.fitted - self.quotes) / np.maximum(self.quotes, _NEGLIGIBLE / _TOLERANCE))

    @property
    def largest_miss(self) -> float:
        """The largest gap between a fitted value and its quote, as a share of the quote."""
        return float(np.abs(self.misses).max())


def check_shared_shocks(assumed: Assumptions) -> None:
    """Refuse shared shocks so frequent that a firm's own clock could not carry the rest of its fatal jumps.

    Both clocks have one law, so their rates are in the ratio of the shares that they carry.
    """
    share = max(assumed.shared_share, _LEAST_SHARED_SHARE)
    if assumed.jump_share and assumed.jump_rate * (1 - share) > _MOST_OWN_JUMPS * share:
        most = math.floor(10 * _MOST_OWN_JUMPS * share / (1 - share)) / 10
        raise InputError(
            f"jump_rate must be at most {most:g} when shared_share is {100 * assumed.shared_share:g}%, "
            f"got {assumed.jump_rate:g}: take fewer shared shocks, or give them a larger share",
            ("jump_rate",),
        )


@lru_cache(maxsize=2048)
def fit_curve(given: QuotedFirm, assumed: Assumptions) -> CurveFit:
    """Find a firm that gives its quotes back. Raises `ImpossibleCurveError` if there is none.

    A round bootstraps hazard rates from target quotes, gives a part of them to fatal jumps, and finds the
    barrier that makes up the rest. The next round corrects its targets by the misses. The best round wins.
    """
    tenors, quotes = np.array(given.quotes).T
    knots = _barrier_knots(tenors)
    times = np.union1d(knots, tenors[-1] * np.linspace(0, 1, 61) ** 2)
    targets = quotes
    firm = None
    fits: list[CurveFit] = []
    for _ in range(_MOST_ROUNDS):
        # Only the market's own quotes can be impossible; a corrected target gets the nearest rate.
        strict = not fits
        hazards = forward_hazards(
            tenors, targets, assumed.quoted, given.recovery, assumed.terms, strict=strict
        )
        fatal_rate = 0.0 if given.jumps else assumed.jump_share * float(hazards.min())
        chances = _default_chances(knots, tenors, hazards - fatal_rate)
        try:
            passage = _implied_passage(given, assumed, knots, chances, previous=firm)
            firm = _firm_of(given, assumed, passage, fatal_rate)
        except ImpossibleCurveError:
            if strict:
                raise
            break

        curves = firm_curves(firm, assumed.jump_rate, assumed.terms, tuple(times.tolist()))
        quoted_curve = curves.cds_spread if assumed.quoted == "cds" else curves.probability
        fitted = quoted_curve.value[np.searchsorted(times, tenors)]
        fit = CurveFit(firm, tenors, quotes, fitted, times, curves)
        fits.append(fit)
        if fit.largest_miss <= _TOLERANCE or math.isnan(fit.largest_miss):
            break
        if len(fits) > 1 and fit.largest_miss > max(0.9 * fits[-2].largest_miss, _HOPELESS):
            break
        targets = targets / (1 + fit.misses.clip(-0.5, 1))
    return min(fits, key=lambda fit: fit.largest_miss)


def _barrier_knots(tenors: Floats) -> Floats:
    """The times at which the barrier may bend: the tenors, and the usual tenors in the gaps before them."""
    is_apart = np.abs(np.log(_USUAL_TENORS[:, None] / tenors)).min(axis=1) > 0.15
    return np.union1d(tenors, _USUAL_TENORS[is_apart & (tenors[-1] > _USUAL_TENORS)])


def _default_chances(knots: Floats, tenors: Floats, hazards: Floats) -> Floats:
    """The chance of default by each knot under these hazard rates, kept clear of 0 and 1."""
    chances = -np.expm1(-cumulative_hazard(knots, tenors, hazards))
    least = _NEGLIGIBLE / 10 * knots / knots[-1]
    return np.asarray(np.clip(chances, least, 1 - 1e-9))


def _implied_passage(
    given: QuotedFirm, assumed: Assumptions, knots: Floats, chances: Floats, previous: Firm | None
) -> PassageProblem:
    """The distance to default, as a start and drifts, that has crossed with these chances by the knots.

    For a firm with jumps of its own, the search starts from the `previous` round's firm, or in the first
    round from the answer without jumps.
    """
    if not given.jumps:
        return _implied_without_jumps(given, assumed, knots, chances)
    if previous is None:
        without_jumps = _implied_without_jumps(given, assumed, knots, chances)
        previous = _firm_of(given, assumed, without_jumps, fatal_rate=0.0)
    guess = passage_of(previous, assumed.jump_rate, float(knots[-1]))
    drift_to_each_knot = guess.drift[np.searchsorted(guess.ends, knots - 1e-9)]
    return implied_passage(guess._replace(ends=knots, drift=drift_to_each_knot), chances)


def _implied_without_jumps(
    given: QuotedFirm, assumed: Assumptions, knots: Floats, chances: Floats
) -> PassageProblem:
    """The Brownian distance to default that has crossed with these chances by the knots."""
    volatility = given.volatility or assumed.volatility
    # By the reflection principle, this start gives the first chance if there is no drift.
    start = -volatility * math.sqrt(knots[0]) * float(ndtri(chances[0] / 2))
    guess = PassageProblem(
        start, knots, 0 * knots, volatility, jump_rate=0.0, scores=np.empty(0), sizes=np.empty(0)
    )
    return implied_passage(guess, chances)


def _firm_of(given: QuotedFirm, assumed: Assumptions, passage: PassageProblem, fatal_rate: float) -> Firm:
    """The firm whose distance to default moves as `passage` does, and that has fatal jumps at `fatal_rate`.

    Assets that were given are kept: the barrier then starts away from today's default point. Raises
    `ImpossibleCurveError` if the firm's numbers would be out of their ranges.
    """
    if not given.assets and passage.start > math.log(LARGEST):
        raise _out_of_range(given, f"assets of over {LARGEST:g} times its default point")
    times = np.array([0, *passage.ends, _EXTENSION * passage.horizon])
    # The last stretch may be steep in order to meet its quote. The extension keeps only a moderate drift.
    moderate = passage.volatility / math.sqrt(passage.horizon)
    drifts = np.append(passage.drift, np.clip(passage.drift[-1], -moderate, moderate))
    distances = passage.start + np.append(0, np.cumsum(drifts * np.diff(times)))
    assets = given.assets or _rounded(math.exp(passage.start))
    levels = math.log(assets) + given.drift * times - distances
    rounded_levels = [round(level, 6) + 0.0 for level in levels.tolist()]  # adding 0 turns -0.0 into 0.0
    calibrated: dict[str, Any] = {
        "assets": assets,
        "volatility": passage.volatility,
        "barrier_growth": 0,
        "barrier": list(zip(times.tolist(), rounded_levels, strict=True)),
    }
    if fatal_rate > _NEGLIGIBLE**2:
        farthest = distances.max() + 7.5 * passage.volatility * math.sqrt(times[-1])
        calibrated |= _fatal_jumps(fatal_rate, -math.ceil(farthest), assumed)
    try:
        return Firm.model_validate(given.model_dump(exclude={"quotes"}) | calibrated)
    except ValidationError:
        raise _out_of_range(given, "a barrier too far from its default point") from None


def _out_of_range(given: QuotedFirm, need: str) -> ImpossibleCurveError:
    """The error for quotes that need what no firm can have. It points to what the firm gave beside them."""
    keys = ("jump_mean", "jump_std", "jump", "own_jump_rate", "drift", "volatility")
    suspects = " and ".join(key for key in keys if getattr(given, key))
    return ImpossibleCurveError(f"with its {suspects or 'assumed volatility'}, its quotes would need {need}")


def _fatal_jumps(fatal_rate: float, size: float, assumed: Assumptions) -> dict[str, Any]:
    """A firm's jump law and own jump rate, such that jumps of the fatal `size` come at `fatal_rate`.

    The shared clock and the firm's own use the same law. So each jump is fatal with a chance, chosen to give
    the shared clock its share, and otherwise has size 0.
    """
    if not assumed.jump_rate:
        return {"jump": {"law": "empirical", "values": [size]}, "own_jump_rate": _rounded(fatal_rate)}
    shared_fatal_rate = max(assumed.shared_share, _LEAST_SHARED_SHARE) * fatal_rate
    chance = _rounded(min(shared_fatal_rate / assumed.jump_rate, 1))
    law = {"law": "empirical", "values": [size, 0], "weights": [chance, _rounded(1 - chance)]}
    own_jump_rate = min(max(fatal_rate / chance - assumed.jump_rate, 0), _MOST_OWN_JUMPS)  # against rounding
    return {"jump": law, "own_jump_rate": _rounded(own_jump_rate)}


def _rounded(value: float) -> float:
    """A value to seven significant digits, so that a saved portfolio is readable."""
    return float(f"{value:.7g}")
