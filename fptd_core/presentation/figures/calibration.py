"""A calibration's figures: quotes against the model, and the implied barriers."""

from collections.abc import Sequence

import numpy as np

from fptd_core.finance.credit.calibration import Calibration, CurveFit
from fptd_core.presentation.tables import FEW_FIRMS, QUOTE_SCALES

from .base import Figure, axis, chart, escaped
from .theme import Theme, process_colour
from .traces import Trace, line, points


def quotes_figure(calibration: Calibration, theme: Theme, shown: Sequence[int] | None = None) -> Figure:
    """Each firm's quotes as dots and the model's curve as a line. `shown` are the firms' indices."""
    quoted = calibration.market.quoted
    title, scale = QUOTE_SCALES[quoted]
    traces = []
    for fit, colour in _fits_with_colours(calibration, shown):
        name = fit.firm.name
        curve = fit.curves.cds_spread if quoted == "cds" else fit.curves.probability
        group: Trace = {"legendgroup": escaped(name)}
        traces += [
            line(name, fit.times, scale * curve.value, colour, **group),
            points(f"{name}, quoted", fit.tenors, scale * fit.quotes, colour, showlegend=False, **group),
        ]
    return _chart_by_maturity(calibration, traces, title, theme, rangemode="tozero")


def barrier_figure(calibration: Calibration, theme: Theme, shown: Sequence[int] | None = None) -> Figure:
    """Each firm's default point over time, as a share of its assets today. `shown` are the firms' indices."""
    traces = []
    for fit, colour in _fits_with_colours(calibration, shown):
        knots, log_levels = np.array(fit.firm.barrier).T
        default_points = np.exp(np.interp(fit.times, knots, log_levels))
        traces.append(line(fit.firm.name, fit.times, default_points / fit.firm.assets, colour))
    title = "Default point / assets today"
    return _chart_by_maturity(calibration, traces, title, theme, tickformat=".3~p", rangemode="tozero")


def _fits_with_colours(calibration: Calibration, shown: Sequence[int] | None) -> list[tuple[CurveFit, str]]:
    """The fits to draw, by default the first few, with their colours.

    Among few firms each keeps its own colour, whichever of them are shown.
    """
    fits = calibration.fits
    if shown is None:
        shown = range(min(len(fits), FEW_FIRMS))
    colour_indices = shown if len(fits) <= FEW_FIRMS else range(len(shown))
    colours = map(process_colour, colour_indices)
    return [(fits[index], colour) for index, colour in zip(shown, colours, strict=True)]


def _chart_by_maturity(
    calibration: Calibration, traces: list[Trace], title: str, theme: Theme, **y_settings: str
) -> Figure:
    longest = max(fit.tenors[-1] for fit in calibration.fits)
    xaxis = axis("Maturity, years", 1.02 * longest, theme, hoverformat=".3~g")
    yaxis = axis(title, None, theme, **y_settings)
    return chart(traces, theme, xaxis, yaxis, hovermode="closest")
