"""Limits on a request's body, which are checked before any route sees it."""

import threading
from typing import Any

import flask
from werkzeug.exceptions import RequestEntityTooLarge

from .cpu_queue import PATIENCE, BusyError
from .settings import Settings

_LARGEST_BODY = 2**20  # bytes, not counting an upload
_MOST_CONTAINERS = 50_000  # an empty list is 3 bytes of JSON, but 60 of memory
_DEEPEST = 32  # levels of nesting

_large_bodies = threading.BoundedSemaphore(4)  # few at once, since parsing copies each several times


def check_body(settings: Settings) -> None:
    """Refuse a large body before reading it, and one that would take too much memory before parsing it."""
    request = flask.request
    if request.method != "POST":
        return
    is_api = request.path.startswith("/api/")
    largest = _LARGEST_BODY
    if not is_api:
        largest += settings.largest_upload * 4 // 3  # an upload comes in Base64
    body = _read_body(request, largest)
    containers = body.count(b"[") + body.count(b"{")
    if containers + body.count(b",") // 10 > _MOST_CONTAINERS:  # ten plain values count as one container
        flask.abort(413, "the request has too many entries: use the fptd command")
    if not is_api:  # the API parses its own bodies, with better messages
        _check_json(request)


def release_body(_error: BaseException | None) -> None:
    """Let another large body in, if this request had one. Call this when a request is over."""
    if flask.g.pop("large_body", False):
        _large_bodies.release()


def _read_body(request: flask.Request, largest: int) -> bytes:
    """The request's body, if it has at most `largest` bytes. A large one first waits for its turn."""
    request.max_content_length = largest + 1  # a body of unstated length is cut off there
    expected_length = request.content_length or largest
    if _LARGEST_BODY + 1 < expected_length <= largest:
        if not _large_bodies.acquire(timeout=PATIENCE):
            flask.abort(503, str(BusyError()))
        flask.g.large_body = True
    try:
        body = request.get_data()
    except RequestEntityTooLarge:
        body = None
    if body is None or len(body) > largest:
        flask.abort(413, f"the request is larger than {largest / 2**20:.3g} MB: use the fptd command")
    return body


def _check_json(request: flask.Request) -> None:
    """Refuse a body that is not a JSON object, or is nested too deeply."""
    try:
        document = request.get_json(force=True)
    except RecursionError:
        flask.abort(400, "the request is nested too deeply")
    if not isinstance(document, dict):
        flask.abort(400, "the request must be a JSON object")
    containers: list[Any] = [document]  # the dicts and lists at one depth
    for _ in range(_DEEPEST):
        contents = (node.values() if isinstance(node, dict) else node for node in containers)
        containers = [child for children in contents for child in children if isinstance(child, dict | list)]
    if containers:
        flask.abort(400, "the request is nested too deeply")
