"""Each process's crossing time as a curve: density, cumulative or hazard."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fptd_core import Result
from fptd_core.model.methods import METHODS
from fptd_core.reference.passage import Law

from ..theme import LINE_STYLES, Theme, process_colour
from .base import Figure, axis, figure, legend, plain, round_top
from .traces import Trace, band, line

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
    pinned: Result | None = None,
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
        [
            *(_ghost_lines(pinned, curve) if pinned else ()),
            *bands,
            *lines,
            *_reference_lines(main, laws, curve, theme),
        ],
        theme,
        xaxis=axis("Time", horizon, theme, showline=True, hoverformat=".3~g", **_QUICK_TICKS),
        yaxis=axis(
            CURVES[curve].axis_title,
            top or _top([*results, pinned] if pinned else results, curve),
            theme,
            **_QUICK_TICKS,
        ),
        legend=legend(theme),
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


def _line(result: Result, index: int, curve: CurveName, *, with_method: bool) -> Trace:
    name, style = result.processes[index].name, LINE_STYLES[result.method] if with_method else "solid"
    return line(
        f"{name}, {METHODS[result.method].label}" if with_method else name,
        result.times,
        _values(result, index, curve)[0],
        process_colour(index),
        dash=style,
        width=2.5 if style == "solid" else 2,
        legendgroup=f"{result.method} {index}",
        hovertemplate="%{y:.3~g}",
    )


def _ghost_lines(pinned: Result, curve: CurveName) -> list[Trace]:
    """Broad and pale, behind the live curves."""
    return [
        line(
            f"{process.name}, pinned",
            pinned.times,
            _values(pinned, index, curve)[0],
            process_colour(index),
            width=5,
            opacity=0.3,
            hovertemplate="%{y:.3~g}",
        )
        for index, process in enumerate(pinned.scenario.process)
        if process.barrier
    ]


def _reference_lines(
    main: Result, laws: Mapping[int, Law], curve: CurveName, theme: Theme
) -> list[dict[str, Any]]:
    """Thin lines in ink, which show on top of the coloured ones; one legend entry stands for all."""
    return [
        line(
            "Reference",
            main.times,
            getattr(law, curve),
            theme.ink,
            width=1,
            legendgroup="reference",
            showlegend=index == min(laws),
            hovertemplate=f"%{{y:.3~g}}<extra>{plain(main.processes[index].name)}, reference</extra>",
        )
        for index, law in laws.items()
    ]


def _band(result: Result, index: int, curve: CurveName) -> Trace:
    within, group = (0, 1 if curve == "cdf" else np.inf), f"{result.method} {index}"
    return band(
        result.times, *_values(result, index, curve), process_colour(index), within, legendgroup=group
    )
