"""The Dash application, put together."""

from pathlib import Path

from dash import Dash, _dash_renderer

from .explore import callbacks, layout
from .readiness import Readiness
from .runs import Runs
from .shell import INDEX, shell

_REACT = "19.2.4"  # Mantine draws a blank page on Dash's default, React 18


def assets_folder() -> Path:
    """The assets: inside this package once installed, beside it in a checkout."""
    package = Path(__file__).parent
    return package / "assets" if (package / "assets").is_dir() else package.parent / "assets"


def create_app() -> Dash:
    """The dashboard, whose engine starts to warm up at once."""
    _dash_renderer._set_react_version(_REACT)
    app = Dash(
        __name__,
        title="FPTD: first-passage times",
        update_title=None,
        index_string=INDEX,
        assets_folder=str(assets_folder()),
        assets_ignore=r"\.mjs$",  # each page imports the modules that it needs
    )
    readiness = Readiness()
    app.server.add_url_rule(f"{app.config.routes_pathname_prefix}healthz", view_func=readiness.health)
    app.layout = shell(layout.page())
    callbacks.register(app, Runs(), readiness)
    return app
