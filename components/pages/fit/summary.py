"""A fit in words and tables."""

from collections.abc import Sequence

from fptd_core import Fit
from fptd_core.fitting import SeriesFit
from fptd_core.fitting.prices import History
from fptd_core.presentation.tables import EstimateCell, TableData, cell_text, fit_span, fit_tables

from .state import Fitted


def summarised(fit: Fit, histories: Sequence[History]) -> Fitted:
    """Everything that the page shows of a fit, except the figures of its prices."""
    whole_series = [series for history in histories for series in history.series]
    return Fitted(
        scenario=fit.scenario.to_dict(),
        span=fit_span(fit),
        periods_per_year=fit.periods_per_year,
        last_prices=[float(series.prices[-1]) for series in whole_series],
        last_dates=[str(series.dates[-1].astype("datetime64[D]")) for series in whole_series],
        figures=list(map(_headline, fit.series)),
        verdicts=[series.comparison.text for series in fit.series],
        tables=list(map(TableData.of, fit_tables(fit))),
        warnings=[*(warning for history in histories for warning in history.warnings), *fit.warnings],
        regions=[series.region for series in fit.series],
        files=[history.name for history in histories],
    )


def _headline(series: SeriesFit) -> list[tuple[str, str, str]]:
    """The title, value and note of each headline card of a fitted series."""
    volatility = cell_text(EstimateCell(series.volatility, percent=True))
    jump_mean = cell_text(EstimateCell(series.jump_mean, percent=True))
    jump_std = f"std {cell_text(EstimateCell(series.jump_std, percent=True))}" if series.jump_std else ""
    if series.jump_rate:
        volatility_note = f"{series.total_volatility:.1%} with jumps"
        jumps = ("Jumps a year", cell_text(EstimateCell(series.jump_rate)), "")
    else:
        volatility_note = ""
        jumps = ("Jumps a year", "none", "plain Brownian motion")
    return [("Volatility", volatility, volatility_note), jumps, ("Mean jump", jump_mean, jump_std)]
