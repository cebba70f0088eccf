"""The answer in a few large numbers."""

from dash.development.base_component import Component

from fptd_core import Estimate, Result, Scenario
from fptd_core.estimation import PairResult
from fptd_core.presentation.tables import estimate_text

from ...widgets import process_tag, stat
from .pin import difference

_ALL_UP_TO = 3  # processes; beyond that only the chosen pair fits


def chosen_pair(result: Result, pair: tuple[int, int]) -> PairResult:
    """The estimates for a pair of indices."""
    return next(candidate for candidate in result.pairs if candidate.indices == pair)


def featured(scenario: Scenario, pair: tuple[int, int] | None) -> list[int]:
    """The processes to show where there is no room for many."""
    watched = [index for index, process in enumerate(scenario.process) if process.barrier] or [0]
    return list(pair) if pair and len(watched) > _ALL_UP_TO else watched[:_ALL_UP_TO]


def headline(result: Result, pair: tuple[int, int] | None, pinned: Result | None = None) -> list[Component]:
    """A card for each featured process, and two for the pair. Pinned figures are found by name."""

    def card(
        title: list[Component | str],
        now: Estimate | None,
        then: Estimate | None,
        note: str,
        *more: str,
        percent: bool = True,
    ) -> Component:
        text = estimate_text(now, percent=percent) if now else "undefined"
        return stat(title, text, difference(now, then, percent=percent) if pinned else note, *more)

    by_horizon = f"by time\N{NO-BREAK SPACE}{result.scenario.horizon:g}"
    chances = {process.name: process.probability for process in pinned.processes} if pinned else {}
    cards = []
    for index in featured(result.scenario, pair):
        process = result.processes[index]
        share = process.jump_share
        note = f"{estimate_text(share, percent=True)} of crossings by a jump" if share else ""
        upper = process.upper_share
        sides = [f"{estimate_text(upper, percent=True)} of exits upward"] if upper else []
        title: list[Component | str] = [process_tag(process.name, index), f" crosses {by_horizon}"]
        cards.append(card(title, process.probability, chances.get(process.name), note, *sides))
    if pair and result.pairs:
        found = chosen_pair(result, pair)
        before = next((p for p in pinned.pairs if p.names == found.names), None) if pinned else None
        names = " and ".join(found.names)
        together = f"{estimate_text(found.together, percent=True)} of paths at once"
        among = f" of the {len(result.processes)}" * (len(result.processes) > 2)
        anyone = f"At least one{among}: {estimate_text(result.any_crosses, percent=True)}"
        meaning = f"of {names} crossing" if found.correlation else "one always or never crosses"
        cards.append(
            card([f"{names} both cross"], found.both, before.both if before else None, together, anyone)
        )
        then = before.correlation if before else None
        cards.append(card(["Default correlation"], found.correlation, then, meaning, percent=False))
    return cards
