"""A fit's pictures: the prices, the returns, and the chance of a fall."""

import numpy as np

from fptd_core.estimation import Z95
from fptd_core.fitting import FallChances, Falls

from .base import Figure, axis, chart, round_top
from .series_data import SeriesPlotData
from .theme import Theme, process_colour
from .traces import Trace, band, line, points


def prices_figure(seen: SeriesPlotData, index: int, theme: Theme) -> Figure:
    """Dates and prices, with those at which a jump is more likely than not."""
    hover: Trace = {"hovertemplate": "%{y:.6~g}"}
    traces = [
        line("Price", seen.dates, seen.prices, process_colour(index), width=1.3, **hover),
        points(
            "Likely jump", seen.jump_dates, seen.jump_prices, theme.ink, symbol="circle-open", size=7, **hover
        ),
    ]
    xaxis = axis("Date", None, theme, type="date", hoverformat="%e %b %Y")
    yaxis = axis("Price, log scale", None, theme, type="log", minorloglabels="complete")
    return chart(traces, theme, xaxis, yaxis, hovermode="x")


def returns_figure(series: SeriesPlotData, index: int, theme: Theme) -> Figure:
    """The histogram against both densities. A log scale shows the tails, which is where they differ."""
    seen, sizes = (series.bins, series.heights), series.sizes
    traces = [
        points("In the file", *seen, theme.muted, size=5),
        line("Normal", sizes, np.maximum(series.normal, 1e-30), theme.ink, dash="5px,4px", width=1.5),
        line("Fitted", sizes, np.maximum(series.fitted, 1e-30), process_colour(index)),
    ]
    span = np.log10([seen[1].min() / 10, 2 * seen[1].max()]).tolist()
    xaxis = axis("Log return over one period", None, theme, tickformat=".1~%")
    yaxis = axis("Density, log scale", None, theme, type="log", range=span, dtick=1)
    return chart(traces, theme, xaxis, yaxis, hovermode="closest")


def falls_figure(
    chances: FallChances, falls: Falls | None, index: int, theme: Theme, top: float | None = None
) -> Figure:
    """The fitted chance of the fall by each time with its 95% band, and how often it happened."""
    times, colour = chances.times, process_colour(index)
    traces = [
        band(times, (chances.low + chances.high) / 2, (chances.high - chances.low) / (2 * Z95), colour),
        line("Fitted", times, chances.value, colour, hovertemplate="%{y:.1%}"),
    ]
    if falls:
        style: Trace = {"dash": "2px,3px", "width": 2, "hovertemplate": "%{y:.0%}"}
        traces.append(line("In the file", falls.times, falls.share, theme.ink, **style))
    top = top or min(1.02, round_top(max(chances.high[-1], falls.share.max() if falls else 0)))
    xaxis = axis("Years", float(times[-1]), theme, hoverformat=".3~g")
    yaxis = axis("Chance of the fall", top, theme, tickformat=".2~%")
    return chart(traces, theme, xaxis, yaxis)
