"""The headings of a table of firms, and what else people call them."""

import re
import unicodedata
from collections.abc import Sequence

from fptd_core.model import PARAMETERS
from fptd_core.tables import Cell

from .portfolio import Firm

FIRM_COLUMNS = {
    key: PARAMETERS[f"firm.{key}"].label if key != "name" else "Name" for key in Firm.model_fields
}

_ALSO_CALLED = {
    "name": "firm, firm name, company, issuer, obligor, entity, ticker",
    "assets": "asset value, total assets, assets over default point, asset ratio, "
    "ratio, V/K, V/D, assets to default point",
    "volatility": "asset volatility, vol, asset vol, sigma, σ",
    "drift": "asset drift, mu, μ",
    "barrier_growth": "barrier drift, default point growth, growth, gamma, γ",
    "jump_mean": "mean jump, jump size",
    "jump_std": "jump standard deviation, jump sd, jump stdev, jump std dev, jump volatility, jump vol",
    "own_jump_rate": "own jumps, own rate",
    "recovery": "recovery rate",
    "exposure": "notional, weight, EAD",
    "loadings": "loading, factor loadings, factors",
    "default_point": "debt, total debt, liabilities, default barrier",  # the assets are divided by it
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
    return {place: key for place, key in found.items() if key}


def _factor(heading: str) -> str | None:
    """The factor of a column such as "Energy loading" or "Loading: Energy"."""
    found = re.fullmatch(
        r"(?:(?:factor.)?loading(?: on)?\W+|loading_)(.+)|(.+?)[\W_]+(?:factor.)?loading",
        heading[:200].strip(),
        re.IGNORECASE,
    )
    return found and (found[1] or found[2])
