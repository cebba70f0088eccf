"""Whether anyone is still waiting for the answer to a request."""

import selectors
import socket
from collections.abc import Callable
from functools import partial

import flask

from .gunicorn_internals import client_socket


def departure_check() -> Callable[[], bool]:
    """A function that says whether the current request's visitor has left. Any thread may call it."""
    environ = flask.request.environ
    if connection := client_socket(environ):
        return partial(_is_closed, connection)
    check: Callable[[], bool] = environ.get("waitress.client_disconnected", lambda: False)
    return check


def _is_closed(connection: socket.socket) -> bool:
    """Whether the other end has closed a socket: it is then readable, but holds no data."""
    try:
        with selectors.DefaultSelector() as selector:
            selector.register(connection, selectors.EVENT_READ)
            return bool(selector.select(0)) and not connection.recv(1, socket.MSG_PEEK)
    except ValueError:  # TLS cannot peek
        return False
    except OSError:
        return True
