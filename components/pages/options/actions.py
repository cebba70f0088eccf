"""The actions that replace the page's state, and with it the controls."""

from typing import Any

from fptd_core import Option
from fptd_core.finance import OPTION
from fptd_core.model import JUMP_LAWS

from ...protocol import Reply, Request, unknown_action
from ...runs import RunCache
from ...widgets import JUMP_SHAPES
from .controls import KINDS, controls_of
from .state import option_of, state_of


def opened(state: Any) -> Reply:
    """The controls of a link's option, or of the example."""
    return _shown(OPTION if state is None else option_of(state))


def perform(runs: RunCache, request: Request) -> Reply:
    """The controls of the option after an action."""
    match request.action, request.argument, request.files:
        case "file", _, [file]:
            return _shown(Option.from_bytes(file.read(runs), file.title))
        case "shape", ["jump", _, str(law)], _ if law in JUMP_SHAPES and isinstance(request.state, dict):
            return _shown(option_of({"option": _with_law(request.state.get("option"), law)}))
        case "shape", ["kind", _, str(kind)], _ if kind in KINDS:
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
    if law not in JUMP_LAWS:
        return option | {"jump": None, "jump_rate": 0.0}
    return option | {
        "jump": {"law": law, **JUMP_LAWS[law].typical},
        "jump_rate": option.get("jump_rate") or 1.0,
    }


def _shown(option: Option) -> Reply:
    state = state_of(option)
    return Reply({"options-controls": controls_of(state["option"])}, {"state": state})
