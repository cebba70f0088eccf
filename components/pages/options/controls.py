"""The controls of an option."""

import math
from typing import Any, get_args

from dash import html
from dash.development.base_component import Component

from fptd_core.finance.options import Kind, Payoff

from ...widgets import JUMP_SHAPES, choice, chooser_row, grid, menu, number, seed_row, shape_path, switch

KINDS = {kind: kind.capitalize() for kind in get_args(Kind)}
_METHODS = {"pide": "Solver", "simulation": "Simulation"}
_PAYOFFS = {payoff: payoff.capitalize() for payoff in get_args(Payoff)}


def controls_of(option: dict[str, Any]) -> list[Component]:
    """Every control, set to the option."""

    def field(key: str, **settings: Any) -> Component:
        return number(key if key == "rate" else f"option.{key}", f"option/{key}", option.get(key), **settings)

    step = 10.0 ** math.floor(math.log10(option["spot"] / 100))
    prices = step * round(option["spot"] / 2 / step), step * round(1.5 * option["spot"] / step), step / 2
    contract = [
        chooser_row(
            menu,
            "Barrier type",
            shape_path("kind", 0, option["kind"]),
            option["kind"],
            KINDS,
            "Which side the barrier is on, and whether a hit ends the option or starts it.",
        ),
        chooser_row(
            choice, "Payoff", "option/payoff", option["payoff"], _PAYOFFS, "The right to buy, or to sell."
        ),
        field("spot", span=prices),
        *(field(key, span=prices, share_of="option/spot") for key in ("strike", "barrier")),
        field("maturity"),
        field("rebate", span=(0, 10 * step, step / 10)),
        field("monitoring", slider=False, placeholder="Always"),
        switch(
            "option/already_hit", option["already_hit"], "Already hit", "The barrier was hit before today."
        ),
    ]
    market = [html.H3("Market"), *map(field, ("volatility", "rate", "dividend"))]
    jump = dict(option.get("jump", {"law": "none"}))
    law = jump.pop("law")
    jumps = [
        html.H3("Jumps of the log price"),
        chooser_row(
            menu, "Jump law", shape_path("jump", 0, law), law, JUMP_SHAPES, "How jump sizes are distributed."
        ),
        *([field("jump_rate")] if jump else []),
        *(
            grid(f"jump.{key}", f"option/jump/{key}", "list")
            if isinstance(v, list)
            else number(f"jump.{key}", f"option/jump/{key}", v)
            for key, v in jump.items()
        ),
    ]
    meaning = "The solver has no noise. A simulation uses the paths and the seed, and is set beside it."
    sampling = [
        chooser_row(choice, "Method", "option/run/method", option["run"]["method"], _METHODS, meaning),
        number("sampling.paths", "option/run/paths", option["run"]["paths"]),
        seed_row("option/run/seed", option["run"]["seed"]),
    ]
    return [html.Div(group, className="group") for group in (contract, market, jumps, sampling)]
