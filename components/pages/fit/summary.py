"""A fit in words and tables."""

from collections.abc import Sequence

from fptd_core import Fit
from fptd_core.fitting import SeriesFit
from fptd_core.fitting.prices import History
from fptd_core.presentation.tables import EstimateCell, TableData, cell_text, fit_span, fit_tables

from .state import Fitted


def summarised(fit: Fit, histories: Sequence[History]) -> Fitted:
    """All that the page shows of a fit, but for the pictures."""
    return Fitted(
        scenario=fit.scenario.to_dict(),
        span=fit_span(fit),
        periods_per_year=fit.periods_per_year,
        last_prices=[float(one.prices[-1]) for one in fit.series],
        figures=list(map(_headline, fit.series)),
        verdicts=[one.comparison.text for one in fit.series],
        tables=list(map(TableData.of, fit_tables(fit))),
        warnings=[*(warning for history in histories for warning in history.warnings), *fit.warnings],
        regions=[one.region for one in fit.series],
        files=[history.name for history in histories],
    )


def _headline(one: SeriesFit) -> list[tuple[str, str, str]]:
    spread = f"std {cell_text(EstimateCell(one.jump_std, True))}" if one.jump_std else ""
    return [
        (
            "Volatility",
            cell_text(EstimateCell(one.volatility, True)),
            f"{one.total_volatility:.1%} with jumps" if one.jump_rate else "",
        ),
        (
            "Jumps a year",
            cell_text(EstimateCell(one.jump_rate)) if one.jump_rate else "none",
            "" if one.jump_rate else "plain Brownian motion",
        ),
        ("Mean jump", cell_text(EstimateCell(one.jump_mean, True)), spread),
    ]
