"""A sweep's figures: the density over time and the parameter, and the chances against the parameter."""

from collections.abc import Sequence

import numpy as np

from fptd_core.estimation import Estimate
from fptd_core.running import Sweep

from .base import Figure, axis, chart, escaped, packed, round_top
from .joint import colour_scale, contour_figure, surface_figure
from .theme import Theme, process_colour
from .traces import Trace, band, line


def densities_figure(sweep: Sweep, index: int, label: str, theme: Theme, *, surface: bool) -> Figure:
    """The crossing density of process `index` over time and the parameter, as a surface or a contour map.

    `label` names the parameter. If the parameter is the horizon, each row ends at its own.
    """
    times = max((result.times for result in sweep.results), key=lambda grid: float(grid[-1]))
    densities = np.array(
        [
            np.interp(times, result.times, result.processes[index].density, right=np.nan)
            for result in sweep.results
        ]
    )
    hover = ["time %{x:.3~g}", f"{escaped(label)} %{{y:.3~g}}", "density %{z:.3~g}<extra></extra>"]
    trace = {
        "x": packed(times),
        "y": packed(sweep.values),
        "z": packed(densities),
        "colorscale": colour_scale(theme),
        "hovertemplate": "<br>".join(hover),
    }
    name = escaped(sweep.results[0].processes[index].name)
    time_axis = axis(f"{name} crosses at", float(times[-1]), theme)
    parameter_axis = axis(escaped(label), None, theme)
    del parameter_axis["automargin"]
    draw = surface_figure if surface else contour_figure
    drawn = draw(trace, [time_axis, parameter_axis], round_top(np.nanmax(densities)), theme, "Density")
    drawn["layout"]["uirevision"] = sweep.parameter
    return drawn


def chances_figure(
    sweep: Sweep, shown: Sequence[int], pair: tuple[int, int] | None, label: str, theme: Theme
) -> Figure:
    """The `shown` processes' chances of crossing and a pair's default correlation, against the parameter.

    `label` names the parameter.
    """
    traces = []
    for index in shown:
        name = sweep.results[0].processes[index].name
        chances = [result.processes[index].probability for result in sweep.results]
        traces += estimate_traces(f"{name} crosses", sweep.values, chances, process_colour(index))
    correlations = [
        candidate.correlation
        for result in sweep.results
        for candidate in result.pairs
        if candidate.indices == pair
    ]
    if correlations:
        traces += estimate_traces(
            "Default correlation", sweep.values, correlations, theme.ink, dash="5px,4px"
        )
    xaxis = axis(escaped(label), None, theme)
    yaxis = axis("Chance, or correlation", None, theme)
    return chart(traces, theme, xaxis, yaxis)


def estimate_traces(
    name: str, at: Sequence[float], estimates: Sequence[Estimate | None], colour: str, dash: str = "solid"
) -> list[Trace]:
    """A line through chances or correlations, broken where an estimate is undefined, and its 95% band."""
    values = [estimate.value if estimate else np.nan for estimate in estimates]
    errors = [estimate.stderr if estimate else np.nan for estimate in estimates]
    return [
        band(at, values, errors, colour, within=(-1, 1), legendgroup=escaped(name)),
        line(name, at, values, colour, dash=dash, legendgroup=escaped(name), hovertemplate="%{y:.3~g}"),
    ]
