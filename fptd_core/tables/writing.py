"""CSV that a spreadsheet opens as it was meant."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

# Where a spreadsheet would start a formula. In many locales it also splits cells at semicolons.
_FORMULA_START = re.compile(r"""(^|;)(?='*[\s"]*[=+\-@])""")
_GUARD = re.compile(r"""(^|;)'(?='*[\s"]*[=+\-@])""")


def as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    """Text stays text, numbers keep every digit, and what is undefined is left empty."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def unguarded(text: str) -> str:
    """Text from a file that `as_csv` wrote, as it was before."""
    return _GUARD.sub(r"\1", text)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return _FORMULA_START.sub(r"\1'", value)
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else ""
    return value
