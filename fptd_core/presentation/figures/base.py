"""What all figures share: axes, the common layout, and Plotly's configuration."""

import base64
import html
import math
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .theme import FONT, Theme

Figure = dict[str, Any]
Axis = dict[str, Any]

CONFIG: Any = {
    "displaylogo": False,
    "showSendToCloud": False,
    "scrollZoom": False,  # the wheel scrolls the page
    "modeBarButtonsToRemove": [
        "toImage",  # the card has buttons that a keyboard can reach
        "select2d",
        "lasso2d",
        "autoScale2d",
        "zoomIn2d",
        "zoomOut2d",
        "hoverClosest3d",
    ],
}
TRANSPARENT = "rgba(0,0,0,0)"
_ROUND_TOPS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def packed(values: ArrayLike) -> dict[str, str]:
    """An array in Plotly's binary form, which is smaller than JSON's and far quicker to write."""
    array = np.ascontiguousarray(values, dtype="<f8")
    return {
        "dtype": "f8",
        "shape": ",".join(map(str, array.shape)),
        "bdata": base64.b64encode(array.data).decode(),
    }


def escaped(text: str) -> str:
    """A user's text, escaped so that Plotly reads it neither as HTML nor as a template."""
    return html.escape(text, quote=False).replace("%", "&#37;")


def round_top(highest: float) -> float:
    """A round end for an axis, a little above the highest value."""
    if not 1e-300 < highest < 1e300:
        return 1.0
    least = 1.02 * highest
    decade = 10.0 ** math.floor(math.log10(least))
    return next((top * decade for top in _ROUND_TOPS if top * decade >= least), 10 * decade)


def axis(title: str, top: float | None, theme: Theme, **settings: Any) -> Axis:
    """A titled axis from 0 to `top` or, without a `top`, one that fits its data."""
    extent = {"range": [0, top]} if top else {"automargin": True}
    return {
        "title": {"text": title, "font": {"size": 14}},
        **extent,
        "gridcolor": theme.grid,
        "linecolor": theme.muted,
        "zeroline": False,
        "exponentformat": "e",
        **settings,
    }


def figure(traces: list[dict[str, Any]], theme: Theme, **layout: Any) -> Figure:
    """A figure of some traces, with the theme's fonts and colours. `layout` overrides the common layout."""
    common = {
        "font": {"family": FONT, "size": 13, "color": theme.muted},
        "paper_bgcolor": TRANSPARENT,
        "plot_bgcolor": TRANSPARENT,
        "margin": {"l": 58, "r": 14, "t": 28, "b": 46},
        "modebar": {"bgcolor": TRANSPARENT, "color": theme.muted, "activecolor": theme.ink},
        "hoverlabel": {"bgcolor": theme.paper, "bordercolor": theme.grid, "font": {"color": theme.ink}},
    }
    drawn: Figure = {"data": traces, "layout": common | layout}
    if theme.scale != 1:
        drawn = _enlarged(drawn, theme.scale)
    return drawn


def _enlarged(part: Any, scale: float, key: str = "", parent: str = "") -> Any:
    """A part of a figure, enlarged for presenting. It lies under `key` in a mapping that lies under `parent`.

    Text, markers and margins grow by `scale`, and lines by its square.
    """
    if isinstance(part, dict):
        return {name: _enlarged(value, scale, name, key) for name, value in part.items()}
    if isinstance(part, list) and part and isinstance(part[0], dict):
        return [_enlarged(item, scale) for item in part]
    if parent == "margin" or (key == "size" and parent in ("font", "tickfont", "marker")):
        return part * scale
    if key == "dash":  # dashes grow too, or thick lines would close their own gaps
        return re.sub(r"\d+", lambda length: f"{int(length[0]) * scale**2:.0f}", part)
    if parent == "line" and key == "width":
        return part * scale**2
    return part


def chart(traces: list[dict[str, Any]], theme: Theme, xaxis: Axis, yaxis: Axis, **layout: Any) -> Figure:
    """A figure with two axes, a legend above them, and one hover label for all its traces."""
    usual = {"legend": _legend(theme), "showlegend": True, "hovermode": "x unified"}
    return figure(traces, theme, xaxis=xaxis | {"showline": True}, yaxis=yaxis, **usual | layout)


def _legend(theme: Theme) -> dict[str, Any]:
    """The layout of a legend in one row above the plot."""
    return {
        "orientation": "h",
        "x": 0,
        "y": 1,
        "yanchor": "bottom",
        "font": {"color": theme.ink},
        "tracegroupgap": 0,
    }


def marker_line(at: float, label: str, theme: Theme) -> dict[str, Any]:
    """The shapes and annotations that put a labelled vertical line into a layout."""
    ends = {"x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1}
    label_position = {
        "x": at,
        "y": 1,
        "yref": "paper",
        "yanchor": "top",
        "xanchor": "left",
        "showarrow": False,
    }
    return {
        "shapes": [{"type": "line", **ends, "line": {"color": theme.muted, "width": 1, "dash": "dot"}}],
        "annotations": [{"text": label, **label_position}],
    }


def blank(theme: Theme, message: str = "") -> Figure:
    """An empty figure, which shows only the `message` that says why, if there is one."""
    note = {"text": message, "showarrow": False, "xref": "paper", "yref": "paper", "font": {"size": 14}}
    hidden = {"visible": False}
    return figure([], theme, xaxis=hidden, yaxis=hidden, annotations=[note] if message else [])


def shortened(name: str) -> str:
    """A name cut short enough for an axis. Its end stays, since names often differ only there."""
    return name if len(name) <= 12 else f"{name[:7]}…{name[-4:]}"
