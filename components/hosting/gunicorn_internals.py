"""Everything that the server relies on in gunicorn beyond its public API.

gunicorn puts a request's socket into the WSGI environment, under the key "gunicorn.socket". WSGI has no way
to learn that a client has disconnected, and without one an abandoned request would compute to its end.

If an upgrade dropped the key, requests would still be answered and nobody would notice, so
`tests/components/hosting/test_internals.py` asks a real gunicorn for it.
"""

import socket
from wsgiref.types import WSGIEnvironment


def client_socket(environ: WSGIEnvironment) -> socket.socket | None:
    """The socket on which a request arrived, or None if the server is not gunicorn."""
    return environ.get("gunicorn.socket")
