"""A fit's figures: the prices, the returns, and the chance of a fall."""

import numpy as np

from fptd_core.estimation import Z95
from fptd_core.fitting import FallChances, Falls

from .base import Figure, axis, chart, round_top
from .series_data import SeriesPlotData
from .theme import Theme, process_colour
from .traces import Trace, band, line, points


def prices_figure(series: SeriesPlotData, index: int, theme: Theme) -> Figure:
    """A series' prices by date, circled where a jump is more likely than not. `index` sets its colour."""
    hover: Trace = {"hovertemplate": "%{y:.6~g}"}
    circles: Trace = {"symbol": "circle-open", "size": 7}
    traces = [
        line("Price", series.dates, series.prices, process_colour(index), width=1.3, **hover),
        points("Likely jump", series.jump_dates, series.jump_prices, theme.ink, **circles, **hover),
    ]
    xaxis = axis("Date", None, theme, type="date", hoverformat="%e %b %Y")
    yaxis = axis("Price, log scale", None, theme, type="log", minorloglabels="complete")
    return chart(traces, theme, xaxis, yaxis, hovermode="x")


def returns_figure(series: SeriesPlotData, index: int, theme: Theme) -> Figure:
    """A histogram of a series' returns against the fitted and the normal density. `index` sets its colour.

    A log scale shows the tails, which is where the two differ.
    """
    traces = [
        points("In the file", series.bins, series.heights, theme.muted, size=5),
        line("Normal", series.sizes, np.maximum(series.normal, 1e-30), theme.ink, dash="5px,4px", width=1.5),
        line("Fitted", series.sizes, np.maximum(series.fitted, 1e-30), process_colour(index)),
    ]
    log_range = np.log10([series.heights.min() / 10, 2 * series.heights.max()]).tolist()
    xaxis = axis("Log return over one period", None, theme, tickformat=".1~%")
    yaxis = axis("Density, log scale", None, theme, type="log", range=log_range, dtick=1)
    return chart(traces, theme, xaxis, yaxis, hovermode="closest")


def falls_figure(
    chances: FallChances, falls: Falls | None, index: int, theme: Theme, top: float | None = None
) -> Figure:
    """The fitted chance of the fall by each time with its 95% band, and how often the fall happened.

    `index` sets the series' colour, and `top` fixes the upper end of the vertical axis.
    """
    times = chances.times
    colour = process_colour(index)
    # The band is lopsided, so it is drawn about its own middle.
    band_middle = (chances.low + chances.high) / 2
    band_stderr = (chances.high - chances.low) / (2 * Z95)
    traces = [
        band(times, band_middle, band_stderr, colour),
        line("Fitted", times, chances.value, colour, hovertemplate="%{y:.1%}"),
    ]
    highest = chances.high[-1]
    if falls:
        style: Trace = {"dash": "2px,3px", "width": 2, "hovertemplate": "%{y:.0%}"}
        traces.append(line("In the file", falls.times, falls.share, theme.ink, **style))
        highest = max(highest, falls.share.max())
    top = top or min(1.02, round_top(highest))
    xaxis = axis("Years", float(times[-1]), theme, hoverformat=".3~g")
    yaxis = axis("Chance of the fall", top, theme, tickformat=".2~%")
    return chart(traces, theme, xaxis, yaxis)
