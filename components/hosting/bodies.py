"""Caps on what a request may send, which hold before any route sees it."""

import threading
from typing import Any

import flask
from werkzeug.exceptions import RequestEntityTooLarge

from .cpu_queue import PATIENCE, BusyError
from .settings import Settings

_LARGEST_BODY = 2**20  # without an upload
_MOST_CONTAINERS = 50_000  # an empty list is 3 bytes of JSON, but 60 of memory
_DEEPEST = 32

_large_bodies = threading.BoundedSemaphore(4)  # each is in memory several times over


def check_body(settings: Settings) -> None:
    """Refuses a large body before reading it, and one that would unpack badly before parsing it."""
    request = flask.request
    if request.method != "POST":
        return
    largest = _LARGEST_BODY + (0 if request.path.startswith("/api/") else settings.largest_upload * 4 // 3)
    request.max_content_length = largest + 1  # a body of unstated length is cut off there
    if _LARGEST_BODY + 1 < (request.content_length or largest) <= largest:
        if not _large_bodies.acquire(timeout=PATIENCE):
            flask.abort(503, str(BusyError()))
        flask.g.large_body = True
    try:
        body = request.get_data()
    except RequestEntityTooLarge:
        body = None
    if body is None or len(body) > largest:
        flask.abort(413, f"the request is larger than {largest / 2**20:.3g} MB: use the fptd command")
    if body.count(b"[") + body.count(b"{") + body.count(b",") // 10 > _MOST_CONTAINERS:
        flask.abort(413, "the request has too many entries: use the fptd command")
    if not request.path.startswith("/api/"):  # whose own reader words its errors
        _check_json(request)


def release_body(_error: BaseException | None) -> None:
    """Call this when a request is over."""
    if flask.g.pop("large_body", False):
        _large_bodies.release()


def _check_json(request: flask.Request) -> None:
    try:
        level: list[Any] = [request.get_json(force=True)]
    except RecursionError:
        flask.abort(400, "the request is nested too deeply")
    if not isinstance(level[0], dict):
        flask.abort(400, "the request must be a JSON object")
    for _ in range(_DEEPEST):
        inner = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for children in inner for child in children if isinstance(child, dict | list)]
    if level:
        flask.abort(400, "the request is nested too deeply")
