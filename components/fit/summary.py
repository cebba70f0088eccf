"""A fit in words and tables."""

from collections.abc import Sequence

from fptd_core.estimation.listing import Entry, Listing
from fptd_core.fitting.fit import Fit, SeriesFit
from fptd_core.fitting.history import History

from ..tables import Tabulated, entry_text
from .state import Fitted


def summarised(fit: Fit, histories: Sequence[History]) -> Fitted:
    """All that the page shows of a fit, but for the pictures."""
    tables = [_parameters(fit)]
    if fit.pairs:
        rows = [(" & ".join(p.names), Entry(p.correlation), Entry(p.jump_correlation)) for p in fit.pairs]
        tables.append(Listing("Pairs", ["Pair", "Correlation", "Jump correlation"], rows))
    return Fitted(
        scenario=fit.scenario.to_dict(),
        span=f"{fit.observations:,} prices from {fit.first} to {fit.last}, {fit.periods_per_year:g} a year",
        periods_per_year=fit.periods_per_year,
        last_prices=[float(one.prices[-1]) for one in fit.series],
        figures=list(map(_headline, fit.series)),
        verdicts=[one.comparison.text for one in fit.series],
        tables=list(map(Tabulated.of, tables)),
        warnings=[*(warning for history in histories for warning in history.warnings), *fit.warnings],
        files=[history.name for history in histories],
    )


def _headline(one: SeriesFit) -> list[tuple[str, str, str]]:
    spread = f"std {entry_text(Entry(one.jump_std, True))}" if one.jump_std else ""
    return [
        (
            "Volatility",
            entry_text(Entry(one.volatility, True)),
            f"{one.total_volatility:.1%} with jumps" if one.jump_rate else "",
        ),
        (
            "Jumps a year",
            entry_text(Entry(one.jump_rate)) if one.jump_rate else "none",
            "" if one.jump_rate else "plain Brownian motion",
        ),
        ("Mean jump", entry_text(Entry(one.jump_mean, True)), spread),
    ]


def _parameters(fit: Fit) -> Listing:
    def row(label: str, key: str, percent: bool = True) -> list[str | Entry]:
        return [label, *(Entry(getattr(one, key), percent) for one in fit.series)]

    shared: list[str | Entry] = [
        "Shared jumps a year",
        *(Entry(one.jump_rate and fit.jump_rate) for one in fit.series),
    ]
    rows = [
        row("Drift between jumps", "drift"),
        row("Volatility", "volatility"),
        row("Jumps a year", "jump_rate", percent=False),
        *([shared, row("Own jumps a year", "own_jump_rate", percent=False)] if fit.pairs else []),
        row("Jump mean", "jump_mean"),
        row("Jump standard deviation", "jump_std"),
    ]
    return Listing("Fitted parameters", ["Of the log price", *(one.name for one in fit.series)], rows)
