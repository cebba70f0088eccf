"""Each process's crossing time as a curve: density, cumulative or hazard."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fptd_core.estimation import Result
from fptd_core.model import METHODS
from fptd_core.reference import PassageLaw

from .base import Figure, axis, chart, escaped, round_top
from .theme import LINE_STYLES, Theme, blended, process_colour
from .traces import Trace, band, line

CurveName = Literal["density", "cdf", "hazard"]
_QUICK_TICKS = {"ticklabeloverflow": "allow", "tickangle": 0}  # spares Plotly measuring every label
_NOISY = 0.25  # a point whose error is a larger share of its value than this does not set the axis


class CurveKind(NamedTuple):
    """How a kind of curve is named and explained."""

    label: str
    axis_title: str
    meaning: str
    smoothed: bool = True

    def caption(self, result: Result) -> str:
        """What the curve and its band are."""
        doubt = ", less where smoothing rounds a bend" if self.smoothed and result.paths else ""
        return f"{self.meaning} Bands: 95%{doubt}."


CURVE_KINDS: dict[CurveName, CurveKind] = {
    "density": CurveKind("Density", "Density", "The area is the chance of crossing by the horizon."),
    "cdf": CurveKind(
        "Cumulative",
        "Chance of having crossed",
        "The share of paths that have crossed by each time.",
        smoothed=False,
    ),
    "hazard": CurveKind("Hazard", "Hazard rate", "The rate at which the remaining paths cross."),
}


def curves_figure(
    results: Sequence[Result],
    curve: CurveName,
    theme: Theme,
    top: float | None = None,
    references: Mapping[int, PassageLaw] | None = None,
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
        _method_line(result, i, curve, theme, named=len(results) > 1) for result in results for i in indices
    ]
    ghosts = _ghost_lines(pinned, curve) if pinned else []
    traces = [
        *ghosts,
        *bands,
        *lines,
        *(_exit_lines(main) if curve == "density" else ()),
        *_reference_lines(main, laws, curve, theme),
    ]
    top = top or _top([*results, pinned] if pinned else results, curve)
    xaxis = axis("Time", horizon, theme, hoverformat=".3~g", **_QUICK_TICKS)
    yaxis = axis(CURVE_KINDS[curve].axis_title, top, theme, **_QUICK_TICKS)
    return chart(traces, theme, xaxis, yaxis, uirevision=f"{curve} to {horizon}")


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


def _line(result: Result, index: int, curve: CurveName, suffix: str, **style: Any) -> Trace:
    name, values = result.processes[index].name + suffix, _values(result, index, curve)[0]
    return line(name, result.times, values, process_colour(index), hovertemplate="%{y:.3~g}", **style)


def _method_line(result: Result, index: int, curve: CurveName, theme: Theme, *, named: bool) -> Trace:
    suffix, dash = (
        (f", {METHODS[result.method].label}", LINE_STYLES[result.method]) if named else ("", "solid")
    )
    width = 2.5 if dash == "solid" else 2
    drawn = _line(
        result, index, curve, suffix, dash=dash, width=width, legendgroup=f"{result.method} {index}"
    )
    if dash != "solid":  # it mostly lies on a solid line of the process's colour
        drawn["line"]["color"] = blended(process_colour(index), theme.ink)
    return drawn


def _exit_lines(result: Result) -> list[Trace]:
    """A corridor's density, parted by the side."""
    return [
        line(f"{process.name}, {side}", result.times, density, process_colour(index), dash=dash, width=1.5)
        for index, process in enumerate(result.processes)
        if (upper := process.upper_density) is not None
        for side, density, dash in (
            ("upper", upper, "8px,3px"),
            ("lower", process.density - upper, "2px,3px"),
        )
    ]


def _ghost_lines(pinned: Result, curve: CurveName) -> list[Trace]:
    """Broad and pale, behind the live curves."""
    watched = [index for index, process in enumerate(pinned.scenario.process) if process.barrier]
    return [_line(pinned, index, curve, ", pinned", width=5, opacity=0.3) for index in watched]


def _reference_lines(
    main: Result, laws: Mapping[int, PassageLaw], curve: CurveName, theme: Theme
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
            hovertemplate=f"%{{y:.3~g}}<extra>{escaped(main.processes[index].name)}, reference</extra>",
        )
        for index, law in laws.items()
    ]


def _band(result: Result, index: int, curve: CurveName) -> Trace:
    within, group = (0, 1 if curve == "cdf" else np.inf), f"{result.method} {index}"
    return band(
        result.times, *_values(result, index, curve), process_colour(index), within, legendgroup=group
    )
