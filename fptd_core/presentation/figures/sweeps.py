"""A sweep: the density over time and the parameter, and the chances against the parameter."""

from collections.abc import Sequence

import numpy as np

from fptd_core.estimation import Estimate
from fptd_core.running import Sweep

from .base import Figure, axis, chart, escaped, packed, round_top
from .joint import colour_scale, contour_figure, surface_figure
from .theme import Theme, process_colour
from .traces import Trace, band, line


def densities_figure(found: Sweep, index: int, label: str, theme: Theme, *, surface: bool) -> Figure:
    """One process's density. Where the horizon is what varies, each row ends at its own."""
    times = max((result.times for result in found.results), key=lambda each: float(each[-1]))
    rows = np.array(
        [np.interp(times, r.times, r.processes[index].density, right=np.nan) for r in found.results]
    )
    name = escaped(found.results[0].processes[index].name)
    hover = ["time %{x:.3~g}", f"{escaped(label)} %{{y:.3~g}}", "density %{z:.3~g}<extra></extra>"]
    trace = {
        "x": packed(times),
        "y": packed(found.values),
        "z": packed(rows),
        "colorscale": colour_scale(theme),
        "hovertemplate": "<br>".join(hover),
    }
    axes = [axis(f"{name} crosses at", float(times[-1]), theme), axis(escaped(label), None, theme)]
    axes[1].pop("automargin")
    drawn = (surface_figure if surface else contour_figure)(
        trace, axes, round_top(np.nanmax(rows)), theme, "Density"
    )
    drawn["layout"]["uirevision"] = found.parameter
    return drawn


def chances_figure(
    found: Sweep, shown: Sequence[int], pair: tuple[int, int] | None, label: str, theme: Theme
) -> Figure:
    """Some processes' chances of crossing, and a pair's default correlation."""
    traces = []
    for index in shown:
        name = found.results[0].processes[index].name
        chances = [r.processes[index].probability for r in found.results]
        traces += estimate_traces(f"{name} crosses", found.values, chances, process_colour(index))
    correlations = [p.correlation for result in found.results for p in result.pairs if p.indices == pair]
    if correlations:
        traces += estimate_traces(
            "Default correlation", found.values, correlations, theme.ink, dash="5px,4px"
        )
    axes = axis(escaped(label), None, theme), axis("Chance, or correlation", None, theme)
    return chart(traces, theme, *axes)


def estimate_traces(
    name: str, at: Sequence[float], estimates: Sequence[Estimate | None], colour: str, dash: str = "solid"
) -> list[Trace]:
    """A line through estimates, broken where one is undefined, and its band."""
    values, errors = np.array([(e.value, e.stderr) if e else (np.nan, np.nan) for e in estimates]).T
    return [
        band(at, values, errors, colour, (-1, 1), legendgroup=escaped(name)),
        line(name, at, values, colour, dash=dash, legendgroup=escaped(name), hovertemplate="%{y:.3~g}"),
    ]
