"""Writing CSV that a spreadsheet opens as it was meant."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

# Where a spreadsheet would start a formula. In many locales it also splits cells at semicolons.
_FORMULA_START = re.compile(r"""(^|;)(?='*[\s"]*[=+\-@])""")
_GUARD = re.compile(r"""(^|;)'(?='*[\s"]*[=+\-@])""")


def as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    """The content of a CSV file with these rows.

    Text that a spreadsheet would take for a formula is guarded by an apostrophe. Numbers keep every digit,
    and those that are not finite are left empty.
    """
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    text = buffer.getvalue()
    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def unguarded(text: str) -> str:
    """A cell's text without the apostrophes that `as_csv` adds to keep it from being taken for a formula."""
    return _GUARD.sub(r"\1", text)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return _FORMULA_START.sub(r"\1'", value)
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else ""
    return value
