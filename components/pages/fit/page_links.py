"""Carrying a fit elsewhere: links to the other pages, and Python code."""

import math
from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from fptd_core import InputError, Note, Option, Scenario
from fptd_core.finance import NOTE, OPTION
from fptd_core.model import alone

from ...protocol import to_fragment
from ..credit import from_shares
from ..explore import State as ExploreState
from ..options import state_of
from .state import FALL, HORIZON, Fitted, State

_TO_CREDIT = "The series as firms’ shares. It asks for each firm’s debt over its market capitalisation."
_TO_NOTE = "A worst-of note on all the series, with this fall as its barrier."
_PYTHON = """from fptd_core import fit_prices

# The price files must be in the working folder.
fit = fit_prices({arguments})
for one in fit.series:
    print(one.name, one.volatility.text(percent=True))
    if one.jump_rate:
        print(one.jump_rate.text(), "jumps a year, of mean", one.jump_mean.text(percent=True))
    print("chance of the fall", one.fall_chance.text(percent=True))
"""


def page_links(scenario: Scenario, index: int, fitted: Fitted, root: str) -> list[Component]:
    """Links that open the fit on the other pages. The option is on series `index`, at its last price."""
    explore = f"{root}#{to_fragment(ExploreState(scenario).to_dict())}"
    credit = f"{root}credit#{from_shares(scenario).to_link()}"
    links = [
        _link("Open in Explore", explore, "All fitted series as a scenario."),
        _link("Open in Credit", credit, _TO_CREDIT),
    ]
    if len(scenario.names) > 1:
        with suppress(InputError):  # too many series, or a law that has no risk-neutral drift
            note = f"{root}options#{to_fragment(state_of(_note(scenario)))}"
            links.append(_link("Open as a note", note, _TO_NOTE))
    try:
        option = _option(alone(scenario, index), fitted.last_prices[index])
    except InputError as error:
        return [*links, html.P(f"Not for Options: {error}")]
    options = f"{root}options#{to_fragment(state_of(option))}"
    meaning = "A call on this series, at the money, that is knocked out by this fall."
    when = html.Time(fitted.last_dates[index]) if fitted.last_dates else "the fit’s last date"
    spot = html.Small([f"Spot: {scenario.names[index]} at {option.spot:,.8g} on ", when])
    return [*links, html.Div([_link("Open in Options", options, meaning), spot], className="with-spot")]


def _link(label: str, address: str, meaning: str) -> Component:
    return html.A(label, href=address, className="button", title=meaning)


def python_lines(state: State, fitted: Fitted) -> str:
    """Python code that repeats the fit. A file with choices of its own is passed as (name, choices)."""
    files: list[Any] = [
        (name, chosen.keywords()) if chosen.keywords() else name
        for name, chosen in zip(fitted.files, state.choices, strict=False)
    ]
    settings = {
        "fall": state.number("fall", FALL) / 100,
        "horizon": state.number("horizon", HORIZON),
        "mend": state.mend,
    }
    if state.periods:
        settings["periods_per_year"] = fitted.periods_per_year
    arguments = ", ".join([*map(repr, files), *(f"{key}={value!r}" for key, value in settings.items())])
    return _PYTHON.format(arguments=arguments)


def _option(scenario: Scenario, spot: float) -> Option:
    """An at-the-money call on a scenario's one process, knocked out at that process's barrier."""
    (process,) = scenario.to_dict()["process"]
    barrier = spot * math.exp(process["barrier"]["level"])
    prices = {"spot": spot, "strike": spot, "barrier": barrier}
    model = {
        "volatility": process["volatility"],
        "jump_rate": scenario.jump_rate,
        "jump": process.get("jump"),
    }
    rounded = {key: float(f"{price:.8g}") for key, price in prices.items()}
    return Option.from_dict(
        OPTION.to_dict() | rounded | model | {"maturity": scenario.horizon, "dividend": 0.0}
    )


def _note(scenario: Scenario) -> Note:
    """A worst-of note on all of a scenario's processes, with their barrier and horizon."""
    data = scenario.to_dict()
    assets = [
        {key: process.get(key) for key in ("name", "volatility", "own_jump_rate", "jump")}
        for process in data["process"]
    ]
    terms = {
        "maturity": scenario.horizon,
        "barrier": round(math.exp(data["process"][0]["barrier"]["level"]), 6),
    }
    dependence = {key: data[key] for key in ("correlation", "jump_rate", "jump_correlation")}
    return Note.from_dict(NOTE.to_dict() | terms | dependence | {"asset": assets})
