"""The actions that replace the page's state, and with it the controls."""

from typing import Any

from fptd_core import Note, Option
from fptd_core.finance import NOTE, OPTION
from fptd_core.finance.options import contract_of
from fptd_core.model import JUMP_LAWS, parse_document

from ...protocol import Form, Reply, Request, correlation_form, jump_form, unknown_action
from ...runs import RunCache
from ...widgets import JUMP_SHAPES
from .controls import KINDS, controls_of
from .note_controls import note_controls
from .note_edits import CORRELATIONS, edited_note
from .state import option_of, state_of


def opened(state: Any) -> Reply:
    """Show the option or note that a link holds, or the example if `state` is None."""
    return _shown(OPTION if state is None else option_of(state))


def perform(runs: RunCache, request: Request) -> Reply:
    """Carry out the request's action, and reply with the new option or note and its controls."""
    match request.action, request.files:
        case "file", [file]:
            return _shown(contract_of(parse_document(file.read(runs), file.title)))
    match request.action, request.argument, option_of(request.state):
        case "shape", ["kind", _, "worst-of-note"], contract:
            return _shown(contract if isinstance(contract, Note) else NOTE)
        case "shape", ["kind", _, str(kind)], contract if kind in KINDS:
            return _shown(_with_kind(contract if isinstance(contract, Option) else OPTION, kind))
        case "shape", ["payoff", _, str(payoff)], Option() as option:
            return _shown(_with_payoff(option, payoff))
        case "shape", ["jump", _, str(law)], Option() as option if law in JUMP_SHAPES:
            return _shown(_with_law(option, law))
        case _, _, Note() as note:
            return _shown(edited_note(note, request))
    raise unknown_action(request)


def forms(state: Any) -> dict[str, Form]:
    """The parts of a state that have other forms: the contract itself, and then the parts of that."""
    contract = state["option"]
    if "asset" in contract:
        return _note_forms(contract)
    sides = contract["kind"].partition("-")[0]
    amount = "cash" if contract["payoff"] == "cash" else "strike"
    found = {
        "option": Form(["option"]),
        f"{sides} barriers": Form(["option/barrier", "option/lower", "option/upper"]),
        amount: Form([f"option/{amount}"]),
    }
    if contract.get("jump"):
        found["jump rate"] = Form(["option/jump_rate"])
    return found | jump_form("option/jump", contract.get("jump"), "the option")


def _note_forms(note: dict[str, Any]) -> dict[str, Form]:
    found = {"note": Form(["option"])}
    names = [asset["name"] for asset in note["asset"]]
    for key in CORRELATIONS:
        found |= correlation_form(f"option/{key}", note[key], names)
    for index, asset in enumerate(note["asset"]):
        found |= jump_form(f"option/asset/{index}/jump", asset.get("jump"), f"asset {asset['name']}")
    return found


def _with_kind(option: Option, kind: str) -> Option:
    """The option with another barrier type.

    A barrier that changes sides is mirrored about the spot, or it would count as already hit.
    """
    mirrored = float(f"{option.spot**2 / option.level:.4g}") if option.distance > 0 else None
    lower: float | None
    upper: float | None
    if option.side > 0:
        lower, upper = option.level, option.upper or mirrored
    else:
        lower, upper = mirrored, option.level
    barriers: dict[str, float | None] = {"barrier": None, "lower": None, "upper": None}
    if kind.startswith("double"):
        barriers["lower"] = lower or 0.8 * option.level
        barriers["upper"] = upper or 1.25 * option.level
    elif kind.startswith("up"):
        barriers["barrier"] = upper or option.level
    else:
        barriers["barrier"] = lower or option.level
    return Option.from_dict(option.to_dict() | {"kind": kind} | barriers)


def _with_payoff(option: Option, payoff: str) -> Option:
    """The option with another payoff, and the strike or the cash amount that this needs."""
    terms: dict[str, Any] = {"payoff": payoff, "cash": None, "strike": None}
    if payoff == "cash":
        terms["cash"] = option.spot / 10
    else:
        terms["strike"] = option.strike_price
    return Option.from_dict(option.to_dict() | terms)


def _with_law(option: Option, law: str) -> Option:
    """The option with another jump law, at typical values."""
    jumps: dict[str, Any] = {"jump": None, "jump_rate": 0.0}
    if law in JUMP_LAWS:
        jumps = {"jump": {"law": law, **JUMP_LAWS[law].typical}, "jump_rate": option.jump_rate or 1.0}
    return Option.from_dict(option.to_dict() | jumps)


def _shown(option: Option | Note) -> Reply:
    """The reply that puts an option or a note on the page: its state and its controls."""
    state = state_of(option)
    controls = note_controls if isinstance(option, Note) else controls_of
    return Reply({"options-controls": controls(state["option"])}, {"state": state})
