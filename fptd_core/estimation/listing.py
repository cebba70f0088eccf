"""A table of estimates, which the terminal, a page and a spreadsheet each show in their own way."""

from collections.abc import Sequence
from typing import NamedTuple

from .estimate import Estimate
from .result import Result

NOTHING = "–"


class Entry(NamedTuple):
    """An estimate that may be undefined, and how to word it."""

    estimate: Estimate | None
    percent: bool = False
    digits: int = 6
    least: float = 0.0  # a positive value below this is not worth its digits

    def text(self) -> str:
        """The estimate in words."""
        if self.estimate and self.estimate.value > 0 and self.estimate.high < self.least:
            return f"< {self.least:g}"
        return self.estimate.text(self.percent, self.digits) if self.estimate else NOTHING


class Listing(NamedTuple):
    """The first column names the rows."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str | float | Entry]]

    def texts(self) -> list[list[str]]:
        """The rows in words."""
        return [[_text(cell) for cell in row] for row in self.rows]

    def numbers(self) -> list[list[object]]:
        """The headings and the rows, where an estimate is two columns: its value and its standard error."""
        wide = [any(isinstance(row[k], Entry) for row in self.rows) for k in range(len(self.headings))]
        pairs: list[list[tuple[object, object]]] = [
            [(heading, f"{heading} stderr") for heading in self.headings]
        ]
        return [
            [part for both, split in zip(row, wide, strict=True) for part in both[: 1 + split]]
            for row in pairs + [list(map(_parts, row)) for row in self.rows]
        ]


def curve_rows(result: Result) -> list[list[object]]:
    """A result's curves under their headings."""
    frame = result.to_frame().reset_index()
    return [list(frame.columns), *frame.to_numpy().tolist()]


def _text(cell: str | float | Entry) -> str:
    return cell.text() if isinstance(cell, Entry) else cell if isinstance(cell, str) else f"{cell:g}"


def _parts(cell: str | float | Entry) -> tuple[object, object]:
    if not isinstance(cell, Entry):
        return cell, ""
    return (cell.estimate.value, cell.estimate.stderr) if cell.estimate else ("", "")
