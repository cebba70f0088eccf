"""Tables of text, and the wording of measurements in them."""

import math
from collections.abc import Iterable, Sequence

from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel

from fptd_core import Estimate, Result
from fptd_core.estimation.listing import NOTHING, Entry, Listing

from .runs import Reading

_TIME_UNITS = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))


class Tabulated(BaseModel):
    """A listing in words and in numbers, as plain data that can also travel in a page's state."""

    title: str
    headings: list[str]
    texts: list[list[str]]
    numbers: list[list[float | str]]

    @classmethod
    def of(cls, listing: Listing) -> "Tabulated":
        """Estimates get a true minus sign; names stay as they are."""
        texts = [
            [entry_text(cell) if isinstance(cell, Entry) else text for cell, text in zip(*rows, strict=True)]
            for rows in zip(listing.rows, listing.texts(), strict=True)
        ]
        return cls(
            title=listing.title, headings=list(listing.headings), texts=texts, numbers=listing.numbers()
        )

    def shown(self) -> Component:
        """The table on a page."""
        return table(self.title, self.headings, filter(None, self.texts))


def listed(listing: Listing) -> Component:
    """A listing on a page."""
    return Tabulated.of(listing).shown()


def entry_text(entry: Entry) -> str:
    """An estimate in words."""
    return entry.text().replace("-", "−")


def table(name: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Component:
    """A table whose first column names the rows; it scrolls sideways where it does not fit."""
    head = html.Thead(html.Tr([html.Th(heading, scope="col") for heading in headings]))
    body = html.Tbody([html.Tr([html.Th(row[0], scope="row"), *map(html.Td, row[1:])]) for row in rows])
    return html.Div(html.Table([html.Caption(name), head, body]), className="table", tabIndex=0)


def significant(value: float, digits: int = 3) -> str:
    """A positive number to so many digits, without an exponent where it can be read without."""
    if not 1e-5 <= value < 1e9:
        return f"{value:.{digits}g}"
    places = digits - 1 - math.floor(math.log10(value))
    return f"{round(value, places):,.{max(places, 0)}f}"


def duration(seconds: float) -> str:
    """A measured time in the unit that suits it."""
    size, unit = next((entry for entry in _TIME_UNITS if seconds >= entry[0]), _TIME_UNITS[-1])
    return f"{significant(seconds / size, 2)} {unit}"


def time_per_path(reading: Reading[Result]) -> str:
    """The time that a path took; an earlier measurement says that it is one."""
    if not reading.result.paths:
        return NOTHING
    return duration(reading.result.seconds_per_path) + (" (cached)" if reading.cached else "")


def speed_up(seconds: float, baseline: float) -> str:
    """How many times as fast as a baseline."""
    return f"{significant(baseline / seconds, 2)}×" if seconds else NOTHING


def estimate_text(estimate: Estimate | None, *, percent: bool = False) -> str:
    """An estimate that may be undefined."""
    return entry_text(Entry(estimate, percent))
