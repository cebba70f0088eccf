"""Lines, bands and points in the house style."""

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
    """A line. Without a name it is scenery: not in the legend, and with no hover label."""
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
    """Markers, named as a line is."""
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
    """The 95% band around a line."""
    known = np.isfinite(np.add(y, stderr))
    x, y, reach = np.asarray(x)[known], np.asarray(y)[known], Z95 * np.asarray(stderr)[known]
    outline = np.concatenate([y + reach, (y - reach)[::-1]]).clip(*within)
    fill = {"mode": "none", "fill": "toself", "fillcolor": colour, "opacity": 0.22}
    return _scatter("", np.concatenate([x, x[::-1]]), outline, fill | more)


def bars(name: str, x: ArrayLike, y: ArrayLike, colour: str, **more: Any) -> Trace:
    """Bars, named as a line is."""
    return _scatter(name, x, y, {"type": "bar", "marker": {"color": colour}} | more)


def _scatter(name: str, x: ArrayLike, y: ArrayLike, more: dict[str, Any]) -> Trace:
    naming = (
        {"name": escaped(name), "hovertemplate": "%{y:.4~g}"}
        if name
        else {"showlegend": False, "hoverinfo": "skip"}
    )
    return {"type": "scatter", "x": packed(x), "y": packed(y)} | naming | more
