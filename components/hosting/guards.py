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
from .settings import Settings

_log = logging.getLogger("fptd")

_OURS = __name__.partition(".")[0]  # the package has another name once installed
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


def guard(app: Dash, settings: Settings) -> None:
    """Call this last: the content security policy names the scripts that the callbacks have added."""
    server: flask.Flask = app.server
    headers = _HEADERS | {"Content-Security-Policy": _POLICY.format(scripts=" ".join(app.csp_hashes()))}
    server.wsgi_app = _without_prefix(server.wsgi_app, settings.url_prefix)  # type: ignore[assignment, method-assign]
    server.before_request_funcs[None][:0] = [lambda: _check_password(settings), lambda: check_body(settings)]
    server.teardown_request(release_body)
    server.register_error_handler(HTTPException, lambda error: refusal(error.description, error.code))
    server.register_error_handler(Exception, _failure)
    server.config.update(COMPRESS_CACHE_BACKEND=_Bundles, COMPRESS_CACHE_KEY=lambda request: request.path)
    Compress(server)

    @server.after_request
    def secure(response: flask.Response) -> flask.Response:
        response.headers.update(headers)
        return response


def refusal(message: object, status: int) -> flask.Response:
    """An error as JSON. A busy server also says when to try again."""
    headers = {"Retry-After": "1"} if status == HTTPStatus.SERVICE_UNAVAILABLE else {}
    return flask.Response(json.dumps({"error": str(message)}), status, headers, mimetype="application/json")


def _failure(error: Exception) -> flask.Response:
    """Dash trusts the envelope of a callback, so one that no page would send fails before it reaches ours."""
    frames = [frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__)]
    if flask.request.path == "/_dash-update-component" and not any(name.startswith(_OURS) for name in frames):
        return refusal("this is no request of this version's pages; reload the page", HTTPStatus.BAD_REQUEST)
    _log.error("%s failed", flask.request.endpoint, exc_info=error)
    return refusal("the server failed; its log has the reason", HTTPStatus.INTERNAL_SERVER_ERROR)


def _without_prefix(application: WSGIApplication, prefix: str) -> WSGIApplication:
    """A proxy may pass the prefix on or strip it; both work."""

    def serve(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if prefix and f"{environ['PATH_INFO']}/".startswith(f"{prefix}/"):
            environ["PATH_INFO"] = environ["PATH_INFO"].removeprefix(prefix) or "/"
        return application(environ, start_response)

    return serve


def _check_password(settings: Settings) -> flask.Response | None:
    if settings.password is None or flask.request.path == "/healthz":
        return None
    password = settings.password.get_secret_value().encode()
    if any(hmac.compare_digest(offered, password) for offered in _offered_passwords()):
        return None
    response = refusal("this server needs its password; any user name will do", HTTPStatus.UNAUTHORIZED)
    response.headers["WWW-Authenticate"] = 'Basic realm="FPTD", charset="UTF-8"'
    return response


def _offered_passwords() -> list[bytes]:
    """Werkzeug takes a token with = in it for parameters. Clients send headers as UTF-8 or as Latin-1."""
    scheme, _, token = flask.request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return [token.strip(" ").encode(encoding, errors="replace") for encoding in ("latin-1", "utf-8")]
    given = flask.request.authorization
    return [(given.token or given.password or "").encode(errors="replace")] if given else []


class _Bundles:
    """Keeps the compressed form of the large scripts, and of nothing else."""

    _MOST = 100

    def __init__(self) -> None:
        self._kept: dict[str, bytes] = {}

    def get(self, key: str) -> bytes | None:
        return self._kept.get(key)

    def set(self, key: str, content: bytes) -> None:
        if (
            ";/_dash-component-suites/" in key
            and flask.request.method == "GET"
            and len(self._kept) < self._MOST
        ):
            self._kept[key] = content
