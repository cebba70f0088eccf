"""The controls of a fit: the barrier, and what was understood of each file."""

from collections.abc import Sequence
from typing import NamedTuple

from dash import html
from dash.development.base_component import Component

from fptd_core import InputError, Scenario
from fptd_core.fitting.history import AmbiguousDates, History

from ..controls import choice, labelled, menu, number, remark, several
from .state import FALL, HORIZON, PERIODS, FileChoices, State

_ORDERS = {"day": "Day first", "month": "Month first"}
_MARKS = {".": "Point", ",": "Comma"}
_MENDS = {"units": "100× glitches", "all": "Glitches and splits", "none": "Nothing"}
_MOST_OPTIONS = 500


class Reading(NamedTuple):
    """A file, and what came of reading it. With an error, the history serves only to list the choices."""

    name: str
    history: History | None
    error: InputError | None


def controls_of(state: State, readings: Sequence[Reading]) -> dict[str, list[Component]]:
    """The children of the region that holds the controls."""
    barrier = [number(FALL, "fall", state.fall, in_percent=True), number(HORIZON, "horizon", state.horizon)]
    if state.fitted and len(names := Scenario.from_dict(state.fitted.scenario).names) > 1:
        series = menu(
            "series",
            str(state.shown(state.fitted)),
            dict(zip(map(str, range(len(names))), names, strict=True)),
            "Series",
        )
        barrier.insert(0, labelled("Series", series, "The series that the numbers and pictures are of."))
    groups = [
        barrier,
        *(_file(index, reading, state.choices[index]) for index, reading in enumerate(readings)),
    ]
    if state.problem:  # then the files' controls matter most
        groups = [[html.P(state.problem, className="field-error", role="alert")], *groups[1:], barrier]
    if readings:
        found = f"{state.fitted.periods_per_year:g}" if state.fitted else "Auto"
        mend = menu("mend", state.mend, _MENDS, "Leave out")
        groups.append(
            [
                number(PERIODS, "periods", state.periods, slider=False, placeholder=found),
                labelled(
                    "Leave out", mend, "Returns that look like a change of unit or a split, not a jump."
                ),
            ]
        )
    else:
        groups.append([remark("This fit came from a link, which holds no prices.")])
    return {"fit-controls": [html.Div(group, className="group") for group in groups]}


def _file(index: int, reading: Reading, chosen: FileChoices) -> list[Component]:
    rows: list[Component] = [html.H3(reading.name)]
    if (history := reading.history) is None:
        return rows

    def options(values: Sequence[str]) -> dict[str, str]:
        return {value: value for value in values[:_MOST_OPTIONS]}

    path = f"choices/{index}"
    if len(history.sheets) > 1 and history.sheet:
        rows.append(
            labelled(
                "Sheet",
                menu(f"{path}/sheet", history.sheet, options(history.sheets), "Sheet"),
                "The sheet that holds the prices.",
            )
        )
    dates = menu(
        f"{path}/date_column", chosen.date_column or history.date_column, options(history.columns), "Dates"
    )
    prices = several(
        f"{path}/price_columns",
        chosen.price_columns or history.price_columns,
        options(history.price_candidates),
        "Prices",
    )
    rows += [
        labelled("Dates", dates, "The column that holds the dates."),
        labelled("Prices", prices, "The columns to fit; an adjusted close is best."),
    ]
    if history.tickers:
        tickers = several(f"{path}/tickers", chosen.tickers, options(history.tickers), "Tickers")
        rows.append(labelled("Tickers", tickers, "Those to fit; with none chosen, all."))
    if history.day_first is not None:
        order = (
            ""
            if isinstance(reading.error, AmbiguousDates)
            else chosen.order or ("day" if history.day_first else "month")
        )
        rows.append(
            labelled(
                "Date order", menu(f"{path}/order", order, _ORDERS, "Date order"), "How to read 01/02/2024."
            )
        )
    mark = choice(f"{path}/decimal_mark", chosen.decimal_mark or history.decimal_mark, _MARKS, "Decimal mark")
    rows.append(labelled("Decimal mark", mark, "Whether 1,234 is about one or about a thousand."))
    if not reading.error:
        first, last = (
            min(one.dates[0] for one in history.series),
            max(one.dates[-1] for one in history.series),
        )
        count, newest = (
            sum(len(one.prices) for one in history.series),
            ", newest first" * history.newest_first,
        )
        rows.append(remark(f"{count:,} prices from {str(first)[:10]} to {str(last)[:10]}{newest}."))
        rows += [remark(f"{entry.count:,} skipped: {entry.text}.") for entry in history.skipped]
    return rows
