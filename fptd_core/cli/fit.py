"""`fptd fit`: from price files to a scenario."""

from collections.abc import Iterator, Sequence
from json import dumps
from pathlib import Path
from typing import Annotated, Any

import typer

from fptd_core.cli.arguments import Json, typed_number
from fptd_core.cli.export import check_destination, write
from fptd_core.cli.report import print_findings
from fptd_core.errors import InputError
from fptd_core.estimation.listing import Entry, Listing
from fptd_core.fitting.fit import DRIFT_NOTE, Fit, fit_prices
from fptd_core.fitting.history import AmbiguousDates, History


def fit(
    sources: Annotated[list[Path], typer.Argument(metavar="PRICES...", help="CSV, TSV or Excel files.")],
    *,
    fall: Annotated[str, typer.Option(metavar="SHARE", help="The barrier, as a fall: 20% or 0.2.")] = "20%",
    horizon: Annotated[str, typer.Option(metavar="YEARS", help="The scenario's horizon.")] = "1",
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A column of prices, by name or number; repeatable."),
    ] = None,
    date_column: Annotated[str | None, typer.Option(metavar="NAME", help="The column of dates.")] = None,
    ticker: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A value of the ticker column; repeatable.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet.")] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2024.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark: . or ,")] = None,
    periods_per_year: Annotated[
        str | None, typer.Option(metavar="N", help="By default from the dates: 252 for trading days.")
    ] = None,
    mend: Annotated[
        str,
        typer.Option(
            metavar="WHAT", help="Returns to leave out: units (100× glitches), all (splits too) or none."
        ),
    ] = "units",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the scenario, as JSON or .toml.")
    ] = None,
    json: Json = False,
) -> None:
    """Fit a jump-diffusion to price histories, and make a scenario of it."""
    if out is not None:
        _check_out(out, sources)
    options: dict[str, Any] = {
        "fall": typed_number(fall),
        "horizon": typed_number(horizon),
        "periods_per_year": typed_number(periods_per_year),
        "mend": mend,
        "price_columns": column,
        "date_column": date_column,
        "tickers": ticker,
        "sheet": sheet,
        "day_first": day_first,
        "decimal_mark": decimal,
    }
    try:
        result = fit_prices(*sources, **options)
    except AmbiguousDates as error:
        raise InputError(f"{error}, with --day-first or --month-first") from None
    if out is not None:
        scenario = result.scenario
        text = (
            scenario.to_toml()
            if out.suffix.lower() == ".toml"
            else f"{dumps(scenario.to_dict(), indent=2)}\n"
        )
        write(out, text.encode())
    print_findings(result, "\n".join(_summary(result)), lambda: _listings(result), json=json)


def _check_out(out: Path, sources: Sequence[Path]) -> None:
    """A slip here could overwrite prices, so only a scenario's endings pass."""
    if out.suffix.lower() not in {".json", ".toml"}:
        raise InputError(f"--out saves a scenario, so its name must end in .json or .toml, got {out}")
    for source in sources:
        check_destination(out, source)


def _summary(result: Fit) -> Iterator[str]:
    for history in result.histories:
        yield from _understood(history)
    span = f"from {result.first} to {result.last}"
    yield f"{result.observations:,} prices {span}, {result.periods_per_year:g} a year\n"
    for one in result.series:
        yield f"{one.name}: {one.comparison.text}"
    yield DRIFT_NOTE


def _understood(history: History) -> Iterator[str]:
    order = {True: " (day first)", False: " (month first)", None: ""}[history.day_first]
    sheet = f", sheet {history.sheet}" if history.sheet else ""
    tickers = f"; tickers in {history.ticker_column}" if history.ticker_column else ""
    prices = ", ".join(history.price_columns)
    yield f"{history.name}{sheet}: dates in {history.date_column}{order}; prices in {prices}{tickers}"
    for entry in history.skipped:
        yield f"  {entry.count:,} skipped: {entry.text}"


def _listings(result: Fit) -> Iterator[Listing]:
    series = result.series
    rows: dict[str, Sequence[str | Entry]] = {
        "Drift between jumps": [Entry(one.drift, percent=True) for one in series],
        "Volatility": [Entry(one.volatility, percent=True) for one in series],
        "Jump rate": [Entry(one.jump_rate) for one in series],
    }
    if result.pairs:
        rows["  shared"] = [Entry(one.jump_rate and result.jump_rate) for one in series]
        rows["  own"] = [Entry(one.own_jump_rate) for one in series]
    fell = f"Fell {100 * result.fall:g}% within {series[0].falls.times[-1]:.3g} y"
    rows |= {
        "Jump mean": [Entry(one.jump_mean, percent=True) for one in series],
        "Jump std": [Entry(one.jump_std, percent=True) for one in series],
        "Volatility with jumps": [f"{one.total_volatility:.1%}" for one in series],
        fell: [f"{one.falls.share[-1]:.0%} of starts" for one in series],
    }
    headings = ["", *(one.name for one in series)]
    yield Listing("Estimates, by the year", headings, [[label, *cells] for label, cells in rows.items()])
    if result.pairs:
        pairs = [(" & ".join(p.names), Entry(p.correlation), Entry(p.jump_correlation)) for p in result.pairs]
        yield Listing("Correlations", ["Pair", "Diffusions", "Shared jump sizes"], pairs)
