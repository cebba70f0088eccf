"""Each process's crossing time as a curve: density, cumulative or hazard."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fptd_core import Result
from fptd_core.estimation.estimate import Z95
from fptd_core.model.methods import METHODS
from fptd_core.reference.passage import Law

from ..theme import LINE_STYLES, Theme, process_colour
from .base import Figure, axis, figure, packed, plain, round_top

CurveName = Literal["density", "cdf", "hazard"]
_QUICK_TICKS = {"ticklabeloverflow": "allow", "tickangle": 0}  # spares Plotly measuring every label
_NOISY = 0.25  # a point whose error is a larger share of its value than this does not set the axis


class Curve(NamedTuple):
    """How a kind of curve is named and explained."""

    label: str
    axis_title: str
    caption: str


CURVES: dict[CurveName, Curve] = {
    "density": Curve(
        "Density", "Density", "The area under a curve is the chance of crossing by the horizon."
    ),
    "cdf": Curve(
        "Cumulative", "Chance of having crossed", "The share of paths that have crossed by each time."
    ),
    "hazard": Curve(
        "Hazard", "Hazard rate", "The rate of crossing among the paths that have not yet crossed."
    ),
}


def curves_figure(
    results: Sequence[Result],
    curve: CurveName,
    theme: Theme,
    top: float | None = None,
    references: Mapping[int, Law] | None = None,
) -> Figure:
    """One line per process and result, with 95% bands on the first result.

    `top` fixes the vertical axis, for a drag. The bands are then left out, being slow to draw.
    """
    main = results[0]
    indices = [index for index, process in enumerate(main.scenario.process) if process.barrier]
    horizon, laws = main.scenario.horizon, {i: law for i, law in (references or {}).items() if i in indices}
    bands = [_band(main, index, curve) for index in indices if not top]
    lines = [
        _line(result, index, curve, with_method=len(results) > 1) for result in results for index in indices
    ]
    return figure(
        [*bands, *lines, *_reference_lines(main, laws, curve, theme)],
        theme,
        xaxis=axis("Time", horizon, theme, showline=True, hoverformat=".3~g", **_QUICK_TICKS),
        yaxis=axis(CURVES[curve].axis_title, top or _top(results, curve), theme, **_QUICK_TICKS),
        legend={
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "font": {"color": theme.ink},
            "tracegroupgap": 0,
        },
        showlegend=True,
        hovermode="x unified",
        uirevision=f"{curve} to {horizon}",
    )


def _values(result: Result, index: int, curve: CurveName) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    process = result.processes[index]
    return getattr(process, curve), getattr(process, f"{curve}_stderr")


def _top(results: Sequence[Result], curve: CurveName) -> float:
    if curve == "cdf":
        return min(1.02, round_top(max(p.probability.value for result in results for p in result.processes)))
    values, errors = np.nan_to_num(
        np.hstack(
            [_values(result, index, curve) for result in results for index in range(len(result.processes))]
        )
    )
    trusted = values[errors < _NOISY * values]
    return round_top(float((trusted if trusted.size else values).max()))


def _line(result: Result, index: int, curve: CurveName, *, with_method: bool) -> dict[str, Any]:
    name, style = plain(result.processes[index].name), LINE_STYLES[result.method] if with_method else "solid"
    return {
        "type": "scatter",
        "mode": "lines",
        "name": f"{name}, {METHODS[result.method].label}" if with_method else name,
        "legendgroup": f"{result.method} {index}",
        "x": packed(result.times),
        "y": packed(_values(result, index, curve)[0]),
        "line": {"color": process_colour(index), "width": 2.5 if style == "solid" else 2, "dash": style},
        "hovertemplate": "%{y:.3~g}",
    }


def _reference_lines(
    main: Result, laws: Mapping[int, Law], curve: CurveName, theme: Theme
) -> list[dict[str, Any]]:
    """Thin lines in ink, which show on top of the coloured ones; one legend entry stands for all."""
    return [
        {
            "type": "scatter",
            "mode": "lines",
            "name": "Reference",
            "legendgroup": "reference",
            "showlegend": index == min(laws),
            "x": packed(main.times),
            "y": packed(getattr(law, curve)),
            "line": {"color": theme.ink, "width": 1},
            "hovertemplate": f"%{{y:.3~g}}<extra>{plain(main.processes[index].name)}, reference</extra>",
        }
        for index, law in laws.items()
    ]


def _band(result: Result, index: int, curve: CurveName) -> dict[str, Any]:
    values, errors = _values(result, index, curve)
    known = np.isfinite(values + errors)
    times, values, reach = result.times[known], values[known], Z95 * errors[known]
    outline = np.concatenate([values + reach, (values - reach)[::-1]])
    return {
        "type": "scatter",
        "mode": "none",
        "legendgroup": f"{result.method} {index}",
        "showlegend": False,
        "x": packed(np.concatenate([times, times[::-1]])),
        "y": packed(outline.clip(0, 1 if curve == "cdf" else None)),
        "fill": "toself",
        "fillcolor": process_colour(index),
        "opacity": 0.22,
        "hoverinfo": "skip",
    }
