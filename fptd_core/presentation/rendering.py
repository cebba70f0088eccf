"""A result as text, as HTML, and as a Plotly figure."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fptd_core.estimation import Views
from fptd_core.model import InputError, show

from .figures import LIGHT
from .overviews import overview
from .tables import ResultTable, TableData

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def result_text(result: object, *, with_warnings: bool = True) -> str:
    """The title and the tables, laid out for the terminal's width."""
    shown, text = overview(result), io.StringIO()
    console = Console(file=text, markup=False, highlight=False, emoji=False, force_jupyter=False)
    console.print(f"{shown.title}\n", soft_wrap=True)
    for table in shown.tabulate():
        console.print(table.title, *_fitted(table, console.width))
    notes = [f"Warning: {warning}" for warning in shown.warnings if with_warnings]
    return text.getvalue() + "\n".join([shown.footnote, *notes])


def result_html(result: object) -> str:
    """The same for a notebook."""
    shown = overview(result)
    above, below = (
        "".join(f"<p>{escape(line)}</p>" for line in lines)
        for lines in (shown.title.splitlines(), [shown.footnote, *map("Warning: {}".format, shown.warnings)])
    )
    tables = "".join(TableData.of(table).html() for table in shown.tabulate())
    return f'<div class="tex2jax_ignore mathjax_ignore">{above}{tables}{below}</div>'  # a name may hold a $


def plotly_figure(result: object, name: str | None) -> "Figure":
    """One of a result's figures, on paper of its own."""
    from plotly.graph_objects import Figure  # slow to import

    figures = overview(result).draw
    if name is not None and name not in figures:
        raise InputError(f"the figure must be one of {', '.join(figures)}, got {show(name)}")
    drawn = figures[name or next(iter(figures))]()
    layout = drawn["layout"] | {"template": "none", "paper_bgcolor": LIGHT.paper}
    return Figure(list(map(_unpacked, drawn["data"])), layout)


def _headline(result: object) -> str:
    return overview(result).headline


def _first_tables_numbers(result: object) -> list[list[object]]:
    return overview(result).tabulate()[0].numbers()


VIEWS = Views(_headline, result_text, result_html, plotly_figure, _first_tables_numbers)


def _unpacked(part: Any) -> Any:
    """With arrays in place of their binary form, for whoever reads the figure's data."""
    if not isinstance(part, dict):
        return part
    if "bdata" in part:
        return np.frombuffer(base64.b64decode(part["bdata"])).reshape([*map(int, part["shape"].split(","))])
    return {key: _unpacked(value) for key, value in part.items()}


def _fitted(table: ResultTable, width: int) -> Iterable[Table]:
    """A table in as many parts as it takes for no figure to be broken across lines."""
    names, *columns = zip(table.headings, *table.texts(), strict=True)
    room, groups = 0, list[list[tuple[str, ...]]]()
    for column in columns:
        needed = max(map(len, column)) + 3
        if needed > room:
            room = width - min(max(map(len, names)), width // 2) - 2
            groups.append([names])
        groups[-1].append(column)
        room -= needed
    for group in groups:
        headings, *rows = zip(*group, strict=True)
        yield _table(headings, rows)


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    """Every cell is ``Text``, so that a user's name is never read as markup."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(Text(heading), justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    return table
