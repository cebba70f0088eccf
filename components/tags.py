"""A process's name with its colour."""

from dash import html
from dash.development.base_component import Component

from .theme import process_colour


def process_tag(name: str, index: int) -> Component:
    """The name, after a dot of the colour that its curves have."""
    return html.Span(name, className="tag", style={"--process": process_colour(index)})
