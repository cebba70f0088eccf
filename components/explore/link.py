"""The page's state as a URL fragment: "v1=", then JSON, deflated and in URL-safe Base64.

Links are kept in notes and papers, so every version that was ever written has to keep opening.
"""

import base64
import json
import zlib

from fptd_core import InputError

from .state import State

_PREFIX = "v1="
_MOST_BYTES = 8 * 2**20  # once inflated
_DAMAGED = "it is cut short or damaged"


def to_fragment(state: State) -> str:
    """What follows the "#" in a link to this state."""
    text = json.dumps(state.to_dict(), separators=(",", ":"))
    return _PREFIX + base64.urlsafe_b64encode(zlib.compress(text.encode())).decode().rstrip("=")


def from_fragment(fragment: str) -> State:
    """The state in a link; an empty fragment is the default state."""
    if not fragment:
        return State()
    version, equals, payload = fragment.partition("=")
    if version + equals != _PREFIX:
        is_newer = equals and version.startswith("v") and version[1:].isdecimal()
        raise InputError("it was made by a newer version of FPTD" if is_newer else _DAMAGED)
    inflater = zlib.decompressobj()
    try:
        data = json.loads(inflater.decompress(base64.urlsafe_b64decode(payload + "=="), _MOST_BYTES))
    except (ValueError, zlib.error, RecursionError):
        raise InputError(_DAMAGED) from None
    if not inflater.eof:  # the checksum comes last
        raise InputError(_DAMAGED)
    return State.from_dict(data)
