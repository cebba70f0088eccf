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
_WRITTEN_NUMBER = re.compile(
    rf"(?P<sign>[+-]?)\s*{_CURRENCY}\s*(?P<late_sign>-?)(?P<digits>[\d.,]+)(?P<exponent>[eE][+-]?\d{{1,4}})?"
    rf"\s*{_CURRENCY}(?P<unit>%|bps?)?",
    re.ASCII,
)
# For each decimal mark, the valid ways to group the digits before it.
_DIGITS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}
_WHOLE = re.compile(r"[+-]?(\d{1,60}|[1-9]\d{0,2}([, ]\d{3}){1,20})", re.ASCII)
_MARKS: tuple[DecimalMark, ...] = ".", ","
_UNIT_EXPONENTS = {None: 0, "%": -2, "bp": -4, "bps": -4}
_LONGEST = 60  # characters


def parse_number(cell: Cell, mark: DecimalMark = ".") -> float | None:
    """The finite number in a cell, read with `mark` as the decimal mark; None if it holds none."""
    checkpoint()
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) and math.isfinite(cell) else None
    if len(cell) > _LONGEST:
        return None
    if mark == "." and _PLAIN.fullmatch(cell):  # most cells, and ten times faster this way
        return float(cell)
    parts = _WRITTEN_NUMBER.fullmatch(_normalized(cell))
    if not parts or parts["digits"] == mark or not _DIGITS[mark].fullmatch(parts["digits"]):
        return None
    if parts["sign"] and parts["late_sign"]:  # one before the currency, and one after it
        return None
    sign = parts["sign"] or parts["late_sign"]
    thousands_mark = "," if mark == "." else "."
    digits = parts["digits"].replace(thousands_mark, "").replace(mark, ".")
    exponent = int(parts["exponent"][1:]) if parts["exponent"] else 0
    # Shifting the exponent keeps 7% equal to 0.07, which dividing would not.
    exponent += _UNIT_EXPONENTS[parts["unit"]]
    value = float(f"{sign}{digits}e{exponent}")
    return value if math.isfinite(value) else None


def _normalized(text: str) -> str:
    """A number's text with a plain minus sign, and without spaces or apostrophes between its thousands."""
    text = unicodedata.normalize("NFKC", text).strip().lstrip("'")
    text = text.replace("−", "-").replace("–", "-")
    if text.startswith("(") and text.endswith(")"):  # as accountants write a negative number
        text = f"-{text[1:-1]}"
    return _SPACES_AND_APOSTROPHES.sub("", text)


def typed_number(typed: Any, unit: str = "") -> Any:
    """The number that someone typed in a box, a cell or a flag: 1e5, 100_000, 3%, 150bp, 0,25 or 1,250.

    With no column to tell by, a comma groups thousands wherever it can, so 1,250 is 1250. `unit` applies
    where none is written. What is not a number is returned as it is, so that a later check can quote it.
    """
    if unit and isinstance(typed, int | float):
        typed = repr(typed)
    if not isinstance(typed, str):
        return typed
    text = typed.strip().replace("_", "")
    if not unit and _WHOLE.fullmatch(text):
        return int(re.sub("[, ]", "", text))  # a seed has more digits than a float
    if not has_unit(text):
        text += unit
    for mark in _MARKS:
        if (value := parse_number(text, mark)) is not None:
            return value
    return typed


def has_unit(text: str) -> bool:
    """Whether a number is written in percent or basis points."""
    return text.strip().endswith(("%", "bp", "bps"))


def decimal_mark(cells: Iterable[Cell], default: DecimalMark = ".") -> DecimalMark:
    """The decimal mark with which more of the cells read as numbers; `default` if it is a tie."""
    texts = [cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)]
    with_point = sum(parse_number(text, ".") is not None for text in texts)
    with_comma = sum(parse_number(text, ",") is not None for text in texts)
    if with_point == with_comma:
        return default
    return "." if with_point > with_comma else ","
