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

HEADER_WITHIN = 50  # a header is looked for in this many rows of a sheet

_MOST_COLUMNS = 200
_LONGEST_HEADING = 200
_SUMMARIES = ("totals", "grandtotal", "sum", "average", "mean", "total")
_GAP = r"[\s_:=.,;/|\-–—]+"  # between a factor's name and the word "loading"; "C++" and "(US)" stay whole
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
    """A heading in the form in which headings are compared: lower-case letters and digits, with no unit."""
    without_unit = re.sub(r"\([^)]*\)|\[[^\]]*\]|\bin %", "", heading[:_LONGEST_HEADING])
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", without_unit).casefold())


def is_summary(name: str) -> bool:
    """Whether a table's last row, if it had this name, would be taken for a summary of the others."""
    return plain(name) in _SUMMARIES


_KEY_OF = {
    plain(heading): key
    for key in _ALSO_CALLED
    for heading in (key, FIRM_COLUMNS.get(key, key), *_ALSO_CALLED[key].split(", "))
}


def known_columns(header: Sequence[Cell]) -> dict[int, str]:
    """The key of each column whose heading is known, by the column's place.

    A key is a field of a firm or of its balance sheet, "loadings." and a factor's name, or a tenor's label.
    """
    header = header[:_MOST_COLUMNS]
    keys = [_field_key(str(cell)) for cell in header]
    # Numbers without a unit are tenors only in a row that is plainly a header.
    is_plainly_header = header[0] == "" or "name" in keys or "rating" in keys
    for place, cell in enumerate(header):
        if not keys[place] and (years := years_of(cell, bare=is_plainly_header)):
            keys[place] = tenor_label(years)
    # Quotes with no column of names are named by their ratings, or else by an unknown first column.
    if "name" not in keys and any(map(is_tenor, keys)):
        if "rating" in keys:
            keys[keys.index("rating")] = "name"
        elif not keys[0]:
            keys[0] = "name"
    return {place: key for place, key in enumerate(keys) if key}


def _field_key(heading: str) -> str | None:
    """The key of a column that holds one of a firm's fields or its loading on one factor; otherwise None."""
    if key := _KEY_OF.get(plain(heading)):
        return key
    factor = _factor(heading)
    return f"loadings.{factor}" if factor else None


def is_tenor(key: str | None) -> bool:
    """Whether a column's key is a tenor, so that the column holds quotes."""
    return key is not None and key[:1].isdigit() and years_of(key) is not None


def columns_of(rows: Iterable[Mapping[str, Any]]) -> dict[str, str]:
    """The heading of each key that any of the rows has: first the name, then the tenors, then the rest."""
    keys = {key for row in rows for key in row}
    tenors = sorted(filter(is_tenor, keys), key=lambda key: years_of(key) or 0)
    fields = {key: heading for key, heading in FIRM_COLUMNS.items() if key in keys}
    return {"name": "Name"} | {tenor: tenor for tenor in tenors} | fields


def _factor(heading: str) -> str | None:
    """The factor that a heading such as "Energy loading" or "Loading: Energy" names; otherwise None."""
    match = re.fullmatch(
        rf"(?:factor.)?loading(?: on)?{_GAP}(.+)|(.+?){_GAP}(?:factor.)?loading",
        heading[:_LONGEST_HEADING].strip(),
        re.IGNORECASE,
    )
    return (match[1] or match[2]) if match else None
