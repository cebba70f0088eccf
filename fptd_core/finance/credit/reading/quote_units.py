"""What a table's quotes are, and in which unit, where the table shows it."""

import re
from collections.abc import Collection, Sequence
from typing import Literal

from fptd_core.finance.credit.calibration import Quoted

Unit = Literal["bp", "percent", "decimal"]

SIGNS = {"bp": "bp", "percent": "%", "decimal": ""}

_RATING = re.compile(r"(?i)(A{1,3}|B{1,3}|C{1,3}|Aaa|Aa|Baa|Ba|Caa|Ca)([+\-−123]|[/-]C+)?")
_PLAINLY_BP = 10  # as a percentage, this would be a firm in distress
_PLAINLY_DECIMAL = 0.01  # as a percentage, this would be under a basis point


def kind_of(words: str, names: Sequence[object], cells: Collection[float | str]) -> Quoted | None:
    """From the words around the table, ratings for names, or the size of the quotes."""
    spreads = re.search(r"cds|spread|\bbps?\b|basis point", words) or any(
        str(c).endswith("bp") for c in cells
    )
    chances = re.search(r"probab|\bpds?\b|default.?rate|cumulative", words)
    if bool(spreads) != bool(chances):
        return "cds" if spreads else "probability"
    if (
        2 * sum(bool(_RATING.fullmatch(str(name))) for name in names) > len(names) > 2
        and _largest(cells) < 100
    ):
        return "probability"
    return "cds" if _largest(cells) >= _PLAINLY_BP else None


def unit_of(words: str, cells: Collection[float | str], quoted: Quoted | None) -> Unit | None:
    """Of the quotes that carry none. None if it would be a guess."""
    bare, largest = [cell for cell in cells if isinstance(cell, int | float) and cell > 0], _largest(cells)
    if re.search(r"(?<![a-z])bps?(?![a-z])|basis.?point", words):
        return "bp"
    # A workbook may hold 0.0018 under a heading that says percent, and show it as 0.18%.
    if "(decimal)" in words or (bare and largest <= 1 and min(bare) < _PLAINLY_DECIMAL):
        return "decimal"
    if re.search("%|per.?cent|pct", words) or (quoted == "probability" and largest > 1):
        return "percent"
    if not bare:
        return "percent" if quoted == "probability" or any(str(c).endswith("%") for c in cells) else "bp"
    return "bp" if quoted == "cds" and largest >= _PLAINLY_BP else None


def _largest(cells: Collection[float | str]) -> float:
    return max((cell for cell in cells if isinstance(cell, int | float)), default=0.0)
