"""The controls of an option, and the actions that replace them."""

import math
from typing import Any, get_args

from dash import html
from dash.development.base_component import Component

from fptd_core import InputError, Option
from fptd_core.finance.examples import OPTION
from fptd_core.finance.options.option import Kind, Payoff
from fptd_core.model.jumps import LAWS

from ..controls import JUMP_SHAPES, array, choice, labelled, menu, number, shape_path
from ..messages import Reply, Request, from_browser, to_browser
from ..pages import unknown_action
from ..runs import Runs

_KINDS = {kind: kind.capitalize() for kind in get_args(Kind)}
_PAYOFFS = {payoff: payoff.capitalize() for payoff in get_args(Payoff)}


def option_of(state: Any) -> Option:
    """The option in a browser's or a link's state."""
    if not isinstance(state, dict):
        raise InputError("it holds no option")
    return Option.from_dict(from_browser(state.get("option")))


def state_of(option: Option) -> dict[str, Any]:
    """The other way."""
    return {"option": to_browser(option)}


def opened(state: Any) -> Reply:
    """The controls of a link's option, or of the example."""
    return _shown(OPTION if state is None else option_of(state))


def perform(runs: Runs, request: Request) -> Reply:
    """The controls of the option after an action."""
    match request.action, request.argument, request.files:
        case "file", _, [file]:
            return _shown(Option.from_bytes(file.read(runs), file.title))
        case "shape", ["jump", _, str(law)], _ if law in JUMP_SHAPES and isinstance(request.state, dict):
            return _shown(option_of({"option": _with_law(request.state.get("option"), law)}))
        case "shape", ["kind", _, str(kind)], _ if kind in _KINDS:
            return _shown(_with_kind(option_of(request.state), kind))
    raise unknown_action(request)


def _with_kind(option: Option, kind: str) -> Option:
    """A barrier that changes sides is mirrored about the spot, or it would count as hit."""
    changed = Option.from_dict(option.to_dict() | {"kind": kind})
    if changed.distance < 0 < option.distance:
        return Option.from_dict(
            changed.to_dict() | {"barrier": float(f"{option.spot**2 / option.barrier:.4g}")}
        )
    return changed


def _with_law(option: Any, law: str) -> Any:
    """Before any check, so that another law is a way out of one that was refused."""
    if not isinstance(option, dict):
        return option
    if law not in LAWS:
        return option | {"jump": None, "jump_rate": 0.0}
    return option | {"jump": {"law": law, **LAWS[law].typical}, "jump_rate": option.get("jump_rate") or 1.0}


def _shown(option: Option) -> Reply:
    state = state_of(option)
    return Reply({"options-controls": _controls(state["option"])}, {"state": state})


def _controls(option: dict[str, Any]) -> list[Component]:
    def field(key: str, **settings: Any) -> Component:
        return number(key if key == "rate" else f"option.{key}", f"option/{key}", option.get(key), **settings)

    step = 10.0 ** math.floor(math.log10(option["spot"] / 100))
    prices = step * round(option["spot"] / 2 / step), step * round(1.5 * option["spot"] / step), step / 2
    contract = [
        labelled(
            "Barrier type",
            menu(shape_path("kind", 0, option["kind"]), option["kind"], _KINDS, "Barrier type"),
            "Which side the barrier is on, and whether a hit ends the option or starts it.",
        ),
        labelled(
            "Payoff",
            choice("option/payoff", option["payoff"], _PAYOFFS, "Payoff"),
            "The right to buy, or to sell.",
        ),
        *(field(key, span=prices) for key in ("spot", "strike", "barrier")),
        field("maturity"),
        field("rebate", span=(0, 10 * step, step / 10)),
        field("monitoring", slider=False, placeholder="Always"),
    ]
    market = [html.H3("Market"), *map(field, ("volatility", "rate", "dividend"))]
    jump = dict(option.get("jump", {"law": "none"}))
    law = jump.pop("law")
    jumps = [
        html.H3("Jumps of the log price"),
        labelled(
            "Jump law",
            menu(shape_path("jump", 0, law), law, JUMP_SHAPES, "Jump law"),
            "How jump sizes are distributed.",
        ),
        *([field("jump_rate")] if jump else []),
        *(
            (array if isinstance(v, list) else number)(f"jump.{key}", f"option/jump/{key}", v)
            for key, v in jump.items()
        ),
    ]
    sampling = [
        number("sampling.paths", "option/run/paths", option["run"]["paths"]),
        number("run.seed", "option/run/seed", option["run"]["seed"], slider=False),
    ]
    return [html.Div(group, className="group") for group in (contract, market, jumps, sampling)]
