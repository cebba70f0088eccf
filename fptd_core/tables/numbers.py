"""Numbers as people write them: 1.234,5 or 1,234.5, 25%, $12, (0.3), −4."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, Literal

from fptd_core.model import checkpoint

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
_WHOLE = re.compile(r"[+-]?(\d{1,60}|[1-9]\d{0,2}([, ]\d{3}){1,20})", re.ASCII)
_MARKS: tuple[DecimalMark, ...] = ".", ","
_POWERS = {None: 0, "%": -2, "bp": -4, "bps": -4}
_LONGEST = 60


def parse_number(cell: Cell, mark: DecimalMark = ".") -> float | None:
    """The finite number in a cell, or None."""
    checkpoint()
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


def typed_number(typed: Any, unit: str = "") -> Any:
    """What someone typed in a box, a cell or a flag: 1e5, 100_000, 3%, 150bp, 0,25 or 1,250.

    With no column to tell by, a comma groups thousands wherever it can, so 1,250 is 1250. `unit` is
    meant where none is written. What is no number passes on as it is, for its check to quote.
    """
    if not isinstance(typed, str):
        return typed_number(repr(typed), unit) if unit and isinstance(typed, int | float) else typed
    text = typed.strip().replace("_", "")
    if not unit and _WHOLE.fullmatch(text):
        return int(re.sub("[, ]", "", text))  # a seed has more digits than a float
    text += "" if has_unit(text) else unit
    return next((value for mark in _MARKS if (value := parse_number(text, mark)) is not None), typed)


def has_unit(text: str) -> bool:
    """Whether a number is written in percent or basis points."""
    return text.strip().endswith(("%", "bp", "bps"))


def decimal_mark(cells: Iterable[Cell], default: DecimalMark = ".") -> DecimalMark:
    """The mark under which more of the cells read as numbers."""
    texts = (cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
    lead = sum((parse_number(text, ".") is None) - (parse_number(text, ",") is None) for text in texts)
    return "," if lead > 0 else "." if lead < 0 else default
