"""`fptd calibrate`: from CDS curves or default rates to a portfolio."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from fptd_core.finance.credit import Portfolio, market_of
from fptd_core.finance.credit.calibration import calibration_run
from fptd_core.finance.credit.reading import firm_table_csv
from fptd_core.model import InputError
from fptd_core.tables import typed_number

from .arguments import Json, Scheduler, typed_settings
from .credit import CorrelationOption, DayCountOption, setting, with_correlation
from .export import check_destination, input_formats, saved_afterwards
from .progress import finish_with_progress
from .report import print_result

_ANSWERS = {"quoted": "Say --as cds or --as probability.", "unit": "Say --unit bp, percent or decimal."}
_CREDIT_OPTIONS = ("horizon", "rate", "correlation", "jump_rate", "day_count", "confidence")


def calibrate_quotes(
    source: Annotated[Path, typer.Argument(metavar="QUOTES", help="A CSV or Excel file of quotes.")],
    *,
    quoted: Annotated[
        str | None,
        typer.Option("--as", metavar="cds|probability", help="What is quoted; by default as the file shows."),
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(metavar="bp|percent|decimal", help="The quotes' unit, where the file does not show it."),
    ] = None,
    firms: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Exposures, volatilities, jumps or ratings, by name.")
    ] = None,
    rate: Annotated[str | None, setting("rate")] = None,
    horizon: Annotated[str | None, setting("credit.horizon")] = None,
    day_count: DayCountOption = None,
    correlation: CorrelationOption = None,
    volatility: Annotated[str | None, setting("market.volatility")] = None,
    jump_share: Annotated[str | None, setting("market.jump_share")] = None,
    shared_share: Annotated[str | None, setting("market.shared_share")] = None,
    jump_rate: Annotated[str | None, setting("credit.jump_rate")] = None,
    scheduler: Scheduler = None,
    threads: Annotated[
        str | None,
        typer.Option(metavar="N", help="The workers of --scheduler local; by default one per core."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the portfolio, as TOML or .json, or its firms as .csv."),
    ] = None,
    json: Json = False,
) -> None:
    """Firms that give back whole curves of CDS spreads or default rates.

    `fptd credit` then assesses the saved portfolio.
    """
    settings = typed_settings(
        rate=rate,
        horizon=horizon,
        day_count=day_count,
        volatility=volatility,
        jump_share=jump_share,
        shared_share=shared_share,
        jump_rate=jump_rate,
    )
    try:
        market = with_correlation(market_of(source, quoted, unit, firms, **settings), correlation)
    except InputError as error:
        if not str(error).startswith("are quotes"):
            raise
        raise InputError(f"{error} {_ANSWERS[str(error.location[0])]}", error.location) from None
    check_destination(out, source, firms, correlation)
    run = calibration_run(market, typed_number(threads), scheduler)
    with finish_with_progress(run, "Calibrating") as found:
        portfolio = found.portfolio
        formats = {**input_formats(portfolio), ".csv": lambda: firm_table_csv(portfolio.to_dict()["firm"])}
        with saved_afterwards(out, formats):
            print_result(found, json=json)
        if out is not None and out.suffix.lower() == ".csv":
            typer.echo(f"warning: {_table_warning(portfolio, out, correlation)}", err=True)


def _table_warning(portfolio: Portfolio, table: Path, typed_correlation: str | None) -> str:
    """What a table of the firms leaves out of a portfolio, and the command that gives most of it back."""
    command = ["fptd", "credit", str(table)]
    lost = []
    for key, field in Portfolio.model_fields.items():
        value = getattr(portfolio, key)
        if key == "firm" or value == field.default:
            continue
        if key == "correlation" and typed_correlation:  # it may name a file
            value = typed_correlation
        if key in _CREDIT_OPTIONS and not isinstance(value, tuple):
            command += [f"--{key.replace('_', '-')}", str(value)]
        else:
            lost.append(key)
    warning = f"{table} holds only the firms, so open it with: {shlex.join(command)}"
    if lost:
        warning += f"\nIt also lacks settings with no option: {', '.join(lost)}. A .toml file holds them all."
    return warning
