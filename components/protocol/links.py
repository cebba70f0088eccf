"""A page's state as a URL fragment: "v1=", then JSON, deflated and in URL-safe Base64.

Links are kept in notes and papers, so every version that was ever written has to keep opening.
"""

import base64
import json
import zlib
from typing import Any

from fptd_core import InputError

_PREFIX = "v1="
_MOST_BYTES = 2**20  # once inflated
_MOST_BRACKETS = 40_000
_DAMAGED = "it is cut short or damaged"


def to_fragment(state: dict[str, Any]) -> str:
    """Encode a page's state as the part of a link that follows the "#"."""
    text = json.dumps(state, separators=(",", ":"))
    deflated = zlib.compress(text.encode())
    return _PREFIX + base64.urlsafe_b64encode(deflated).decode().rstrip("=")


def from_fragment(fragment: str) -> Any:
    """Decode the state in a link's fragment. The page still has to validate it."""
    version, equals, payload = fragment.partition("=")
    if version + equals != _PREFIX:
        is_newer = equals and version.startswith("v") and version[1:].isdecimal()
        raise InputError("it was made by a newer version of FPTD" if is_newer else _DAMAGED)
    inflater = zlib.decompressobj()
    try:
        text = inflater.decompress(base64.urlsafe_b64decode(payload + "=="), _MOST_BYTES)
        too_large = len(text) == _MOST_BYTES or text.count(b"[") + text.count(b"{") > _MOST_BRACKETS
        data = None if too_large else json.loads(text)
    except (ValueError, zlib.error, RecursionError):
        raise InputError(_DAMAGED) from None
    if too_large:
        raise InputError(f"it unpacks to more than {_MOST_BYTES // 2**20} MB, or too many entries")
    if not inflater.eof:  # the JSON may be whole although the checksum after it was cut off
        raise InputError(_DAMAGED)
    return data
