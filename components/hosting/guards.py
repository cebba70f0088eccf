"""What every request and response passes through."""

import hmac
import json
import logging
import traceback
from collections.abc import Iterable
from http import HTTPStatus
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import flask
from dash import Dash
from flask_compress import Compress
from werkzeug.exceptions import HTTPException

from .bodies import check_body, release_body
from .dash_internals import BUNDLES_PREFIX, CALLBACK_ROUTE
from .settings import Settings

_log = logging.getLogger("fptd")

_OUR_PACKAGE = __name__.partition(".")[0]  # the package has another name once installed
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "SAMEORIGIN",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
}
# Plotly and Mantine write their styles inline.
_POLICY = (
    "default-src 'self'; script-src 'self' {scripts}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'self'"
)


def guarded_server(settings: Settings) -> flask.Flask:
    """A Flask server that checks each request's password and body, words errors as JSON, and compresses.

    Dash is given this server afterwards, so that the checks run before any hook of Dash's.
    """
    server = flask.Flask(__name__)
    server.wsgi_app = _without_prefix(server.wsgi_app, settings.url_prefix)  # type: ignore[assignment, method-assign]
    server.before_request(lambda: _check_password(settings))
    server.before_request(lambda: check_body(settings))
    server.teardown_request(release_body)
    server.register_error_handler(HTTPException, lambda error: refusal(error.description, error.code))
    server.register_error_handler(Exception, _unexpected_error)
    server.config.update(COMPRESS_CACHE_BACKEND=_BundleCache, COMPRESS_CACHE_KEY=lambda request: request.path)
    Compress(server)
    return server


def add_security_headers(app: Dash) -> None:
    """Put security headers on every response.

    Call this last: the content security policy lists the inline scripts that the callbacks have added.
    """
    server: flask.Flask = app.server
    policy = _POLICY.format(scripts=" ".join(app.csp_hashes()))
    headers = _HEADERS | {"Content-Security-Policy": policy}

    @server.after_request
    def secure(response: flask.Response) -> flask.Response:
        response.headers.update(headers)
        return response


def refusal(message: object, status: int) -> flask.Response:
    """A response that holds an error message as JSON. A busy server also says when to try again."""
    headers = {"Retry-After": "1"} if status == HTTPStatus.SERVICE_UNAVAILABLE else {}
    return flask.Response(json.dumps({"error": str(message)}), status, headers, mimetype="application/json")


def _unexpected_error(error: Exception) -> flask.Response:
    """The response to an exception that nothing else has caught.

    Dash does not validate a callback request, so a malformed one raises inside Dash before any of our code
    runs. That is the sender's fault. Anything else is the server's, and is logged.
    """
    modules = [frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__)]
    reached_our_code = any(module.startswith(_OUR_PACKAGE) for module in modules)
    if flask.request.path == CALLBACK_ROUTE and not reached_our_code:
        return refusal("this is no request of this version's pages; reload the page", HTTPStatus.BAD_REQUEST)
    _log.error("%s failed", flask.request.endpoint, exc_info=error)
    return refusal("the server failed; its log has the reason", HTTPStatus.INTERNAL_SERVER_ERROR)


def _without_prefix(application: WSGIApplication, prefix: str) -> WSGIApplication:
    """Wrap an application so that it sees paths without the URL prefix, which a proxy may have left on."""

    def serve(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if prefix and f"{environ['PATH_INFO']}/".startswith(f"{prefix}/"):
            environ["PATH_INFO"] = environ["PATH_INFO"].removeprefix(prefix) or "/"
        return application(environ, start_response)

    return serve


def _check_password(settings: Settings) -> flask.Response | None:
    """A refusal if the request needs the server's password and lacks it; otherwise None."""
    if settings.password is None or flask.request.path == "/healthz":
        return None
    password = settings.password.get_secret_value().encode()
    if any(hmac.compare_digest(offered, password) for offered in _offered_passwords()):
        return None
    response = refusal("this server needs its password; any user name will do", HTTPStatus.UNAUTHORIZED)
    response.headers["WWW-Authenticate"] = 'Basic realm="FPTD", charset="UTF-8"'
    return response


def _offered_passwords() -> list[bytes]:
    """The possible readings of the password in the request's Authorization header."""
    scheme, _, token = flask.request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        # Werkzeug would parse a token that contains "=" as parameters. Clients send UTF-8 or Latin-1.
        return [token.strip(" ").encode(encoding, errors="replace") for encoding in ("latin-1", "utf-8")]
    credentials = flask.request.authorization
    if not credentials:
        return []
    password = credentials.token or credentials.password or ""
    return [password.encode(errors="replace")]


class _BundleCache:
    """A cache for Flask-Compress that keeps Dash's large script bundles, and no other response."""

    _MOST_ENTRIES = 100

    def __init__(self) -> None:
        self._kept: dict[str, bytes] = {}

    def get(self, key: str) -> bytes | None:
        return self._kept.get(key)

    def set(self, key: str, content: bytes) -> None:
        request = flask.request
        is_bundle = request.method == "GET" and request.path.startswith(BUNDLES_PREFIX)
        if is_bundle and len(self._kept) < self._MOST_ENTRIES:
            self._kept[key] = content
