"""Telling from a table whether its quotes are CDS spreads or default probabilities, and in which unit."""

import re
from collections.abc import Collection, Sequence
from typing import Literal

from fptd_core.finance.credit.calibration import Quoted

Unit = Literal["bp", "percent", "decimal"]

SIGNS = {"bp": "bp", "percent": "%", "decimal": ""}  # what follows a number in each unit

_RATING = re.compile(r"(?i)(A{1,3}|B{1,3}|C{1,3}|Aaa|Aa|Baa|Ba|Caa|Ca)([+\-−123]|[/-]C+)?")
_PLAINLY_BP = 10  # as a percentage, this would be a firm in distress
_PLAINLY_DECIMAL = 0.01  # as a percentage, this would be under a basis point


def kind_of(words: str, names: Sequence[object], cells: Collection[float | str]) -> Quoted | None:
    """Whether a table's quotes are CDS spreads or default probabilities; None if it would be a guess.

    The words around the table decide first, then whether its names are ratings, and then the quotes' size.
    """
    has_bp_cells = any(str(cell).endswith("bp") for cell in cells)
    says_spreads = has_bp_cells or bool(re.search(r"cds|spread|\bbps?\b|basis point", words))
    says_probabilities = bool(re.search(r"probab|\bpds?\b|default.?rate|cumulative", words))
    if says_spreads != says_probabilities:
        return "cds" if says_spreads else "probability"
    ratings = [name for name in names if _RATING.fullmatch(str(name))]
    is_by_rating = len(names) > 2 and 2 * len(ratings) > len(names)
    if is_by_rating and _largest(cells) < 100:
        return "probability"
    return "cds" if _largest(cells) >= _PLAINLY_BP else None


def unit_of(words: str, cells: Collection[float | str], quoted: Quoted | None) -> Unit | None:
    """The unit of those of a table's quotes that are written without one; None if it would be a guess."""
    unitless = [cell for cell in cells if isinstance(cell, int | float) and cell > 0]
    largest = _largest(cells)
    if re.search(r"(?<![a-z])bps?(?![a-z])|basis.?point", words):
        return "bp"
    # A workbook may hold 0.0018 under a heading that says percent, and show it as 0.18%.
    if "(decimal)" in words or (unitless and largest <= 1 and min(unitless) < _PLAINLY_DECIMAL):
        return "decimal"
    if re.search("%|per.?cent|pct", words) or (quoted == "probability" and largest > 1):
        return "percent"
    if not unitless:  # no quote depends on the answer
        has_percent_cells = any(str(cell).endswith("%") for cell in cells)
        return "percent" if quoted == "probability" or has_percent_cells else "bp"
    return "bp" if quoted == "cds" and largest >= _PLAINLY_BP else None


def _largest(cells: Collection[float | str]) -> float:
    """The largest quote that is written without a unit; 0 if there is none."""
    return max((cell for cell in cells if isinstance(cell, int | float)), default=0.0)
