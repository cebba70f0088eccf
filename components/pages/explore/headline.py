"""The answer in a few large numbers."""

from dash.development.base_component import Component

from fptd_core import Result, Scenario
from fptd_core.estimation import PairResult
from fptd_core.presentation.tables import estimate_text

from ...widgets import process_tag, stat
from .pin import difference

_ALL_UP_TO = 3  # processes; beyond that only the chosen pair fits


def chosen_pair(result: Result, pair: tuple[int, int]) -> PairResult:
    """A result's estimates for the pair of processes with these indices."""
    return next(candidate for candidate in result.pairs if candidate.indices == pair)


def featured(scenario: Scenario, pair: tuple[int, int] | None) -> list[int]:
    """The indices of the processes to show: those with a barrier, or the chosen pair if they are many."""
    with_barrier = [index for index, process in enumerate(scenario.process) if process.barrier]
    if pair and len(with_barrier) > _ALL_UP_TO:
        return list(pair)
    return with_barrier[:_ALL_UP_TO] or [0]


def headline(result: Result, pair: tuple[int, int] | None, pinned: Result | None = None) -> list[Component]:
    """A card for each featured process, and two for the pair.

    With a pinned result, each card gives the difference from the process or pair of the same name there.
    """
    cards = [_process_card(result, index, pinned) for index in featured(result.scenario, pair)]
    if pair and result.pairs:
        cards += _pair_cards(result, chosen_pair(result, pair), pinned)
    return cards


def _process_card(result: Result, index: int, pinned: Result | None) -> Component:
    """The card with the probability that one process crosses."""
    process = result.processes[index]
    if pinned:
        pinned_probabilities = {other.name: other.probability for other in pinned.processes}
        notes = [difference(process.probability, pinned_probabilities.get(process.name), percent=True)]
    elif process.jump_share:
        notes = [f"{estimate_text(process.jump_share, percent=True)} of crossings by a jump"]
    else:
        notes = [""]
    if process.upper_share:
        notes.append(f"{estimate_text(process.upper_share, percent=True)} of exits upward")
    by_horizon = f"by time\N{NO-BREAK SPACE}{result.scenario.horizon:g}"
    title: list[Component | str] = [process_tag(process.name, index), f" crosses {by_horizon}"]
    return stat(title, estimate_text(process.probability, percent=True), *notes)


def _pair_cards(result: Result, pair: PairResult, pinned: Result | None) -> list[Component]:
    """The cards with the probability that both of a pair cross, and with their default correlation."""
    names = " and ".join(pair.names)
    if pinned:
        before = next((other for other in pinned.pairs if other.names == pair.names), None)
        both_note = difference(pair.both, before.both if before else None, percent=True)
        correlation_note = difference(pair.correlation, before.correlation if before else None, percent=False)
    else:
        both_note = f"{estimate_text(pair.together, percent=True)} of paths at once"
        correlation_note = f"of {names} crossing" if pair.correlation else "one always or never crosses"
    count = len(result.processes)
    among = f" of the {count}" if count > 2 else ""
    any_note = f"At least one{among}: {estimate_text(result.any_crosses, percent=True)}"
    correlation = estimate_text(pair.correlation, percent=False) if pair.correlation else "undefined"
    return [
        stat([f"{names} both cross"], estimate_text(pair.both, percent=True), both_note, any_note),
        stat(["Default correlation"], correlation, correlation_note),
    ]
