"""The traces of which figures are made: lines, points, bands and bars.

Further keyword arguments go into the Plotly trace as they are.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fptd_core.estimation import Z95

from .base import escaped, packed

Trace = dict[str, Any]


def line(
    name: str,
    x: ArrayLike,
    y: ArrayLike,
    colour: str,
    *,
    dash: str = "solid",
    width: float = 2.5,
    **more: Any,
) -> Trace:
    """A line through the points (x, y). With an empty name it has no legend entry and no hover label."""
    style = {"color": colour, "width": width, "dash": dash}
    return _scatter(name, x, y, {"mode": "lines", "line": style} | more)


def points(
    name: str,
    x: ArrayLike,
    y: ArrayLike,
    colour: str,
    *,
    symbol: str = "circle",
    size: float = 9,
    **more: Any,
) -> Trace:
    """Markers at the points (x, y). With an empty name they have no legend entry and no hover label."""
    style = {"color": colour, "size": size, "symbol": symbol, "line": {"color": colour, "width": 1.5}}
    return _scatter(name, x, y, {"mode": "markers", "marker": style} | more)


def band(
    x: ArrayLike,
    y: ArrayLike,
    stderr: ArrayLike,
    colour: str,
    within: tuple[float, float] = (0, np.inf),
    **more: Any,
) -> Trace:
    """The shaded 95% band around y, clipped to `within`. Points that are not finite are left out."""
    known = np.isfinite(np.add(y, stderr))
    x = np.asarray(x)[known]
    y = np.asarray(y)[known]
    half_width = Z95 * np.asarray(stderr)[known]
    outline = np.concatenate([y + half_width, (y - half_width)[::-1]]).clip(*within)
    fill = {"mode": "none", "fill": "toself", "fillcolor": colour, "opacity": 0.22}
    return _scatter("", np.concatenate([x, x[::-1]]), outline, fill | more)


def bars(name: str, x: ArrayLike, y: ArrayLike, colour: str, **more: Any) -> Trace:
    """Bars of height y at x. With an empty name they have no legend entry and no hover label."""
    return _scatter(name, x, y, {"type": "bar", "marker": {"color": colour}} | more)


def _scatter(name: str, x: ArrayLike, y: ArrayLike, more: dict[str, Any]) -> Trace:
    trace: Trace = {"type": "scatter", "x": packed(x), "y": packed(y)}
    if name:
        trace |= {"name": escaped(name), "hovertemplate": "%{y:.4~g}"}
    else:
        trace |= {"showlegend": False, "hoverinfo": "skip"}
    return trace | more
