"""The page's state: an option."""

from typing import Any

from fptd_core import InputError, Option

from ...protocol import from_browser, to_browser


def option_of(state: Any) -> Option:
    """The option in a browser's or a link's state."""
    if not isinstance(state, dict):
        raise InputError("it holds no option")
    return Option.from_dict(from_browser(state.get("option")))


def state_of(option: Option) -> dict[str, Any]:
    """The other way."""
    return {"option": to_browser(option)}
