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
    """A file, and what came of reading it. With an error, the history serves only to list the choices."""

    name: str
    history: History | None
    error: InputError | None


def controls_of(state: State, read_files: Sequence[ReadFile]) -> dict[str, list[Component]]:
    """The children of the region that holds the controls."""
    barrier = [number(FALL, "fall", state.fall, in_percent=True), number(HORIZON, "horizon", state.horizon)]
    if state.fitted and len(names := Scenario.from_dict(state.fitted.scenario).names) > 1:
        options, shown = {str(i): name for i, name in enumerate(names)}, str(state.shown(state.fitted))
        barrier.insert(0, chooser_row(menu, "Series", "series", shown, options, "The series that is shown."))
    groups = [
        barrier,
        *(
            _file(index, file, state.choices[index], own=not state.sample)
            for index, file in enumerate(read_files)
        ),
    ]
    if state.problem:  # then the files' controls matter most
        groups = [[html.P(state.problem, className="field-error", role="alert")], *groups[1:], barrier]
    if read_files:
        found = f"{state.fitted.periods_per_year:g}" if state.fitted else "Auto"
        periods = number(PERIODS, "periods", state.periods, slider=False, placeholder=found)
        meaning = "Returns that look like a change of unit or a split, not a jump."
        groups.append([periods, chooser_row(menu, "Leave out", "mend", state.mend, _MENDS, meaning)])
    else:
        groups.append([remark("This fit came from a link, which holds no prices.")])
    return {"fit-controls": [html.Div(group, className="group") for group in groups]}


def _file(index: int, file: ReadFile, chosen: FileChoices, *, own: bool) -> list[Component]:
    rows: list[Component] = [html.H3(file.name, className="file-name")]
    if own:
        removal: dict[str, Any] = {"className": "button quiet remove", "aria-label": f"Remove {file.name}"}
        rows.append(button("Remove", "remove-file", "Take this file out of the fit.", index, **removal))
    if chosen.repeated or isinstance(file.error, RepeatedDates):
        meaning, path = "The row that counts where a date has several.", f"choices/{index}/repeated"
        rows.append(chooser_row(menu, "Repeated dates", path, chosen.repeated, _REPEATS, meaning))
    if (history := file.history) is None:
        return rows

    def offer(control: Chooser, key: str, label: str, found: Any, among: Any, meaning: str) -> None:
        options = among if isinstance(among, dict) else {value: value for value in among[:_MOST_OPTIONS]}
        value = getattr(chosen, key) or found
        rows.append(chooser_row(control, label, f"choices/{index}/{key}", value, options, meaning))

    if len(history.sheets) > 1 and history.sheet:
        offer(menu, "sheet", "Sheet", history.sheet, history.sheets, "The sheet that holds the prices.")
    offer(menu, "date_column", "Dates", history.date_column, history.columns, "The column of the dates.")
    meaning = "The columns to fit; an adjusted close is best."
    offer(several, "price_columns", "Prices", history.price_columns, history.price_candidates, meaning)
    if history.tickers:
        offer(several, "tickers", "Tickers", [], history.tickers, "Those to fit; with none chosen, all.")
    if history.day_first is not None:
        found = "" if isinstance(file.error, AmbiguousDates) else "day" if history.day_first else "month"
        offer(menu, "order", "Date order", found, _DATE_ORDERS, "How to read 01/02/2024.")
    meaning = "Whether 1,234 is about one or about a thousand."
    offer(choice, "decimal_mark", "Decimal mark", history.decimal_mark, _MARKS, meaning)
    if not file.error:
        first = min(one.dates[0] for one in history.series)
        last = max(one.dates[-1] for one in history.series)
        count = sum(len(one.prices) for one in history.series)
        newest = ", newest first" * history.newest_first
        rows.append(remark(f"{count:,} prices from {str(first)[:10]} to {str(last)[:10]}{newest}."))
        rows += [remark(f"{entry.count:,} skipped: {entry.text}.") for entry in history.skipped]
    return rows
