"""A firm's assets from its shares and its debt.

Equity is a down-and-out call on the assets V, with the debt D as both strike and barrier. Where D grows at
the riskless rate, that call is worth V − D at any volatility and maturity, so its delta is 1.
"""

import math
from collections.abc import Mapping
from typing import Any

from fptd_core.model import PARAMETERS, FieldError, check_number

from .firm_columns import BALANCE_SHEET

_LARGEST_TERM = 30  # no drift is derived from a larger volatility or jump, since E[e^Z] could overflow


def from_balance_sheet(row: Mapping[str, Any], rate: float, shared_rate: float) -> dict[str, Any]:
    """A table's row as the fields of a `Firm`, with its balance sheet turned into assets and their dynamics.

    Any of those fields that the row gives itself is kept. A drift that it does not give is risk-neutral.
    """
    given = {key: cell for key, cell in row.items() if key not in BALANCE_SHEET}
    if len(given) == len(row):
        return given

    if "leverage" not in row and ("debt" in row or "equity" in row):
        leverage = _number(row, "debt") / _number(row, "equity")
    else:
        leverage = _number(row, "leverage")
    equity_share = 1 / (1 + leverage)  # of the assets
    firm = {"assets": 1 + 1 / leverage, "barrier_growth": rate}
    if "volatility" not in row:
        firm["volatility"] = equity_share * _number(row, "equity_volatility")
    if "equity_jump_mean" in row or "equity_jump_std" in row:
        # Both are after a jump of the mean size, as shares of the assets before it.
        equity_after = equity_share * math.exp(_number(row, "equity_jump_mean", 0))
        assets_after = 1 - equity_share + equity_after
        firm["jump_mean"] = math.log(assets_after)
        firm["jump_std"] = _number(row, "equity_jump_std", 0) * equity_after / assets_after
    firm |= given
    drift = _risk_neutral_drift(firm, rate, shared_rate)
    if drift is not None:
        firm.setdefault("drift", drift)
    return firm


def _number(row: Mapping[str, Any], key: str, default: float | None = None) -> float:
    """A row's number for a key, checked. Raises `FieldError` if it is wrong, or missing with no default."""
    if key not in row and default is None:
        raise FieldError("is missing", key)
    try:
        return check_number(row.get(key, default), PARAMETERS[f"firm.{key}"])
    except FieldError as error:
        raise FieldError(str(error), key) from None


def _risk_neutral_drift(firm: Mapping[str, Any], rate: float, shared_rate: float) -> float | None:
    """The drift of the log assets at which the assets grow at the riskless rate: r − σ²/2 − λ(E[e^Z] − 1).

    The firm's fields are not checked yet. If one that is needed here is unusable, None is returned.
    """
    terms = [firm.get(key, 0) for key in ("volatility", "jump_mean", "jump_std", "own_jump_rate")]
    if not all(isinstance(term, int | float) for term in terms):
        return None
    volatility, mean, std, own_rate = terms
    if not all(abs(term) < _LARGEST_TERM for term in (volatility, mean, std)):
        return None
    return float(rate - volatility**2 / 2 - (own_rate + shared_rate) * math.expm1(mean + std**2 / 2))
