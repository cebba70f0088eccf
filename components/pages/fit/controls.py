"""The controls of a fit: the barrier, and what was understood of each file."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from dash import html
from dash.development.base_component import Component

from fptd_core import InputError, Scenario
from fptd_core.fitting.prices import AmbiguousDates, History, RepeatedDates

from ...widgets import Chooser, button, choice, chooser_row, menu, number, remark, several
from .state import FALL, HORIZON, PERIODS, FileChoices, State

_DATE_ORDERS = {"day": "Day first", "month": "Month first"}
_REPEATS = {"first": "First row", "last": "Last row"}
_MARKS = {".": "Point", ",": "Comma"}
_MENDS = {"units": "100× glitches", "all": "Glitches and splits", "none": "Nothing"}
_MOST_OPTIONS = 500


class ReadFile(NamedTuple):
    """The outcome of reading one file. If there is an error, a history serves only to list the choices."""

    name: str
    history: History | None
    error: InputError | None


def controls_of(state: State, read_files: Sequence[ReadFile]) -> dict[str, list[Component]]:
    """The children of the region that holds the controls, by that region's id."""
    barrier = _barrier_rows(state)
    files = [
        _file_rows(index, file, state.choices[index], removable=not state.sample)
        for index, file in enumerate(read_files)
    ]
    groups: list[list[Component]]
    if state.problem:  # then the files' controls matter most
        groups = [[html.P(state.problem, className="field-error", role="alert")], *files, barrier]
    else:
        groups = [barrier, *files]
    if read_files:
        groups.append(_setting_rows(state))
    else:
        groups.append([remark("This fit came from a link, which holds no prices.")])
    return {"fit-controls": [html.Div(group, className="group") for group in groups]}


def _barrier_rows(state: State) -> list[Component]:
    """The controls of the fall and the horizon, after a menu of the series if there are several."""
    rows = [number(FALL, "fall", state.fall, in_percent=True), number(HORIZON, "horizon", state.horizon)]
    if state.fitted:
        names = Scenario.from_dict(state.fitted.scenario).names
        if len(names) > 1:
            options = {str(index): name for index, name in enumerate(names)}
            shown = str(state.shown(state.fitted))
            rows.insert(0, chooser_row(menu, "Series", "series", shown, options, "The series that is shown."))
    return rows


def _setting_rows(state: State) -> list[Component]:
    """The controls that apply to all files: periods a year, and which suspect returns to leave out."""
    detected = f"{state.fitted.periods_per_year:g}" if state.fitted else "Auto"
    meaning = "Returns that look like a change of unit or a split, not a jump."
    return [
        number(PERIODS, "periods", state.periods, slider=False, placeholder=detected),
        chooser_row(menu, "Leave out", "mend", state.mend, _MENDS, meaning),
    ]


def _file_rows(index: int, file: ReadFile, chosen: FileChoices, *, removable: bool) -> list[Component]:
    """One file's name, the controls of how it is read, and what was read from it."""
    rows: list[Component] = [html.H3(file.name, className="file-name")]
    if removable:
        removal: dict[str, Any] = {"className": "button quiet remove", "aria-label": f"Remove {file.name}"}
        rows.append(button("Remove", "remove-file", "Take this file out of the fit.", index, **removal))
    if chosen.repeated or isinstance(file.error, RepeatedDates):
        path = f"choices/{index}/repeated"
        meaning = "The row that counts where a date has several."
        rows.append(chooser_row(menu, "Repeated dates", path, chosen.repeated, _REPEATS, meaning))
    if file.history is None:
        return rows
    rows += _choice_rows(index, file.history, chosen, order_in_doubt=isinstance(file.error, AmbiguousDates))
    if not file.error:
        rows += _remarks(file.history)
    return rows


def _choice_rows(
    index: int, history: History, chosen: FileChoices, *, order_in_doubt: bool
) -> list[Component]:
    """The menus of a file's sheet, columns and formats. Each shows what was chosen, or else detected."""
    rows = []

    def offer(control: Chooser, key: str, label: str, detected: Any, options: Any, meaning: str) -> None:
        if not isinstance(options, dict):
            options = {value: value for value in options[:_MOST_OPTIONS]}
        value = getattr(chosen, key) or detected
        rows.append(chooser_row(control, label, f"choices/{index}/{key}", value, options, meaning))

    if len(history.sheets) > 1 and history.sheet:
        offer(menu, "sheet", "Sheet", history.sheet, history.sheets, "The sheet that holds the prices.")
    offer(menu, "date_column", "Dates", history.date_column, history.columns, "The column of the dates.")
    meaning = "The columns to fit; an adjusted close is best."
    offer(several, "price_columns", "Prices", history.price_columns, history.price_candidates, meaning)
    if history.tickers:
        offer(several, "tickers", "Tickers", [], history.tickers, "Those to fit; with none chosen, all.")
    if history.day_first is not None:
        order = "day" if history.day_first else "month"
        detected = "" if order_in_doubt else order
        offer(menu, "order", "Date order", detected, _DATE_ORDERS, "How to read 01/02/2024.")
    meaning = "Whether 1,234 is about one or about a thousand."
    offer(choice, "decimal_mark", "Decimal mark", history.decimal_mark, _MARKS, meaning)
    return rows


def _remarks(history: History) -> list[Component]:
    """Sentences on how many prices a file gave, over which dates, and which rows were skipped."""
    first = min(series.dates[0] for series in history.series)
    last = max(series.dates[-1] for series in history.series)
    count = sum(len(series.prices) for series in history.series)
    order = ", newest first" if history.newest_first else ""
    return [
        remark(f"{count:,} prices from {str(first)[:10]} to {str(last)[:10]}{order}."),
        *(remark(f"{entry.count:,} skipped: {entry.text}.") for entry in history.skipped),
    ]
