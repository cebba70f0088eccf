"""The cards that results are shown in."""

from collections.abc import Iterable, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from fptd_core.presentation.figures import CONFIG, LIGHT, blank, process_colour

from .controls import button


def frame(controls: Sequence[Component], results: Sequence[Component]) -> list[Component]:
    """A page's two columns: controls on the left, and results on the right."""
    named: dict[str, Any] = {"aria-label": "Controls"}
    return [
        html.Aside(controls, className="sidebar", **named),
        html.Main(results, className="results", tabIndex=-1),
    ]


def opening(title: str, *body: Component, opens: str | None = None) -> Component:
    """The first group of a page's controls, with its title and a Reset button.

    If the page opens files, `opens` is the help text of the button that does so.
    """
    tools = [button("Open a file", "file", opens, className="button quiet")] if opens else []
    tools.append(
        button("Reset", "reset", "Go back to the example that the page opens on.", className="button quiet")
    )
    heading = html.Div([html.H2(title), *tools], className="heading")
    return html.Div([heading, *body], className="group")


def folded(title: str, rows: Sequence[Component], *, starts_open: bool = False, key: str = "") -> Component:
    """A group of controls that opens on a click, or from the start if `starts_open`.

    The script remembers by `key`, or else by the title, whether the visitor has opened it.
    """
    remembered: dict[str, Any] = {"data-fold": key or title}
    return html.Details(
        [html.Summary(title), *rows], className="fold" if key else "group", open=starts_open, **remembered
    )


def card(
    title: str, *body: Component, caption: str, tools: Component | None = None, style: str = ""
) -> Component:
    """A card with a heading, a body, and a caption that says how to read it."""
    heading = html.Div([html.H2(title), tools], className="heading")
    return html.Section(
        [heading, *body, html.P(caption, className="caption")], className=f"card {style}".strip()
    )


def plot_card(
    name: str,
    title: str,
    caption: str = "",
    graphs: Sequence[str] = (),
    above: Component | None = None,
    tools: Component | None = None,
) -> Component:
    """A card that holds a figure, with buttons to save it as a picture.

    The figure's id is `name`, unless `graphs` lists the ids of several. The card also has the regions
    `<name>-controls` and `<name>-caption`.
    """
    plots = [
        dcc.Graph(id=graph, figure=blank(LIGHT), config=CONFIG, responsive=True, className="plot")
        for graph in graphs or [name]
    ]
    saves = [
        button(
            kind.upper(),
            "picture",
            f"Save the figure “{title}” as {kind.upper()}.",
            kind,
            className="button quiet",
        )
        for kind in ("png", "svg")
    ]
    foot = [html.P(caption, id=f"{name}-caption", className="caption"), *saves]
    described: dict[str, Any] = {"role": "figure", "aria-label": title, "aria-describedby": f"{name}-caption"}
    heading = [html.H2(title), html.Div(tools, id=f"{name}-controls", className="tools")]
    return html.Section(
        [
            html.Div(heading, className="heading"),
            above,
            html.Div(plots, className="graphs dims", **described),
            html.Div(foot, className="foot"),
        ],
        className=f"card {name}",
    )


def stat(title: str | list[Component | str], text: str, *notes: str) -> Component:
    """A card with one large number, its error in smaller type, and notes below it."""
    error_start = min((text.index(mark) for mark in (" ±", " (") if mark in text), default=len(text))
    value = html.P([text[:error_start], html.Small(text[error_start:])], className="value")
    below = [html.P(note, className="note") for note in notes]
    return html.Div([html.P(title, className="title"), value, *below], className="card stat")


def warning_items(warnings: Iterable[str]) -> list[Component]:
    """The items of a list of warnings."""
    return [html.Li(warning) for warning in warnings]


def progress(name: str, label: str) -> Component:
    """The progress bar, status line and Cancel button of a run, hidden until the script shows them."""
    return html.Div(
        [
            dmc.Progress(id=f"{name}-progress", value=0, size="sm", **{"aria-label": label}),
            html.Span(id=f"{name}-status"),
            button(
                "Cancel", f"{name}-toggle", "Stop the run, or let it go on.", id=f"{name}-button", hidden=True
            ),
        ],
        id=f"{name}-run",
        className="progress",
        hidden=True,
    )


def process_tag(name: str, index: int) -> Component:
    """A process's name, after a dot in the colour of its curves."""
    return html.Span(name, className="tag", style={"--process": process_colour(index)})
