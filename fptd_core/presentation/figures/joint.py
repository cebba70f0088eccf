"""The joint density of two crossing times, as a surface or a contour map."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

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
_VISIBLE_SHARE = 0.02  # a density below this share of its peak looks like 0
_ZOOM_BELOW = 0.45  # the axes zoom in if all that is visible lies within this share of the horizon


def joint_figures(
    results: Sequence[Result], pair: tuple[int, int], style: JointStyle, theme: Theme, camera: Any = None
) -> list[Figure]:
    """The joint density of a pair's crossing times, as one figure for each result.

    All are on the same scale, and surfaces are seen through the same `camera`.
    """
    joints = [between_nodes(result.joint_density(*pair)) for result in results]
    top = round_top(max(float(joint.density.max()) for joint in joints))
    end = time_range(joints[0])
    side_by_side = len(results) > 1
    figures = []
    for result, joint in zip(results, joints, strict=True):
        names = [escaped(result.processes[index].name) for index in pair]
        trace = _trace(_cropped(joint, end), names, theme)
        axes = [_time_axis(result, index, end, theme) for index in pair]
        if style == "surface":
            # Side by side there is no room for the height's title, and the card's heading names it.
            drawn = surface_figure(trace, axes, top, theme, "" if side_by_side else "Joint density")
            drawn["layout"]["scene"]["camera"] = camera or _CAMERA
        else:
            drawn = contour_figure(trace, axes, top, theme, "Joint density")
            _add_marginals(drawn, result, pair)
        drawn["layout"]["annotations"] = _annotations(result, joint, theme, with_method=side_by_side)
        figures.append(drawn)
    return figures


def between_nodes(joint: JointDensity) -> JointDensity:
    """The density as it is drawn, with the mean of each four neighbouring nodes.

    A ridge on the diagonal is only one node wide, and on a square mesh it would look like a string of beads.
    """
    times = np.concatenate([[0.0], (joint.times[1:-2] + joint.times[2:-1]) / 2, joint.times[-1:]])
    density = sliding_window_view(joint.density, (2, 2)).mean(axis=(2, 3))
    # The square's two corners on the diagonal have no nodes beside the ridge to be averaged with.
    density[0, 0] = min(density[0, 0], density[1, 1])
    density[-1, -1] = min(density[-1, -1], density[-2, -2])
    return JointDensity(times, density)


def time_range(joint: JointDensity) -> float:
    """The time at which both axes end: the horizon, or less if the density is one narrow, early peak."""
    horizon = float(joint.times[-1])
    visible = joint.density >= _VISIBLE_SHARE * joint.density.max()
    visible_times = joint.times[visible.any(axis=0) | visible.any(axis=1)]
    end = round_top(float(visible_times.max()))
    return end if end < _ZOOM_BELOW * horizon else horizon


def _cropped(joint: JointDensity, end: float) -> JointDensity:
    kept = slice(np.searchsorted(joint.times, end) + 1)
    return JointDensity(joint.times[kept], joint.density[kept, kept])


def _add_marginals(drawn: Figure, result: Result, pair: tuple[int, int]) -> None:
    """Add each process's own density to a contour map, along that process's axis."""
    first, second = (result.processes[index] for index in pair)
    first_colour, second_colour = map(process_colour, pair)
    style: Trace = {"width": 1.5, "hovertemplate": None, "hoverinfo": "skip", "showlegend": False}
    drawn["data"] += [
        line(first.name, result.times, first.density, first_colour, yaxis="y2", fill="tozeroy", **style),
        line(second.name, second.density, result.times, second_colour, xaxis="x2", fill="tozerox", **style),
    ]
    for name in ("xaxis", "yaxis"):
        drawn["layout"][name] |= {"domain": [0, 0.85], "showgrid": False}
        drawn["layout"][f"{name}2"] = {"domain": [0.86, 1], "visible": False, "rangemode": "tozero"}


def _time_axis(result: Result, index: int, end: float, theme: Theme) -> dict[str, Any]:
    title = {
        "text": f"{escaped(shortened(result.processes[index].name))} crosses at",
        "font": {"color": process_colour(index), "size": 14},
    }
    return axis("", end, theme) | {"title": title}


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
    """Plotly's colour scale for a density. The colours crowd towards 0, where all but the peak lies."""
    last = len(theme.heights) - 1
    return [[(i / last) ** 2, colour] for i, colour in enumerate(theme.heights)]


def surface_figure(
    trace: dict[str, Any], axes: list[dict[str, Any]], top: float, theme: Theme, height_title: str
) -> Figure:
    """A 3-D surface of a trace's heights, from 0 to `top`, over two axes. `height_title` names the third."""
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
        "zaxis": axis(height_title, top, theme, **walls),
        "camera": _CAMERA,
        "aspectmode": "manual",
        "aspectratio": {"x": 1, "y": 1, "z": 0.75},
    }
    return figure([trace | surface], theme, scene=scene, margin=dict.fromkeys("lrtb", 0))


def contour_figure(
    trace: dict[str, Any], axes: list[dict[str, Any]], top: float, theme: Theme, height_title: str
) -> Figure:
    """A contour map of a trace's heights, from 0 to `top`, over two axes, with a titled colour bar."""
    contour = {
        "type": "contour",
        "zmin": 0,
        "zmax": top,
        "contours": {"start": top / _CONTOURS, "end": top, "size": top / _CONTOURS, "coloring": "heatmap"},
        "line": {"width": 0.5, "color": theme.muted},
        "colorbar": {"title": {"text": height_title, "side": "right"}, "thickness": 10, "outlinewidth": 0},
    }
    return figure([trace | contour], theme, xaxis=axes[0], yaxis=axes[1], uirevision=str(axes[0]["range"]))


def _annotations(
    result: Result, joint: JointDensity, theme: Theme, *, with_method: bool
) -> list[dict[str, Any]]:
    """The texts on a figure: the method's name if `with_method`, and the reason if the density is empty."""
    style = {"showarrow": False, "xref": "paper", "yref": "paper", "font": {"color": theme.ink, "size": 14}}
    annotations = []
    if with_method:
        method = f"<b>{METHODS[result.method].label}</b>"
        annotations.append(style | {"text": method, "x": 1, "y": 1, "bgcolor": theme.paper})
    if not joint.density.any():
        explanation = "No path had both cross, at different times after 0."
        annotations.append(style | {"text": explanation, "x": 0.5, "y": 0.6})
    return annotations
