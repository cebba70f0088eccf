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
    """Every control, set to the option."""

    def field(key: str, **settings: Any) -> Component:
        return number(key if key == "rate" else f"option.{key}", f"option/{key}", option.get(key), **settings)

    step = 10.0 ** math.floor(math.log10(option["spot"] / 100))
    prices = step * round(option["spot"] / 2 / step), step * round(1.5 * option["spot"] / step), step / 2
    contract = [
        kind_row(option["kind"]),
        chooser_row(
            choice,
            "Payoff",
            shape_path("payoff", 0, option["payoff"]),
            option["payoff"],
            PAYOFFS,
            "The right to buy, or to sell; or a fixed amount.",
        ),
        field("spot", span=prices),
        *(
            field(key, span=prices, share_of="option/spot")
            for key in ("strike", "barrier", "lower", "upper")
            if key in option
        ),
        *([field("cash")] if "cash" in option else []),
        field("maturity"),
        field("rebate", span=(0, 10 * step, step / 10)),
        field("monitoring", slider=False, placeholder="Always"),
        switch(
            "option/already_hit", option["already_hit"], "Already hit", "The barrier was hit before today."
        ),
    ]
    market = [html.H3("Market"), *map(field, ("volatility", "rate", "dividend"))]
    jumps = [html.H3("Jumps of the log price"), *jump_rows(option.get("jump"), "option", 0)]
    jumps[2:2] = [field("jump_rate")] if "jump" in option else []
    meaning = "The solver has no noise. A simulation uses the paths and the seed, and is set beside it."
    sampling = [
        chooser_row(choice, "Method", "option/run/method", option["run"]["method"], _METHODS, meaning),
        number("sampling.paths", "option/run/paths", option["run"]["paths"]),
        seed_row("option/run/seed", option["run"]["seed"]),
        sampling_row("option/run/sampling", option["run"]["sampling"]),
    ]
    return [html.Div(group, className="group") for group in (contract, market, jumps, sampling)]


def kind_row(kind: str) -> Component:
    """The menu of contracts."""
    meaning = "Which side the barrier is on, and whether a hit ends the option or starts it; or a note."
    return chooser_row(menu, "Barrier type", shape_path("kind", 0, kind), kind, KINDS, meaning)


def jump_rows(jump: dict[str, Any] | None, path: str, index: int, owner: str = "") -> list[Component]:
    """A law and its parameters."""
    values = dict(jump or {"law": "none"})
    law = values.pop("law")
    laws = menu(
        shape_path("jump", index, law), law, JUMP_SHAPES, f"{owner} jump law" if owner else "Jump law"
    )
    return [
        labelled("Jump law", laws, "How jump sizes are distributed."),
        *(
            grid(f"jump.{key}", f"{path}/jump/{key}", "list", owner=owner)
            if isinstance(value, list)
            else number(f"jump.{key}", f"{path}/jump/{key}", value, owner=owner)
            for key, value in values.items()
        ),
    ]
