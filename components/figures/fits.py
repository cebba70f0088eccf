"""A fit's pictures: the prices, the returns, and the chance of a fall."""

import numpy as np

from fptd_core import Result
from fptd_core.engines.arrays import Floats
from fptd_core.fitting.falls import Falls

from ..theme import Theme, process_colour
from .base import Figure, axis, figure, legend, round_top
from .traces import band, line, points


def prices_figure(
    history: tuple[Floats, Floats], jumps: tuple[Floats, Floats], index: int, theme: Theme
) -> Figure:
    """Dates and prices, with those at which a jump is more likely than not."""
    traces = [
        line("Price", *history, process_colour(index), width=1.3, hovertemplate="%{y:.6~g}"),
        points("Likely jump", *jumps, theme.ink, symbol="circle-open", size=7, hovertemplate="%{y:.6~g}"),
    ]
    xaxis = axis("Date", None, theme, type="date", showline=True, hoverformat="%e %b %Y")
    yaxis = axis("Price, log scale", None, theme, type="log", minorloglabels="complete")
    return figure(
        traces, theme, xaxis=xaxis, yaxis=yaxis, legend=legend(theme), showlegend=True, hovermode="x"
    )


def returns_figure(
    seen: tuple[Floats, Floats], sizes: Floats, fitted: Floats, normal: Floats, index: int, theme: Theme
) -> Figure:
    """The histogram against both densities. A log scale shows the tails, which is where they differ."""
    traces = [
        points("In the file", *seen, theme.muted, size=5),
        line("Normal", sizes, np.maximum(normal, 1e-30), theme.ink, dash="5px,4px", width=1.5),
        line("Fitted", sizes, np.maximum(fitted, 1e-30), process_colour(index)),
    ]
    span = np.log10([seen[1].min() / 10, 2 * seen[1].max()]).tolist()
    xaxis = axis("Log return over one period", None, theme, tickformat=".1~%", showline=True)
    yaxis = axis("Density, log scale", None, theme, type="log", range=span, dtick=1)
    return figure(traces, theme, xaxis=xaxis, yaxis=yaxis, legend=legend(theme), hovermode="closest")


def falls_figure(result: Result, falls: Falls | None, index: int, theme: Theme, top: float | None) -> Figure:
    """The fitted chance of the fall by each time, and how often it happened."""
    (process,), colour = result.processes, process_colour(index)
    traces = [
        band(result.times, process.cdf, process.cdf_stderr, colour, (0, 1)),
        line("Fitted", result.times, process.cdf, colour, hovertemplate="%{y:.1%}"),
    ]
    if falls:
        traces.append(
            line(
                "In the file",
                falls.times,
                falls.share,
                theme.ink,
                dash="2px,3px",
                width=2,
                hovertemplate="%{y:.0%}",
            )
        )
    top = top or min(1.02, round_top(max(process.probability.value, falls.share.max() if falls else 0)))
    xaxis = axis("Years", result.scenario.horizon, theme, showline=True, hoverformat=".3~g")
    yaxis = axis("Chance of the fall", top, theme, tickformat=".2~%")
    return figure(
        traces, theme, xaxis=xaxis, yaxis=yaxis, legend=legend(theme), showlegend=True, hovermode="x unified"
    )
