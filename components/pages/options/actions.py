"""The actions that replace the page's state, and with it the controls."""

from typing import Any

from fptd_core import Note, Option
from fptd_core.finance import NOTE, OPTION
from fptd_core.finance.options import contract_of
from fptd_core.model import JUMP_LAWS, parse_document

from ...protocol import Reply, Request, unknown_action
from ...runs import RunCache
from ...widgets import JUMP_SHAPES
from .controls import KINDS, controls_of
from .note_controls import note_controls
from .note_edits import edited_note
from .state import option_of, state_of


def opened(state: Any) -> Reply:
    """The controls of a link's option, or of the example."""
    return _shown(OPTION if state is None else option_of(state))


def perform(runs: RunCache, request: Request) -> Reply:
    """The controls of the option after an action."""
    match request.action, request.argument, request.files, request.state:
        case "file", _, [file], _:
            return _shown(contract_of(parse_document(file.read(runs), file.title)))
        case "shape", ["jump", _, str(law)], _, {"option": {"payoff": _} as typed} if law in JUMP_SHAPES:
            return _shown(option_of({"option": _with_law(typed, law)}))
    match request.action, request.argument, option_of(request.state):
        case "shape", ["kind", _, "worst-of-note"], _:
            return _shown(NOTE)
        case "shape", ["kind", _, str(kind)], found if kind in KINDS:
            return _shown(_with_kind(found if isinstance(found, Option) else OPTION, kind))
        case "shape", ["payoff", _, str(payoff)], Option() as option:
            terms = (
                {"cash": option.spot / 10, "strike": None}
                if payoff == "cash"
                else {"cash": None, "strike": option.strike_price}
            )
            return _shown(Option.from_dict(option.to_dict() | {"payoff": payoff} | terms))
        case _, _, Note() as note:
            return _shown(edited_note(note, request))
    raise unknown_action(request)


def _with_kind(option: Option, kind: str) -> Option:
    """A barrier that changes sides is mirrored about the spot, or it would count as hit."""
    mirrored = float(f"{option.spot**2 / option.level:.4g}") if option.distance > 0 else None
    lower, upper = (option.level, option.upper or mirrored) if option.side > 0 else (mirrored, option.level)
    barriers: dict[str, float | None] = {
        "barrier": (upper if kind.startswith("up") else lower) or option.level,
        "lower": None,
        "upper": None,
    }
    if kind.startswith("double"):
        barriers = {
            "barrier": None,
            "lower": lower or 0.8 * option.level,
            "upper": upper or 1.25 * option.level,
        }
    return Option.from_dict(option.to_dict() | {"kind": kind} | barriers)


def _with_law(option: Any, law: str) -> Any:
    """Before any check, so that another law is a way out of one that was refused."""
    if law not in JUMP_LAWS:
        return option | {"jump": None, "jump_rate": 0.0}
    return option | {
        "jump": {"law": law, **JUMP_LAWS[law].typical},
        "jump_rate": option.get("jump_rate") or 1.0,
    }


def _shown(option: Option | Note) -> Reply:
    state = state_of(option)
    controls = note_controls if isinstance(option, Note) else controls_of
    return Reply({"options-controls": controls(state["option"])}, {"state": state})
