"""The Fit page's actions. Each of them reads the price files and fits them again."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from fptd_core import InputError
from fptd_core.fitting import fit_series
from fptd_core.fitting.prices import MOST_SERIES, SAMPLE_NAME, AmbiguousDates, read_history, sample_file
from fptd_core.presentation.figures import SeriesPlotData

from ...protocol import Reply, Request, checked, unknown_action
from ...runs import RunCache
from .controls import ReadFile, controls_of
from .state import PERIODS, FileChoices, State
from .summary import summarised


def opened(data: Any) -> Reply:
    """Show the fit that a link holds, without its prices; or fit the sample if `data` is None or says so."""
    state = State(sample=True) if data is None else checked(State, data)
    if state.sample:
        return _sample(state.model_copy(update={"fitted": None}).model_dump_json())
    if state.fitted is None:
        raise InputError("it holds no fit")
    state.scenario(state.fitted)  # raises if the fit is damaged
    return _shown(state, [], [])


def perform(runs: RunCache, request: Request) -> Reply:
    """Fit a new set of files ("file"), or the same files with other choices ("refit").

    For "file", the argument lists the indices of the earlier files that stay, and so keep their choices.
    """
    state = checked(State, request.state)
    if request.action == "file":
        kept = request.argument if isinstance(request.argument, list) else []
        choices = [chosen for index, chosen in enumerate(state.choices) if index in kept]
        state = State(sample=False, choices=choices, fall=state.fall, horizon=state.horizon)
    elif request.action != "refit":
        raise unknown_action(request)
    if state.sample:
        return opened(state.model_dump())
    if not 1 <= len(request.files) <= MOST_SERIES:
        raise InputError(f"a fit takes 1 to {MOST_SERIES} price files, got {len(request.files)}")
    return _fitted(state, [(file.title, file.read(runs)) for file in request.files])


@lru_cache(maxsize=4)
def _sample(state: str) -> Reply:
    """The fit of the sample prices. The state comes as JSON, so that it can be the cache's key."""
    return _fitted(State.model_validate_json(state), [(SAMPLE_NAME, sample_file())])


def _fitted(state: State, files: Sequence[tuple[str, bytes]]) -> Reply:
    """Read and fit files, given as names and contents.

    Files that cannot be fitted still get their controls, since another choice there may be the cure.
    """
    choices = state.choices[: len(files)]
    choices += [FileChoices()] * (len(files) - len(choices))
    state = state.model_copy(update={"choices": choices, "fitted": None})
    read_files = [_read(name, data, chosen) for (name, data), chosen in zip(files, choices, strict=True)]
    try:
        for file in read_files:
            if file.error:
                raise file.error
        histories = [file.history for file in read_files if file.history]
        all_series = [series for history in histories for series in history.series]
        periods = None if state.periods is None else state.number("periods", PERIODS)
        fit = fit_series(all_series, periods_per_year=periods, mend=state.mend)
    except InputError as error:
        problem = f"{error}, under “Date order”" if isinstance(error, AmbiguousDates) else str(error)
        return _shown(state.model_copy(update={"problem": problem}), read_files, [])
    state = state.model_copy(update={"fitted": summarised(fit, histories), "problem": ""})
    return _shown(state, read_files, list(map(SeriesPlotData.of, fit.series)))


def _read(name: str, data: bytes, chosen: FileChoices) -> ReadFile:
    """Read one file with the visitor's choices.

    If that fails, the error is kept, and the file is read with fewer choices just to list its columns.
    """
    error = None
    fallbacks = [FileChoices(sheet=chosen.sheet, order=order) for order in ("day", "month")]
    for attempt in (chosen, *fallbacks):
        try:
            return ReadFile(name, read_history(data, name, attempt.choices()), error)
        except InputError as failure:
            error = error or failure
            if not (error.location or chosen.keywords()):
                break
    return ReadFile(name, None, error)


def _shown(state: State, read_files: Sequence[ReadFile], plot_data: Sequence[SeriesPlotData]) -> Reply:
    """The reply that puts a state on the page, and gives the browser each series' plot data to keep."""
    facts = {
        "state": state.model_dump(mode="json"),
        "portraits": [series.model_dump() for series in plot_data],
    }
    return Reply(controls_of(state, read_files), facts)
