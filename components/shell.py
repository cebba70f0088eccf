"""What every page has around it."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from .theme import MANTINE

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="assets/logo.svg">{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def shell(page: Component) -> Component:
    """The theme and the masthead, with a page below."""
    masthead = html.Header(
        [html.Span(className="logo"), html.H1("FPTD"), html.P("First-passage times of jump-diffusions")],
        className="masthead",
    )
    provider: Component = dmc.MantineProvider([masthead, page], theme=MANTINE, defaultColorScheme="auto")
    return provider
