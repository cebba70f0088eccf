"""A table of estimates, which the terminal, a page and a spreadsheet each show in their own way."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from pydantic import BaseModel

from fptd_core.estimation import Estimate

NOTHING = "–"


class EstimateCell(NamedTuple):
    """A table's cell that holds an estimate, or None if that is undefined, and says how to format it."""

    estimate: Estimate | None
    percent: bool = False
    digits: int = 6  # significant ones, at most
    least: float = 0.0  # a positive estimate whose whole interval is below this is shown as "< least"

    def text(self) -> str:
        """The estimate with its error, or a dash if it is undefined."""
        if not self.estimate:
            return NOTHING
        is_negligible = self.estimate.value > 0 and self.estimate.high < self.least
        if not is_negligible:
            return self.estimate.text(self.percent, self.digits)
        if self.percent:
            percentage = f"{100 * self.least:.10f}".rstrip("0")
            return f"< {percentage}%"
        return f"< {self.least:g}"


Cell = str | float | EstimateCell
Row = Sequence[Cell]


class ResultTable(NamedTuple):
    """A titled table of estimates, numbers and text, not yet formatted. The first column names the rows."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Row]

    def texts(self, *, typeset: bool = False) -> list[list[str]]:
        """The rows as text. If `typeset`, estimates get a true minus sign; names stay as they are."""
        return [[_as_text(cell, typeset) for cell in row] for row in self.rows]

    def numbers(self) -> list[list[object]]:
        """The headings and the rows for a spreadsheet.

        A column that holds estimates becomes two: their values and their standard errors.
        """
        columns: list[list[object]] = []
        for index, heading in enumerate(self.headings):
            cells = [row[index] for row in self.rows]
            columns.append([heading, *map(_value, cells)])
            if any(isinstance(cell, EstimateCell) for cell in cells):
                columns.append([f"{heading} stderr", *map(_stderr, cells)])
        return [list(row) for row in zip(*columns, strict=True)]


class TableData(BaseModel):
    """A formatted table, both as text and as numbers. It is plain data, so it can also travel in a link."""

    title: str
    headings: list[str]
    texts: list[list[str]]
    numbers: list[list[float | str]]

    @classmethod
    def of(cls, table: ResultTable) -> "TableData":
        """Format a table of estimates."""
        texts = table.texts(typeset=True)
        return cls(title=table.title, headings=list(table.headings), texts=texts, numbers=table.numbers())

    def html(self) -> str:
        """The table as HTML, for a notebook or a report. Everything is escaped, so users' names stay text."""
        head = _html_row(self.headings, "th")
        body = "".join(_html_row(cells, "td") for cells in self.texts)
        return f"<table><caption>{escape(self.title)}</caption><thead>{head}</thead>{body}</table>"


def title_for_pairs(title: str, pairs: int, most: int | None) -> str:
    """The title of a table that shows at most `most` of its `pairs`, with a remark if some are left out."""
    return f"{title}: {most} of {pairs:,} pairs; the JSON has all" if most and pairs > most else title


def cell_text(cell: EstimateCell) -> str:
    """A cell's estimate as text, with a true minus sign."""
    return cell.text().replace("-", "−")


def estimate_text(estimate: Estimate | None, *, percent: bool = False) -> str:
    """An estimate as text, with a true minus sign, or a dash if it is undefined."""
    return cell_text(EstimateCell(estimate, percent))


def _as_text(cell: Cell, typeset: bool) -> str:
    if isinstance(cell, EstimateCell):
        return cell_text(cell) if typeset else cell.text()
    return cell if isinstance(cell, str) else f"{cell:g}"


def _value(cell: Cell) -> str | float:
    if isinstance(cell, EstimateCell):
        return cell.estimate.value if cell.estimate else ""
    return cell


def _stderr(cell: Cell) -> str | float:
    return cell.estimate.stderr if isinstance(cell, EstimateCell) and cell.estimate else ""


def _html_row(cells: Sequence[str], tag: str) -> str:
    """A row of HTML whose first cell is a heading, and whose other cells have the given tag."""
    parts = []
    for index, cell in enumerate(cells):
        cell_tag = "th" if index == 0 else tag
        parts.append(f"<{cell_tag}>{escape(cell)}</{cell_tag}>")
    return f"<tr>{''.join(parts)}</tr>"
