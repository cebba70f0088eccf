"""The answer in a few large numbers."""

from dash import html
from dash.development.base_component import Component

from fptd_core import Estimate, Result
from fptd_core.estimation.result import PairResult

from ..tables import estimate_text
from ..tags import process_tag

_ALL_UP_TO = 3  # processes; beyond that only the chosen pair fits


def chosen_pair(result: Result, pair: tuple[int, int]) -> PairResult:
    """The estimates for a pair of indices."""
    return next(candidate for candidate in result.pairs if candidate.indices == pair)


def featured(result: Result, pair: tuple[int, int] | None) -> list[int]:
    """The processes to show where there is no room for many."""
    watched = [index for index, process in enumerate(result.scenario.process) if process.barrier] or [0]
    return list(pair) if pair and len(watched) > _ALL_UP_TO else watched[:_ALL_UP_TO]


def headline(result: Result, pair: tuple[int, int] | None) -> list[Component]:
    """A card for each featured process, and two for the pair."""
    by_horizon = f"by time\N{NO-BREAK SPACE}{result.scenario.horizon:g}"
    cards = []
    for index in featured(result, pair):
        process = result.processes[index]
        share = process.jump_share
        note = f"{estimate_text(share, percent=True)} of them by a jump" if share else ""
        title: list[Component | str] = [process_tag(process.name, index), f" crosses {by_horizon}"]
        cards.append(_card(title, process.probability, note, percent=True))
    if pair and result.pairs:
        found = chosen_pair(result, pair)
        names = " and ".join(found.names)
        together = f"{estimate_text(found.together, percent=True)} at the same instant"
        meaning = f"of {names} crossing" if found.correlation else "one always or never crosses"
        cards.append(_card([f"{names} both cross"], found.both, together, percent=True))
        cards.append(_card(["Default correlation"], found.correlation, meaning, percent=False))
    return cards


def _card(title: list[Component | str], estimate: Estimate | None, note: str, *, percent: bool) -> Component:
    text = estimate_text(estimate, percent=percent) if estimate else "undefined"
    cut = min((text.index(mark) for mark in (" ±", " (") if mark in text), default=len(text))
    value = html.P([text[:cut], html.Small(text[cut:])], className="value")
    return html.Div(
        [html.P(title, className="title"), value, html.P(note, className="note")], className="card stat"
    )
