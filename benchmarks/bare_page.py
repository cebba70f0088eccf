"""The least that a Dash page can do: one slider, one line chart, no simulation."""

from typing import Any

import numpy as np
from dash import Dash, Input, Output, dcc

app = Dash(__name__, update_title=None)
app.layout = [
    dcc.Slider(0, 10, 0.01, value=1, marks=None, updatemode="drag", id="slider"),
    dcc.Graph(id="chart"),
]
server = app.server


@app.callback(Output("chart", "figure"), Input("slider", "value"))
def draw(value: float) -> dict[str, Any]:
    """A figure of one curve, with as many points as a curve on the Explore page has."""
    x = np.linspace(0, 1, 400)
    return {"data": [{"x": x.tolist(), "y": np.sin(value * x).tolist()}]}
