"""A table of estimates, which the terminal, a page and a spreadsheet each show in their own way."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from pydantic import BaseModel

from fptd_core.estimation import Estimate

NOTHING = "–"


class EstimateCell(NamedTuple):
    """An estimate that may be undefined, and how to word it."""

    estimate: Estimate | None
    percent: bool = False
    digits: int = 6
    least: float = 0.0  # a positive value below this is not worth its digits

    def text(self) -> str:
        """The estimate in words."""
        if self.estimate and self.estimate.value > 0 and self.estimate.high < self.least:
            return f"< {100 * self.least:.10f}".rstrip("0") + "%" if self.percent else f"< {self.least:g}"
        return self.estimate.text(self.percent, self.digits) if self.estimate else NOTHING


class ResultTable(NamedTuple):
    """The first column names the rows."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str | float | EstimateCell]]

    def texts(self, *, typeset: bool = False) -> list[list[str]]:
        """The rows in words. If `typeset`, estimates get a true minus sign; names stay as they are."""
        worded = cell_text if typeset else EstimateCell.text
        return [[worded(c) if isinstance(c, EstimateCell) else _text(c) for c in row] for row in self.rows]

    def numbers(self) -> list[list[object]]:
        """The headings and the rows, where an estimate is two columns: its value and its standard error."""
        wide = [any(isinstance(row[k], EstimateCell) for row in self.rows) for k in range(len(self.headings))]
        pairs: list[list[tuple[object, object]]] = [
            [(heading, f"{heading} stderr") for heading in self.headings]
        ]
        return [
            [part for both, split in zip(row, wide, strict=True) for part in both[: 1 + split]]
            for row in pairs + [list(map(_parts, row)) for row in self.rows]
        ]


class TableData(BaseModel):
    """A table in words and in numbers, as plain data that can also travel in a link."""

    title: str
    headings: list[str]
    texts: list[list[str]]
    numbers: list[list[float | str]]

    @classmethod
    def of(cls, table: ResultTable) -> "TableData":
        """The table, worked out."""
        texts = table.texts(typeset=True)
        return cls(title=table.title, headings=list(table.headings), texts=texts, numbers=table.numbers())

    def html(self) -> str:
        """For a notebook or a report. Users' names stay text."""

        def row(cells: Sequence[str], rest: str) -> str:
            tags = ["th", *[rest] * (len(cells) - 1)]
            return (
                "<tr>"
                + "".join(f"<{t}>{escape(c)}</{t}>" for t, c in zip(tags, cells, strict=False))
                + "</tr>"
            )

        head, body = row(self.headings, "th"), "".join(row(cells, "td") for cells in self.texts)
        return f"<table><caption>{escape(self.title)}</caption><thead>{head}</thead>{body}</table>"


def title_for_pairs(title: str, pairs: int, most: int | None) -> str:
    """A title that says so if pairs are left out."""
    return f"{title}: {most} of {pairs:,} pairs; the JSON has all" if most and pairs > most else title


def cell_text(cell: EstimateCell) -> str:
    """An estimate in words, with a true minus sign."""
    return cell.text().replace("-", "−")


def estimate_text(estimate: Estimate | None, *, percent: bool = False) -> str:
    """The same for an estimate that may be undefined."""
    return cell_text(EstimateCell(estimate, percent))


def _text(cell: str | float) -> str:
    return cell if isinstance(cell, str) else f"{cell:g}"


def _parts(cell: str | float | EstimateCell) -> tuple[object, object]:
    if not isinstance(cell, EstimateCell):
        return cell, ""
    return (cell.estimate.value, cell.estimate.stderr) if cell.estimate else ("", "")
