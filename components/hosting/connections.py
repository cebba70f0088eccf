"""Whether anyone is still waiting for the answer to a request."""

import selectors
import socket
from collections.abc import Callable
from functools import partial

import flask


def departure_check() -> Callable[[], bool]:
    """For the request in hand: a function that says, from any thread, whether its visitor has left."""
    environ = flask.request.environ
    if connection := environ.get("gunicorn.socket"):
        return partial(_is_closed, connection)
    check: Callable[[], bool] = environ.get("waitress.client_disconnected", lambda: False)
    return check


def _is_closed(connection: socket.socket) -> bool:
    try:
        with selectors.DefaultSelector() as selector:
            selector.register(connection, selectors.EVENT_READ)
            return bool(selector.select(0)) and not connection.recv(1, socket.MSG_PEEK)
    except ValueError:  # TLS cannot peek
        return False
    except OSError:
        return True
