"""What surrounds every page: the HTML index, the masthead, the messages and the dialog."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from fptd_core.presentation.figures import MANTINE

from ..hosting import Settings
from ..protocol import Page
from ..widgets import button, progress

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{metas}<title>{page.title} · FPTD</title><link rel="icon" href="{root}assets/logo.svg">{css}</head>
<body data-page="{page.name}">{app_entry}{config}{scripts}{renderer}</body>
</html>"""

NOT_FOUND = """<!DOCTYPE html>
<html lang="en"><title>Not found · FPTD</title>
<body style="margin: 3rem; font-family: sans-serif">
There is no such page. <a href="{root}">Go to FPTD</a>.
</body>
</html>"""

_SAVES = {
    "curves": ("Curves, as CSV", "Every plotted value with its standard error."),
    "tables": ("Tables, as CSV", "The tables with every digit, and standard errors in columns of their own."),
    "inputs": ("Inputs, as a file", "A TOML file that this page and the fptd command open again."),
    "python": ("Python lines", "Code that gives the same numbers."),
    "report": ("Report, as HTML", "Inputs, figures and tables in one file that opens offline."),
}
_MODES = {
    "help": ("Help", "Show a sentence of help under every control."),
    "presenting": ("Present", "Large type and thick lines, for a projector."),
    "dark": ("Dark", "Switch between the light and the dark theme."),
}


def index_page(page: Page, root: str, parts: Mapping[str, str]) -> str:
    """The HTML in which Dash draws a page."""
    return _INDEX.format(page=page, root=root, **parts)


def shell(pages: Sequence[Page], root: str, settings: Settings) -> Component:
    """The application's layout: the theme, the masthead and the messages, around an empty slot for a page."""
    limits: dict[str, Any] = {
        "data-largest-upload": settings.largest_upload,
        "data-budget": settings.max_seconds,
    }
    parts = [
        button("Skip to the results", "skip", "Jump past the controls.", className="button skip"),
        _masthead(pages, root),
        html.Div(id="page", **limits),
        dcc.Store(id="page-name"),
        _messages(),
        _dialog(),
    ]
    provider: Component = dmc.MantineProvider(parts, id="theme", theme=MANTINE, defaultColorScheme="auto")
    return provider


def _masthead(pages: Sequence[Page], root: str) -> Component:
    links = [html.A(page.title, href=root + page.path, id=f"to-{page.name}") for page in pages]
    saves = [button(label, "save", meaning, kind) for kind, (label, meaning) in _SAVES.items()]
    tools = [
        button("Undo", "undo", "Take back the last change (Ctrl+Z).", className="button quiet"),
        button("Redo", "redo", "Make it again (Ctrl+Shift+Z).", className="button quiet"),
        button("Copy link", "copy-link", "Copy an address that opens this page as it is now."),
        html.Details(
            [html.Summary("Save", className="button", title="Take the results away."), html.Div(saves)],
            className="saves",
        ),
        *(
            button(label, "mode", meaning, mode, className="button quiet")
            for mode, (label, meaning) in _MODES.items()
        ),
    ]
    name = html.H1("FPTD", title="First-passage times of jump-diffusions")
    return html.Header(
        [html.Span(className="logo"), name, html.Nav(links), html.Div(tools, className="tools")],
        className="masthead",
    )


def _messages() -> Component:
    dismiss = button("Dismiss", "dismiss", "Close this message.", className="button quiet")
    return html.Div(
        [
            html.Div(
                [html.P(id="notice-text", role="alert"), dismiss], id="notice", className="toast", hidden=True
            ),
            html.Div(id="problem", className="toast problem", role="alert"),
            html.Div(id="connection", className="toast", role="alert"),
            html.Div(progress("answer", "Progress of the run"), className="toast working"),
        ],
        className="messages",
    )


def _dialog() -> Component:
    labelled: dict[str, Any] = {"aria-labelledby": "dialog-title"}
    heading = [
        html.H2("To copy", id="dialog-title"),
        button("Copy", "copy-dialog", "Copy this text."),
        button("Close", "close-dialog", "Go back to the page."),
    ]
    return html.Dialog(
        [html.Div(heading, className="heading"), html.Pre(id="dialog-text", tabIndex=0)],
        id="dialog",
        **labelled,
    )
