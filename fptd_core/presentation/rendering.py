"""A result as text, as HTML, and as a Plotly figure."""

import base64
import io
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fptd_core.model import InputError, show
from fptd_core.presentable import Views

from .figures import LIGHT
from .overviews import Overview, overview
from .tables import ResultTable, TableData

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_COLUMN_GAP = 3  # the characters that rich puts between two columns
_TABLE_MARGIN = 2


def result_text(result: object, *, with_warnings: bool = True) -> str:
    """A result's title, tables and notes as plain text, laid out for the terminal's width."""
    shown = overview(result)
    output = io.StringIO()
    console = Console(file=output, markup=False, highlight=False, emoji=False, force_jupyter=False)
    console.print(f"{shown.title}\n", soft_wrap=True)
    for table in shown.tabulate():
        console.print(table.title, *_split_to_fit(table, console.width))
    warnings = _warning_lines(shown) if with_warnings else []
    return output.getvalue() + "\n".join([shown.footnote, *warnings])


def result_html(result: object) -> str:
    """A result's title, tables and notes as HTML, for a notebook."""
    shown = overview(result)
    title = _paragraphs(shown.title.splitlines())
    tables = "".join(TableData.of(table).html() for table in shown.tabulate())
    notes = _paragraphs([shown.footnote, *_warning_lines(shown)])
    # MathJax is kept out, since a name may hold a $.
    return f'<div class="tex2jax_ignore mathjax_ignore">{title}{tables}{notes}</div>'


def plotly_figure(result: object, name: str | None) -> "Figure":
    """A result's named figure, or else its first, as a Plotly `Figure` with an opaque background."""
    from plotly.graph_objects import Figure  # slow to import

    draw = overview(result).draw
    if name is None:
        name = next(iter(draw))
    if name not in draw:
        raise InputError(f"the figure must be one of {', '.join(draw)}, got {show(name)}")
    figure = draw[name]()
    traces = [_unpacked(trace) for trace in figure["data"]]
    layout = figure["layout"] | {"template": "none", "paper_bgcolor": LIGHT.paper}
    return Figure(traces, layout)


def _headline(result: object) -> str:
    return overview(result).headline


def _first_table_numbers(result: object) -> list[list[object]]:
    return overview(result).tabulate()[0].numbers()


VIEWS = Views(_headline, result_text, result_html, plotly_figure, _first_table_numbers)


def _warning_lines(shown: Overview) -> list[str]:
    return [f"Warning: {warning}" for warning in shown.warnings]


def _paragraphs(lines: Iterable[str]) -> str:
    return "".join(f"<p>{escape(line)}</p>" for line in lines)


def _unpacked(part: Any) -> Any:
    """A part of a trace with arrays in place of Plotly's binary form, so that a user can read its data."""
    if not isinstance(part, dict):
        return part
    if "bdata" in part:
        shape = [int(length) for length in part["shape"].split(",")]
        return np.frombuffer(base64.b64decode(part["bdata"])).reshape(shape)
    return {key: _unpacked(value) for key, value in part.items()}


def _split_to_fit(table: ResultTable, width: int) -> Iterator[Table]:
    """Split a table's columns into parts that fit `width`, so that no number is broken across lines.

    Each part repeats the column that names the rows.
    """
    row_names, *columns = zip(table.headings, *table.texts(), strict=True)
    names_width = min(max(map(len, row_names)), width // 2)
    parts: list[list[tuple[str, ...]]] = []
    width_left = 0
    for column in columns:
        column_width = max(map(len, column)) + _COLUMN_GAP
        if column_width > width_left:
            parts.append([row_names])
            width_left = width - names_width - _TABLE_MARGIN
        parts[-1].append(column)
        width_left -= column_width
    for part in parts:
        headings, *rows = zip(*part, strict=True)
        yield _rich_table(headings, rows)


def _rich_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    """A table for the terminal. Every cell is `Text`, so that a user's name is never read as markup."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(Text(heading), justify="left" if index == 0 else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    return table
