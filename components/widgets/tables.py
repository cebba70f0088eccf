"""Tables of text, and the wording of measurements in them."""

import math
from collections.abc import Iterable, Sequence

from dash import html
from dash.development.base_component import Component

from fptd_core import Result
from fptd_core.presentation.tables import NOTHING, ResultTable, TableData

from ..runs import Snapshot

_TIME_UNITS = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))


def shown_table(source: ResultTable | TableData) -> Component:
    """One of the library's tables, as an HTML table for a page."""
    texts = source.texts if isinstance(source, TableData) else source.texts(typeset=True)
    return table(source.title, source.headings, filter(None, texts))


def table(name: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Component:
    """A table whose first column names the rows; it scrolls sideways where it does not fit."""
    head = html.Thead(html.Tr([html.Th(heading, scope="col") for heading in headings]))
    body = html.Tbody([html.Tr([html.Th(row[0], scope="row"), *map(html.Td, row[1:])]) for row in rows])
    return html.Div(html.Table([html.Caption(name), head, body]), className="table", tabIndex=0)


def significant(value: float, digits: int = 3) -> str:
    """A positive number to `digits` significant digits, with an exponent only if it is tiny or huge."""
    if not 1e-5 <= value < 1e9:
        return f"{value:.{digits}g}"
    places = digits - 1 - math.floor(math.log10(value))
    return f"{round(value, places):,.{max(places, 0)}f}"


def duration(seconds: float) -> str:
    """A measured time as text, to two digits, in the unit that suits it."""
    size, unit = next((entry for entry in _TIME_UNITS if seconds >= entry[0]), _TIME_UNITS[-1])
    return f"{significant(seconds / size, 2)} {unit}"


def time_per_path(snapshot: Snapshot[Result]) -> str:
    """The time that one path took, as text. It is marked "cached" if an earlier request measured it."""
    if not snapshot.result.paths:
        return NOTHING
    text = duration(snapshot.result.seconds_per_path)
    return f"{text} (cached)" if snapshot.cached else text


def speed_up(seconds: float, baseline: float) -> str:
    """How many times as fast `seconds` is as `baseline` seconds, as text such as "12×"."""
    return f"{significant(baseline / seconds, 2)}×" if seconds else NOTHING
