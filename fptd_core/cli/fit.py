"""`fptd fit`: from price files to a scenario."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from fptd_core.fitting import fit_prices
from fptd_core.fitting.prices import AmbiguousDates, RepeatedDates
from fptd_core.model import InputError
from fptd_core.tables import typed_number

from .arguments import Json
from .export import check_destination, input_formats, saved_afterwards
from .report import print_result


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
    repeated: Annotated[
        str | None,
        typer.Option(metavar="WHICH", help="The row that counts where a date has several: first or last."),
    ] = None,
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
        "repeated": repeated,
    }
    try:
        result = fit_prices(*sources, **options)
    except AmbiguousDates as error:
        raise InputError(f"{error}, with --day-first or --month-first") from None
    except RepeatedDates as error:
        raise InputError(f"{error}, with --repeated first or --repeated last") from None
    with saved_afterwards(out, input_formats(result.scenario)):
        print_result(result, json=json)


def _check_out(out: Path, sources: Sequence[Path]) -> None:
    """A slip here could overwrite prices, so only a scenario's endings pass."""
    if out.suffix.lower() not in {".json", ".toml"}:
        raise InputError(f"--out saves a scenario, so its name must end in .json or .toml, got {out}")
    check_destination(out, *sources)
