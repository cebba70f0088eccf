"""The joint density of two crossing times, as a surface or a contour map."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from fptd_core.estimation import JointDensity, Result
from fptd_core.model import METHODS

from .base import Figure, axis, escaped, figure, packed, round_top, shortened
from .theme import Theme, process_colour
from .traces import Trace, line

JointStyle = Literal["surface", "contour"]
_CAMERA = {
    "up": {"x": 0, "y": 0, "z": 1},
    "eye": {"x": 1.72, "y": 1.2, "z": 0.72},
    "center": {"x": 0, "y": 0, "z": -0.2},
}
_CONTOURS = 20
_FLOOR, _NEEDLE = 0.02, 0.45  # shares of the peak, and of the horizon


def joint_figures(
    results: Sequence[Result], pair: tuple[int, int], style: JointStyle, theme: Theme, camera: Any = None
) -> list[Figure]:
    """One figure per result, all on the same scale and seen through the same camera."""
    joints = [result.joint_density(*pair) for result in results]
    top = round_top(max(float(joint.density.max()) for joint in joints))
    draw = surface_figure if style == "surface" else contour_figure
    figures, reach = [], time_range(joints[0])
    for result, joint in zip(results, joints, strict=True):
        names = [escaped(result.processes[index].name) for index in pair]
        axes = [_time_axis(result, index, reach, theme) for index in pair]
        drawn = draw(_trace(_within(joint, reach), names, theme), axes, top, theme, "Joint density")
        drawn["layout"]["annotations"] = _notes(result, joint, theme, with_method=len(results) > 1)
        if style == "surface":
            drawn["layout"]["scene"]["camera"] = camera or _CAMERA
            if len(results) > 1:  # too narrow for it; the card's heading names the height
                drawn["layout"]["scene"]["zaxis"]["title"]["text"] = ""
        else:
            _add_marginals(drawn, result, pair)
        figures.append(drawn)
    return figures


def time_range(joint: JointDensity) -> float:
    """The horizon; or less, if the density is a needle and the rest of the floor empty."""
    horizon, tall = float(joint.times[-1]), joint.density >= _FLOOR * joint.density.max()
    reach = round_top(float(joint.times[tall.any(axis=0) | tall.any(axis=1)].max()))
    return reach if reach < _NEEDLE * horizon else horizon


def _within(joint: JointDensity, reach: float) -> JointDensity:
    kept = slice(np.searchsorted(joint.times, reach) + 1)
    return JointDensity(joint.times[kept], joint.density[kept, kept])


def _add_marginals(drawn: Figure, result: Result, pair: tuple[int, int]) -> None:
    """Each process's own density, along its side of the map."""
    first, second = (result.processes[index] for index in pair)
    style: Trace = {"width": 1.5, "hovertemplate": None, "hoverinfo": "skip", "showlegend": False}
    drawn["data"] += [
        line(
            first.name,
            result.times,
            first.density,
            process_colour(pair[0]),
            yaxis="y2",
            fill="tozeroy",
            **style,
        ),
        line(
            second.name,
            second.density,
            result.times,
            process_colour(pair[1]),
            xaxis="x2",
            fill="tozerox",
            **style,
        ),
    ]
    for name in ("xaxis", "yaxis"):
        drawn["layout"][name] |= {"domain": [0, 0.85], "showgrid": False}
        drawn["layout"][f"{name}2"] = {"domain": [0.86, 1], "visible": False, "rangemode": "tozero"}


def _time_axis(result: Result, index: int, reach: float, theme: Theme) -> dict[str, Any]:
    title = {
        "text": f"{escaped(shortened(result.processes[index].name))} crosses at",
        "font": {"color": process_colour(index), "size": 14},
    }
    return axis("", reach, theme) | {"title": title}


def _trace(joint: JointDensity, names: list[str], theme: Theme) -> dict[str, Any]:
    hover = [f"{names[0]} at %{{x:.3~g}}", f"{names[1]} at %{{y:.3~g}}", "density %{z:.2~g}<extra></extra>"]
    return {
        "x": packed(joint.times),
        "y": packed(joint.times),
        "z": packed(joint.density.T),  # Plotly's rows run along y
        "colorscale": colour_scale(theme),
        "hovertemplate": "<br>".join(hover),
    }


def colour_scale(theme: Theme) -> list[list[float | str]]:
    """The colours crowd towards 0, where all but the peak lies."""
    return [[(i / (len(theme.heights) - 1)) ** 2, colour] for i, colour in enumerate(theme.heights)]


def surface_figure(
    trace: dict[str, Any], axes: list[dict[str, Any]], top: float, theme: Theme, height: str
) -> Figure:
    """A trace of heights over two axes, in 3-D."""
    surface = {
        "type": "surface",
        "cmin": 0,
        "cmax": top,
        "showscale": False,
        "lighting": {"ambient": 0.82, "diffuse": 0.35, "specular": 0.05, "roughness": 0.9},
        "contours": {side: {"highlight": False} for side in "xyz"},
    }
    walls = {"showbackground": False, "showspikes": False, "tickfont": {"size": 11}, "nticks": 5}
    scene = {
        "xaxis": axes[0] | walls,
        "yaxis": axes[1] | walls,
        "zaxis": axis(height, top, theme, **walls),
        "camera": _CAMERA,
        "aspectmode": "manual",
        "aspectratio": {"x": 1, "y": 1, "z": 0.75},
    }
    return figure([trace | surface], theme, scene=scene, margin=dict.fromkeys("lrtb", 0))


def contour_figure(
    trace: dict[str, Any], axes: list[dict[str, Any]], top: float, theme: Theme, height: str
) -> Figure:
    """The same from above."""
    contour = {
        "type": "contour",
        "zmin": 0,
        "zmax": top,
        "contours": {"start": top / _CONTOURS, "end": top, "size": top / _CONTOURS, "coloring": "heatmap"},
        "line": {"width": 0.5, "color": theme.muted},
        "colorbar": {"title": {"text": height, "side": "right"}, "thickness": 10, "outlinewidth": 0},
    }
    return figure([trace | contour], theme, xaxis=axes[0], yaxis=axes[1], uirevision=str(axes[0]["range"]))


def _notes(result: Result, joint: JointDensity, theme: Theme, *, with_method: bool) -> list[dict[str, Any]]:
    note = {"showarrow": False, "xref": "paper", "yref": "paper", "font": {"color": theme.ink, "size": 14}}
    notes = []
    if with_method:
        notes.append(
            note | {"text": f"<b>{METHODS[result.method].label}</b>", "x": 1, "y": 1, "bgcolor": theme.paper}
        )
    if not joint.density.any():
        notes.append(
            note | {"text": "No path had both cross, at different times after 0.", "x": 0.5, "y": 0.6}
        )
    return notes
