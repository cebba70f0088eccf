"""The page's state: an option, or a note."""

from typing import Any

from fptd_core import InputError, Note, Option
from fptd_core.finance.options import contract_of

from ...protocol import from_browser, to_browser


def option_of(state: Any) -> Option | Note:
    """The validated option or note in the state that a browser or a link sent."""
    if not isinstance(state, dict):
        raise InputError("it holds no option")
    return contract_of(from_browser(state.get("option")))


def state_of(option: Option | Note) -> dict[str, Any]:
    """The page's state for an option or a note, as the browser holds it."""
    return {"option": to_browser(option)}
