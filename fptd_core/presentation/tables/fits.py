"""A fit in words and tables."""

from collections.abc import Iterator, Sequence

from fptd_core.fitting import DRIFT_NOTE, Fit

from .base import EstimateCell, ResultTable


def fit_span(fit: Fit) -> str:
    """The prices that went in."""
    return f"{fit.observations:,} prices from {fit.first} to {fit.last}, {fit.periods_per_year:g} a year"


def fit_account(fit: Fit) -> Iterator[str]:
    """Lines on how each file was understood, and on whether each series jumps."""
    for history in fit.histories:
        order = {True: " (day first)", False: " (month first)", None: ""}[history.day_first]
        sheet = f", sheet {history.sheet}" if history.sheet else ""
        tickers = f"; tickers in {history.ticker_column}" if history.ticker_column else ""
        prices = ", ".join(history.price_columns)
        yield f"{history.name}{sheet}: dates in {history.date_column}{order}; prices in {prices}{tickers}"
        yield from (f"  {entry.count:,} skipped: {entry.text}" for entry in history.skipped)
    yield from (f"{one.name}: {one.comparison.text}" for one in fit.series)
    yield DRIFT_NOTE


def fit_tables(fit: Fit) -> list[ResultTable]:
    """The estimates of each series, and of each pair."""

    def row(label: str, key: str, percent: bool = True) -> list[str | EstimateCell]:
        return [label, *(EstimateCell(getattr(one, key), percent) for one in fit.series)]

    shared: Sequence[str | EstimateCell] = (
        "Shared jumps a year",
        *(EstimateCell(one.jump_rate and fit.jump_rate) for one in fit.series),
    )
    rows: list[Sequence[str | EstimateCell]] = [
        row("Drift between jumps", "drift"),
        row("Volatility", "volatility"),
        row("Jumps a year", "jump_rate", percent=False),
        *([shared, row("Own jumps a year", "own_jump_rate", percent=False)] if fit.pairs else []),
        row("Jump mean", "jump_mean"),
        row("Jump standard deviation", "jump_std"),
        ["Volatility with jumps", *(f"{one.total_volatility:.1%}" for one in fit.series)],
    ]
    tables = [ResultTable("Fitted parameters", ["Of the log price", *(one.name for one in fit.series)], rows)]
    pairs = [
        (" & ".join(p.names), EstimateCell(p.correlation), EstimateCell(p.jump_correlation))
        for p in fit.pairs
    ]
    return (
        [*tables, ResultTable("Pairs", ["Pair", "Correlation", "Jump correlation"], pairs)]
        if pairs
        else tables
    )


def falls_table(fit: Fit) -> ResultTable:
    """The fitted chance of the fall, and how often each series fell that far in its own history."""
    fall, watched = f"{100 * fit.fall:g}%", fit.series[0].falls.times[-1]
    headings = ["Series", f"Falls {fall} within {fit.horizon:g} y", f"Fell {fall} within {watched:.3g} y"]
    rows = [
        (one.name, EstimateCell(one.fall_chance, percent=True), f"{one.falls.share[-1]:.0%} of starts")
        for one in fit.series
    ]
    return ResultTable("Falls", headings, rows)
