"""The controls of an option."""

import math
from typing import Any, get_args

from dash import html
from dash.development.base_component import Component

from fptd_core.finance.options import Kind, Payoff

from ...widgets import (
    JUMP_SHAPES,
    choice,
    chooser_row,
    grid,
    labelled,
    menu,
    number,
    sampling_row,
    seed_row,
    shape_path,
    switch,
)

KINDS = {kind: kind.capitalize() for kind in (*get_args(Kind), "worst-of-note")}
_METHODS = {"pide": "Solver", "simulation": "Simulation"}
PAYOFFS = {payoff: payoff.capitalize() for payoff in get_args(Payoff)}


def controls_of(option: dict[str, Any]) -> list[Component]:
    """Every control of an option, set to the values in its data."""
    market = [html.H3("Market"), *(_field(option, key) for key in ("volatility", "rate", "dividend"))]
    groups = _contract_rows(option), market, _jump_group(option), _run_rows(option["run"])
    return [html.Div(group, className="group") for group in groups]


def _field(option: dict[str, Any], key: str, **settings: Any) -> Component:
    """The row for the number that an option has under `key`."""
    parameter = key if key == "rate" else f"option.{key}"
    return number(parameter, f"option/{key}", option.get(key), **settings)


def _contract_rows(option: dict[str, Any]) -> list[Component]:
    """The controls of the contract's terms. Sliders of prices run from half the spot to 1.5 times it."""
    spot = option["spot"]
    tick = 10.0 ** math.floor(math.log10(spot / 100))
    price_span = tick * round(spot / 2 / tick), tick * round(1.5 * spot / tick), tick / 2
    payoff = option["payoff"]
    meaning = "The right to buy, or to sell; or a fixed amount."
    rows = [
        kind_row(option["kind"]),
        chooser_row(choice, "Payoff", shape_path("payoff", 0, payoff), payoff, PAYOFFS, meaning),
        _field(option, "spot", span=price_span),
    ]
    levels = [key for key in ("strike", "barrier", "lower", "upper") if key in option]
    rows += [_field(option, key, span=price_span, share_of="option/spot") for key in levels]
    if "cash" in option:
        rows.append(_field(option, "cash"))
    return [
        *rows,
        _field(option, "maturity"),
        _field(option, "rebate", span=(0, 10 * tick, tick / 10)),
        _field(option, "monitoring", slider=False, placeholder="Always"),
        switch(
            "option/already_hit", option["already_hit"], "Already hit", "The barrier was hit before today."
        ),
    ]


def _jump_group(option: dict[str, Any]) -> list[Component]:
    law, *sizes = jump_rows(option.get("jump"), "option", 0)
    rows = [html.H3("Jumps of the log price"), law]
    if "jump" in option:
        rows.append(_field(option, "jump_rate"))
    return rows + sizes


def _run_rows(run: dict[str, Any]) -> list[Component]:
    meaning = "The solver has no noise. A simulation uses the paths and the seed, and is set beside it."
    return [
        chooser_row(choice, "Method", "option/run/method", run["method"], _METHODS, meaning),
        number("sampling.paths", "option/run/paths", run["paths"]),
        seed_row("option/run/seed", run["seed"]),
        sampling_row("option/run/sampling", run["sampling"]),
    ]


def kind_row(kind: str) -> Component:
    """The row with the menu of contracts: each barrier type, and the note."""
    meaning = "Which side the barrier is on, and whether a hit ends the option or starts it; or a note."
    return chooser_row(menu, "Barrier type", shape_path("kind", 0, kind), kind, KINDS, meaning)


def jump_rows(jump: dict[str, Any] | None, path: str, index: int, owner: str = "") -> list[Component]:
    """The menu of jump laws, and then a row for each parameter of the chosen law.

    `path` leads to the option or asset that jumps; `index` and `owner` are an asset's position and name.
    """
    values = dict(jump or {"law": "none"})
    law = values.pop("law")
    name = f"{owner} jump law" if owner else "Jump law"
    laws = menu(shape_path("jump", index, law), law, JUMP_SHAPES, name)
    rows = [labelled("Jump law", laws, "How jump sizes are distributed.")]
    for key, value in values.items():
        if isinstance(value, list):
            rows.append(grid(f"jump.{key}", f"{path}/jump/{key}", "list", owner=owner))
        else:
            rows.append(number(f"jump.{key}", f"{path}/jump/{key}", value, owner=owner))
    return rows
