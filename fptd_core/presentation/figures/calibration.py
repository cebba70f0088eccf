"""A calibration's pictures: quotes against the model, and the implied barriers."""

from collections.abc import Sequence

import numpy as np

from fptd_core.finance.credit.calibration import Calibration, CurveFit
from fptd_core.presentation.tables import FEW_FIRMS, QUOTE_SCALES

from .base import Figure, axis, chart, escaped
from .theme import Theme, process_colour
from .traces import Trace, line, points


def quotes_figure(found: Calibration, theme: Theme, shown: Sequence[int] | None = None) -> Figure:
    """Dots are quotes, and lines the model."""
    title, scale = QUOTE_SCALES[found.market.quoted]
    traces = []
    for fit, colour in _coloured(found, shown):
        curve = fit.curves.cds_spread if found.market.quoted == "cds" else fit.curves.probability
        group: Trace = {"legendgroup": escaped(fit.firm.name)}
        traces += [
            line(fit.firm.name, fit.times, scale * curve.value, colour, **group),
            points(
                f"{fit.firm.name}, quoted", fit.tenors, scale * fit.quotes, colour, showlegend=False, **group
            ),
        ]
    return _by_maturity(found, traces, title, theme, rangemode="tozero")


def barrier_figure(found: Calibration, theme: Theme, shown: Sequence[int] | None = None) -> Figure:
    """Each default point, as a share of today's assets."""
    traces = []
    for fit, colour in _coloured(found, shown):
        knots, levels = np.array(fit.firm.barrier).T
        traces.append(
            line(
                fit.firm.name,
                fit.times,
                np.exp(np.interp(fit.times, knots, levels)) / fit.firm.assets,
                colour,
            )
        )
    return _by_maturity(
        found, traces, "Default point / assets today", theme, tickformat=".3~p", rangemode="tozero"
    )


def _coloured(found: Calibration, shown: Sequence[int] | None) -> list[tuple[CurveFit, str]]:
    shown, few = (
        range(min(len(found.fits), FEW_FIRMS)) if shown is None else shown,
        len(found.fits) <= FEW_FIRMS,
    )
    return [(found.fits[index], process_colour(index if few else place)) for place, index in enumerate(shown)]


def _by_maturity(
    found: Calibration, traces: list[Trace], title: str, theme: Theme, **settings: str
) -> Figure:
    xaxis = axis(
        "Maturity, years", 1.02 * max(fit.tenors[-1] for fit in found.fits), theme, hoverformat=".3~g"
    )
    return chart(traces, theme, xaxis, axis(title, None, theme, **settings), hovermode="closest")
