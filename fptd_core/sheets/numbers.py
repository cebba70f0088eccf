"""Numbers as people write them: 1.234,5 or 1,234.5, 25%, $12, (0.3), −4."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from .reading import Cell

DecimalMark = Literal[".", ","]

_SPACES_AND_APOSTROPHES = re.compile(r"(?<=\d)[\s'’](?=\d{3})")
_CURRENCY = (
    r"(?:[A-Z]{0,2}[$£¥₠-₿฿円元]|USD|EUR|GB[PpX]|CHF|JPY|CAD|AUD|NZD|CNY|HKD|SGD|KRW|INR|SEK|NOK|DKK|PLN|CZK"
    r"|HUF|BRL|MXN|ZAR|TRY|RUB|kr\.?|Rs\.?|Fr\.|zł|Kč|Ft|руб\.?)?"
)
_PLAIN = re.compile(r"\d+(\.\d+)?", re.ASCII)
_SHAPE = re.compile(
    rf"(?P<sign>[+-]?)\s*{_CURRENCY}\s*(?P<late_sign>-?)(?P<digits>[\d.,]+)(?P<exponent>[eE][+-]?\d{{1,4}})?"
    rf"\s*{_CURRENCY}(?P<unit>%|bps?)?",
    re.ASCII,
)
_DIGITS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}
_POWERS = {None: 0, "%": -2, "bp": -4, "bps": -4}
_LONGEST = 60


def parse_number(cell: Cell, mark: DecimalMark = ".") -> float | None:
    """The finite number in a cell, or None."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) and math.isfinite(cell) else None
    if len(cell) > _LONGEST:
        return None
    if mark == "." and _PLAIN.fullmatch(cell):  # most cells, and ten times faster this way
        return float(cell)
    text = unicodedata.normalize("NFKC", cell).strip().lstrip("'").replace("−", "-").replace("–", "-")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    shape = _SHAPE.fullmatch(_SPACES_AND_APOSTROPHES.sub("", text))
    if not (shape and _DIGITS[mark].fullmatch(shape["digits"]) and shape["digits"] != mark):
        return None
    if shape["sign"] and shape["late_sign"]:
        return None
    digits = shape["digits"].replace("," if mark == "." else ".", "").replace(",", ".")
    # Shifting the exponent keeps 7% equal to 0.07, which dividing would not.
    power = int((shape["exponent"] or "e0")[1:]) + _POWERS[shape["unit"]]
    value = float(f"{shape['sign']}{shape['late_sign']}{digits}e{power}")
    return value if math.isfinite(value) else None


def decimal_mark(cells: Iterable[Cell], default: DecimalMark = ".") -> DecimalMark:
    """The mark under which more of the cells read as numbers."""
    texts = (cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
    lead = sum((parse_number(text, ".") is None) - (parse_number(text, ",") is None) for text in texts)
    return "," if lead > 0 else "." if lead < 0 else default
