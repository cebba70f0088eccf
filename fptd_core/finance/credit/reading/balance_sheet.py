"""A firm's assets from its shares and its debt.

Equity is a down-and-out call on the assets V, with the debt D as both strike and barrier. Where D grows at
the riskless rate, that call is worth V − D at any volatility and maturity, so its delta is 1.
"""

import math
from collections.abc import Mapping
from typing import Any

from fptd_core.model import PARAMETERS, FieldError, check_number

from .firm_columns import BALANCE_SHEET


def from_balance_sheet(row: Mapping[str, Any], rate: float, shared_rate: float) -> dict[str, Any]:
    """A firm's keys. What the row gives of those is kept, and the drift is otherwise risk-neutral."""
    rest = {key: cell for key, cell in row.items() if key not in BALANCE_SHEET}
    if len(rest) == len(row):
        return rest

    def cell(key: str, default: float | None = None) -> float:
        if key not in row and default is None:
            raise FieldError("is missing", key)
        try:
            return check_number(row.get(key, default), PARAMETERS[f"firm.{key}"])
        except FieldError as error:
            raise FieldError(str(error), key) from None

    leverage = (
        cell("debt") / cell("equity")
        if {"debt", "equity"} & row.keys() and "leverage" not in row
        else cell("leverage")
    )
    share = 1 / (1 + leverage)  # of the assets that is equity
    found = {"assets": 1 + 1 / leverage, "barrier_growth": rate}
    if "volatility" not in row:
        found["volatility"] = share * cell("equity_volatility")
    if {"equity_jump_mean", "equity_jump_std"} & row.keys():
        after = share * math.exp(cell("equity_jump_mean", 0))
        found["jump_mean"] = math.log(1 - share + after)
        found["jump_std"] = cell("equity_jump_std", 0) * after / (1 - share + after)
    found |= rest
    terms = [found.get(key, 0) for key in ("volatility", "jump_mean", "jump_std", "own_jump_rate")]
    if all(isinstance(term, int | float) and abs(term) < 30 for term in terms[:3]) and isinstance(
        terms[3], int | float
    ):
        volatility, mean, std, own_rate = terms
        found.setdefault(
            "drift", rate - volatility**2 / 2 - (own_rate + shared_rate) * math.expm1(mean + std**2 / 2)
        )
    return found
