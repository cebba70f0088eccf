"""The text and the tables of a fit to price histories."""

from collections.abc import Iterator

from fptd_core.fitting import DRIFT_NOTE, Fit

from .base import EstimateCell, ResultTable, Row

_DATE_ORDERS = {True: " (day first)", False: " (month first)", None: ""}


def fit_span(fit: Fit) -> str:
    """A line on the prices that were fitted: their number, their dates and their frequency."""
    return f"{fit.observations:,} prices from {fit.first} to {fit.last}, {fit.periods_per_year:g} a year"


def fit_account(fit: Fit) -> Iterator[str]:
    """Lines on how each file was understood, and on whether each series jumps."""
    for history in fit.histories:
        order = _DATE_ORDERS[history.day_first]
        sheet = f", sheet {history.sheet}" if history.sheet else ""
        tickers = f"; tickers in {history.ticker_column}" if history.ticker_column else ""
        prices = ", ".join(history.price_columns)
        yield f"{history.name}{sheet}: dates in {history.date_column}{order}; prices in {prices}{tickers}"
        for entry in history.skipped:
            yield f"  {entry.count:,} skipped: {entry.text}"
    for series in fit.series:
        yield f"{series.name}: {series.comparison.text}"
    yield DRIFT_NOTE


def fit_tables(fit: Fit) -> list[ResultTable]:
    """The table of each series' parameters and, if there are several series, that of their correlations."""
    tables = [_parameter_table(fit)]
    if fit.pairs:
        tables.append(_correlation_table(fit))
    return tables


def _parameter_table(fit: Fit) -> ResultTable:
    def row(label: str, attribute: str, *, percent: bool) -> Row:
        return [label, *(EstimateCell(getattr(series, attribute), percent) for series in fit.series)]

    rows = [
        row("Drift between jumps", "drift", percent=True),
        row("Volatility", "volatility", percent=True),
        row("Jumps a year", "jump_rate", percent=False),
    ]
    jumping = [series for series in fit.series if series.jump_rate]
    if len(jumping) > 1:  # it takes two to tell shared jumps from own ones
        shared_rates = [fit.jump_rate if series.jump_rate else None for series in fit.series]
        rows.append(["Shared jumps a year", *map(EstimateCell, shared_rates)])
        rows.append(row("Own jumps a year", "own_jump_rate", percent=False))
    rows += [
        row("Jump mean", "jump_mean", percent=True),
        row("Jump standard deviation", "jump_std", percent=True),
        ["Volatility with jumps", *(f"{series.total_volatility:.1%}" for series in fit.series)],
    ]
    names = [series.name for series in fit.series]
    return ResultTable("Fitted parameters", ["Of the log price", *names], rows)


def _correlation_table(fit: Fit) -> ResultTable:
    rows = [
        (" & ".join(pair.names), EstimateCell(pair.correlation), EstimateCell(pair.jump_correlation))
        for pair in fit.pairs
    ]
    return ResultTable("Pairs", ["Pair", "Correlation", "Jump correlation"], rows)


def falls_table(fit: Fit) -> ResultTable:
    """The fitted chance of the fall, and how often each series fell that far in its own history."""
    fall = f"{100 * fit.fall:g}%"
    counted_years = fit.series[0].falls.times[-1]  # less than the horizon if the history is short
    headings = [
        "Series",
        f"Falls {fall} within {fit.horizon:g} y",
        f"Fell {fall} within {counted_years:.3g} y",
    ]
    rows = [
        (
            series.name,
            EstimateCell(series.fall_chance, percent=True),
            f"{series.falls.share[-1]:.0%} of starts",
        )
        for series in fit.series
    ]
    return ResultTable("Falls", headings, rows)
