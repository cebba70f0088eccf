"""What all figures share."""

import base64
import html
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..theme import FONT, Theme

Figure = dict[str, Any]

CONFIG: Any = {
    "displaylogo": False,
    "showSendToCloud": False,
    "scrollZoom": False,  # the wheel scrolls the page
    "modeBarButtonsToRemove": [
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


def plain(text: str) -> str:
    """Text that Plotly reads neither as HTML nor as a template."""
    return html.escape(text, quote=False).replace("%", "&#37;")


def round_top(highest: float) -> float:
    """A round end for an axis, a little above the highest value."""
    if not 1e-300 < highest < 1e300:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(1.02 * highest))
    return next((top * decade for top in _ROUND_TOPS if top * decade >= 1.02 * highest), 10 * decade)


def axis(title: str, top: float, theme: Theme, **settings: Any) -> dict[str, Any]:
    """A named axis that starts at 0."""
    return {
        "title": {"text": title, "font": {"size": 14}},
        "range": [0, top],
        "gridcolor": theme.grid,
        "linecolor": theme.muted,
        "zeroline": False,
        "exponentformat": "e",
        **settings,
    }


def figure(traces: list[dict[str, Any]], theme: Theme, **layout: Any) -> Figure:
    """Traces in the house style."""
    house = {
        "font": {"family": FONT, "size": 13, "color": theme.muted},
        "paper_bgcolor": TRANSPARENT,
        "plot_bgcolor": TRANSPARENT,
        "margin": {"l": 58, "r": 14, "t": 28, "b": 46},
        "modebar": {"bgcolor": TRANSPARENT, "color": theme.muted, "activecolor": theme.ink},
        "hoverlabel": {"bgcolor": theme.paper, "bordercolor": theme.grid, "font": {"color": theme.ink}},
    }
    return {"data": traces, "layout": house | layout}


def blank(theme: Theme, message: str = "") -> Figure:
    """No plot, and the reason if there is one."""
    note = {"text": message, "showarrow": False, "xref": "paper", "yref": "paper", "font": {"size": 14}}
    hidden = {"visible": False}
    return figure([], theme, xaxis=hidden, yaxis=hidden, annotations=[note] if message else [])
