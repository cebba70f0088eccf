"""The figure of each process's crossing time as a curve: its density, cumulative chance or hazard rate."""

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
        """Say what the curve shows, and how far its band can be trusted."""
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
    """Draw one line for each process and result, with 95% bands on the first result.

    `top` holds the vertical axis still while a slider is dragged. The bands are then left out, being slow to
    draw. `references` are noise-free laws by process, and `pinned` is an earlier result to compare with.
    """
    main = results[0]
    indices = _with_barrier(main)
    traces = _pinned_lines(pinned, curve) if pinned else []
    with_bands = not top
    if not top:
        traces += [_band(main, index, curve) for index in indices]
        top = _top([*results, pinned] if pinned else results, curve)
    for result in results:
        traces += [_method_line(result, index, curve, theme, named=len(results) > 1) for index in indices]
    if curve == "density":
        traces += _exit_traces(main, with_bands=with_bands)
    laws = {index: law for index, law in (references or {}).items() if index in indices}
    traces += _reference_lines(main, laws, curve, theme)

    horizon = main.scenario.horizon
    xaxis = axis("Time", horizon, theme, hoverformat=".3~g", **_QUICK_TICKS)
    yaxis = axis(CURVE_KINDS[curve].axis_title, top, theme, **_QUICK_TICKS)
    return chart(traces, theme, xaxis, yaxis, uirevision=f"{curve} to {horizon}")


def _with_barrier(result: Result) -> list[int]:
    """The indices of the processes that have a barrier to cross."""
    return [index for index, process in enumerate(result.scenario.process) if process.barrier]


def _values(result: Result, index: int, curve: CurveName) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return one process's curve and its standard errors."""
    process = result.processes[index]
    return getattr(process, curve), getattr(process, f"{curve}_stderr")


def _top(results: Sequence[Result], curve: CurveName) -> float:
    """Choose a round top for the vertical axis, which fits all but the curves' noisy points."""
    if curve == "cdf":
        highest = max(process.probability.value for result in results for process in result.processes)
        return min(1.02, round_top(highest))
    curves = [_values(result, index, curve) for result in results for index in range(len(result.processes))]
    values, errors = np.nan_to_num(np.hstack(curves))
    trusted = values[errors < _NOISY * values]
    return round_top(float((trusted if trusted.size else values).max()))


def _line(result: Result, index: int, curve: CurveName, suffix: str, **style: Any) -> Trace:
    name = result.processes[index].name + suffix
    values, _ = _values(result, index, curve)
    return line(name, result.times, values, process_colour(index), hovertemplate="%{y:.3~g}", **style)


def _method_line(result: Result, index: int, curve: CurveName, theme: Theme, *, named: bool) -> Trace:
    """Draw one process's curve. If `named`, it has its method's name and line style."""
    suffix = f", {METHODS[result.method].label}" if named else ""
    dash = LINE_STYLES[result.method] if named else "solid"
    width = 2.5 if dash == "solid" else 2
    drawn = _line(
        result, index, curve, suffix, dash=dash, width=width, legendgroup=f"{result.method} {index}"
    )
    if dash != "solid":  # it mostly lies on a solid line of the process's colour
        drawn["line"]["color"] = blended(process_colour(index), theme.ink)
    return drawn


def _exit_traces(result: Result, *, with_bands: bool) -> list[Trace]:
    """Draw the densities of leaving by the upper and by the lower barrier, for each process that has both."""
    traces = []
    for index, process in enumerate(result.processes):
        colour = process_colour(index)
        sides = (
            ("upper", process.upper_density, process.upper_density_stderr, "8px,3px"),
            ("lower", process.lower_density, process.lower_density_stderr, "2px,3px"),
        )
        for side, density, stderr, dash in sides:
            if density is None or stderr is None:
                continue
            group = f"{side} {index}"
            if with_bands:
                traces.append(band(result.times, density, stderr, colour, legendgroup=group))
            name = f"{process.name}, {side}"
            traces.append(line(name, result.times, density, colour, dash=dash, width=1.5, legendgroup=group))
    return traces


def _pinned_lines(pinned: Result, curve: CurveName) -> list[Trace]:
    """Draw the pinned result's curves broad and pale, to lie behind the live ones."""
    return [_line(pinned, index, curve, ", pinned", width=5, opacity=0.3) for index in _with_barrier(pinned)]


def _reference_lines(
    main: Result, laws: Mapping[int, PassageLaw], curve: CurveName, theme: Theme
) -> list[dict[str, Any]]:
    """Draw the reference laws thin and in the text's colour, with one legend entry for them all."""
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
    """Draw the 95% band of one process's curve, which the legend shows and hides with its line."""
    values, errors = _values(result, index, curve)
    highest = 1 if curve == "cdf" else np.inf
    group = f"{result.method} {index}"
    return band(result.times, values, errors, process_colour(index), (0, highest), legendgroup=group)
