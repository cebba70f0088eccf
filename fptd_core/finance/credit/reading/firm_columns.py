"""The headings of a table of firms, and what else people call them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fptd_core.finance.credit.calibration import tenor_label, years_of
from fptd_core.finance.credit.firm import Firm
from fptd_core.model import PARAMETERS
from fptd_core.tables import Cell

BALANCE_SHEET = ("equity", "debt", "leverage", "equity_volatility", "equity_jump_mean", "equity_jump_std")
FIRM_COLUMNS = {"name": "Name", "rating": "Rating"} | {
    key: PARAMETERS[f"firm.{key}"].label for key in (*BALANCE_SHEET, *Firm.model_fields) if key != "name"
}

_ALSO_CALLED = {
    "name": (
        "firm, firm name, company, issuer, obligor, entity, ticker, reference "
        "entity, short name, country, sovereign"
    ),
    "rating": "credit rating, grade, S&P rating",
    "assets": "asset value, total assets, assets over default point, asset ratio, "
    "ratio, V/K, V/D, assets to default point",
    "volatility": "asset volatility, vol, asset vol, sigma, σ",
    "drift": "asset drift, mu, μ",
    "barrier_growth": "barrier drift, default point growth, growth, gamma, γ",
    "jump_mean": "mean jump, jump size",
    "jump_std": "jump standard deviation, jump sd, jump stdev, jump std dev, jump volatility, jump vol",
    "own_jump_rate": "own jumps, own rate",
    "recovery": "recovery rate, rec, RR",
    "exposure": "notional, weight, EAD",
    "loadings": "loading, factor loadings, factors",
    "jump": "law",
    "barrier": "points",
    "debt": "default point, total debt, liabilities, total liabilities, default barrier",
    "equity": "market capitalisation, market capitalization, market value, mkt cap, mcap, equity value",
    "leverage": "debt to equity, D/E",
    "equity_volatility": "equity vol, stock volatility, stock vol, share volatility, equity sigma",
    "equity_jump_mean": "share jump mean",
    "equity_jump_std": "share jump std",
}


def plain(heading: str) -> str:
    """Letters and digits alone, without a unit."""
    without_unit = re.sub(r"\([^)]*\)|\[[^\]]*\]|\bin %", "", heading[:200])
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", without_unit).casefold())


_KEY_OF = {
    plain(heading): key
    for key in _ALSO_CALLED
    for heading in (key, FIRM_COLUMNS.get(key, key), *_ALSO_CALLED[key].split(", "))
}


def known_columns(header: Sequence[Cell]) -> dict[int, str]:
    """The key of each column that has one, by its place."""
    found = {place: _KEY_OF.get(plain(str(cell))) for place, cell in enumerate(header[:200])}
    found |= {
        place: f"loadings.{name}"
        for place, cell in enumerate(header[:200])
        if not found[place] and (name := _factor(str(cell)))
    }
    # Bare numbers are tenors only in a row that is plainly a header.
    bare = header[0] == "" or bool({"name", "rating"} & set(found.values()))
    for place, cell in enumerate(header[:200]):
        if not found[place] and (years := years_of(cell, bare=bare)):
            found[place] = tenor_label(years)
    if "name" not in found.values() and any(map(is_tenor, found.values())):
        unknown = [place for place, key in found.items() if key == "rating"] or [0] * (not found[0])
        found |= dict.fromkeys(unknown[:1], "name")
    return {place: key for place, key in found.items() if key}


def is_tenor(key: str | None) -> bool:
    """Whether a column holds quotes."""
    return key is not None and key[:1].isdigit() and years_of(key) is not None


def columns_of(rows: Iterable[Mapping[str, Any]]) -> dict[str, str]:
    """The headings of the keys that any row has: the name, the tenors, and the rest."""
    keys = {key for row in rows for key in row}
    tenors = sorted(filter(is_tenor, keys), key=lambda key: years_of(key) or 0)
    return (
        {"name": "Name"} | {key: key for key in tenors} | {k: v for k, v in FIRM_COLUMNS.items() if k in keys}
    )


def _factor(heading: str) -> str | None:
    """The factor of a column such as "Energy loading" or "Loading: Energy"."""
    found = re.fullmatch(
        r"(?:(?:factor.)?loading(?: on)?\W+|loading_)(.+)|(.+?)[\W_]+(?:factor.)?loading",
        heading[:200].strip(),
        re.IGNORECASE,
    )
    return found and (found[1] or found[2])
