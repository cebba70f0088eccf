"""The Dash application, put together."""

import logging
import mimetypes
from pathlib import Path
from typing import Any

import flask
from dash import Dash, _dash_renderer, html

from ..api import add_api
from ..hosting import Settings, guard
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

_REACT = "19.2.4"  # Mantine draws a blank page on Dash's default, React 18


def assets_folder() -> Path:
    """The assets: inside this package once installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "assets" if (package / "assets").is_dir() else package.parent / "assets"


class _Dashboard(Dash):
    """Dash serves its index at every path. Here the path picks a page, or is not found."""

    def interpolate_index(self, *_: Any, **parts: Any) -> str:
        path = flask.request.path.strip("/")
        page = next((page for page in PAGES if page.path == path), None)
        if page is None:
            flask.abort(flask.Response(NOT_FOUND.format(root=self.config.requests_pathname_prefix), 404))
        return index_page(page, self.config.requests_pathname_prefix, parts)


def create_app(settings: Settings | None = None) -> Dash:
    """The dashboard, whose engine starts to warm up at once. By default the environment sets it up."""
    settings = settings or Settings.from_environment()
    _start_log(settings)
    _dash_renderer._set_react_version(_REACT)
    mimetypes.add_type("text/javascript", ".mjs")  # Windows may not know it
    root = f"{settings.url_prefix}/"
    app = _Dashboard(
        __name__,
        update_title=None,
        assets_folder=str(assets_folder()),
        assets_ignore=r"\.mjs$",  # each page imports the modules that it needs
        routes_pathname_prefix="/",
        requests_pathname_prefix=root,
    )
    runs, readiness = RunCache(settings), Readiness()
    app.layout = shell(PAGES, root, settings)
    every_page: Any = html.Div([app.layout, *map(mounted, PAGES)])
    app.validation_layout = every_page
    app.server.add_url_rule("/healthz", view_func=readiness.health)
    wire(app, PAGES, runs, readiness)
    add_api(app.server, runs, readiness)
    guard(app, settings)
    return app


def _start_log(settings: Settings) -> None:
    log = logging.getLogger("fptd")
    log.setLevel(settings.log_level.upper())
    if not log.hasHandlers():
        log.addHandler(handler := logging.StreamHandler())
        handler.setFormatter(logging.Formatter("%(asctime)s [%(process)d] %(message)s"))
