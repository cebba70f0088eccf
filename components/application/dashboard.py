"""The Dash application, put together."""

import logging
import mimetypes
from pathlib import Path
from typing import Any

import flask
from dash import Dash, html

from ..api import add_api
from ..hosting import Settings, add_security_headers, guarded_server, select_react_version
from ..pages.credit import CREDIT
from ..pages.explore import EXPLORE
from ..pages.fit import FIT
from ..pages.learn import LEARN
from ..pages.options import OPTIONS
from ..pages.paper import PAPER
from ..runs import Readiness, RunCache
from .shell import NOT_FOUND, index_page, shell
from .wiring import mounted, wire

PAGES = (EXPLORE, CREDIT, OPTIONS, FIT, LEARN, PAPER)


def assets_folder() -> Path:
    """The folder of CSS and scripts: inside this package once installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "assets"
    return installed if installed.is_dir() else package.parent / "assets"


class _Dashboard(Dash):
    """A Dash application whose URL path picks a page or is not found. Dash alone serves any path alike."""

    def interpolate_index(self, *_: Any, **parts: Any) -> str:
        root = self.get_relative_path("/")  # type: ignore[no-untyped-call]
        path = flask.request.path.strip("/")
        page = next((page for page in PAGES if page.path == path), None)
        if page is None:
            flask.abort(flask.Response(NOT_FOUND.format(root=root), 404))
        return index_page(page, root, parts)


def create_app(settings: Settings | None = None) -> Dash:
    """Build the dashboard, and start warming its engine up. Settings default to the environment's."""
    settings = settings or Settings.from_environment()
    _start_log(settings)
    select_react_version()
    mimetypes.add_type("text/javascript", ".mjs")  # Windows may not know it
    root = f"{settings.url_prefix}/"
    app = _Dashboard(
        __name__,
        server=guarded_server(settings),  # type: ignore[arg-type]  # Dash's hint omits its documented Flask
        update_title=None,
        assets_folder=str(assets_folder()),
        assets_ignore=r"\.mjs$",  # each page imports the modules that it needs
        routes_pathname_prefix="/",
        requests_pathname_prefix=root,
    )
    runs = RunCache(settings)
    readiness = Readiness()
    app.layout = shell(PAGES, root, settings)
    every_page: Any = html.Div([app.layout, *map(mounted, PAGES)])
    app.validation_layout = every_page
    app.server.add_url_rule("/healthz", view_func=readiness.health)
    wire(app, PAGES, runs, readiness)
    add_api(app.server, runs, readiness)
    add_security_headers(app)
    return app


def _start_log(settings: Settings) -> None:
    log = logging.getLogger("fptd")
    log.setLevel(settings.log_level.upper())
    if not log.hasHandlers():
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s [%(process)d] %(message)s"))
        log.addHandler(handler)
