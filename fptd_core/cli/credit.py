"""`fptd credit`: default curves, spreads, default correlations and losses."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fptd_core.finance.credit import Portfolio, credit_run, match_quote
from fptd_core.finance.credit.reading import AnyBook, load_portfolio, read_matrix
from fptd_core.model import PARAMETERS, InputError, read_bytes
from fptd_core.presentation.tables import curve_table
from fptd_core.tables import typed_number

from .arguments import (
    Json,
    Out,
    Paths,
    Sampling,
    Scheduler,
    Seed,
    Threads,
    target_error_option,
    typed_settings,
)
from .export import check_destination, result_formats, saved_afterwards
from .progress import finish_with_progress
from .report import print_result

CorrelationOption = Annotated[
    str | None,
    typer.Option(metavar="VALUE", help="The assets' correlation: a number, or a CSV or Excel matrix."),
]
DayCountOption = Annotated[str | None, typer.Option(metavar="exact|act/360", help="How CDS premiums accrue.")]


def setting(key: str) -> Any:
    """The command-line option for one of the library's parameters."""
    return typer.Option(metavar="VALUE", help=PARAMETERS[key].help)


def credit(
    source: Annotated[
        Path,
        typer.Argument(metavar="PORTFOLIO", help="A TOML or JSON file, or a CSV or Excel table of firms."),
    ],
    *,
    horizon: Annotated[str | None, setting("credit.horizon")] = None,
    rate: Annotated[str | None, setting("rate")] = None,
    correlation: CorrelationOption = None,
    day_count: DayCountOption = None,
    jump_rate: Annotated[str | None, setting("credit.jump_rate")] = None,
    confidence: Annotated[str | None, setting("credit.confidence")] = None,
    maturities: Annotated[
        str | None, typer.Option(metavar="YEARS", help="The maturities to show, such as 1,3,5.")
    ] = None,
    match: Annotated[
        str | None,
        typer.Option(metavar="FIRM", help="First solve for the assets that give this firm a quote."),
    ] = None,
    probability: Annotated[
        str | None, typer.Option(metavar="QUOTE", help="A default probability to match, such as 2%.")
    ] = None,
    cds_spread: Annotated[
        str | None, typer.Option(metavar="QUOTE", help="A CDS spread to match, such as 150bp.")
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="YEARS", help="The maturity of the quote to match; by default the horizon."),
    ] = None,
    paths: Paths = None,
    seed: Seed = None,
    sampling: Sampling = None,
    threads: Threads = None,
    target_error: Annotated[
        str | None, target_error_option("every joint probability, tranche loss and the expected shortfall")
    ] = None,
    scheduler: Scheduler = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Default probabilities and spreads of firms, and how they default together.

    Options override a portfolio file's values.
    """
    settings = typed_settings(
        horizon=horizon, rate=rate, jump_rate=jump_rate, confidence=confidence, day_count=day_count
    )
    portfolio = with_correlation(load_portfolio(source, **settings), correlation)
    check_destination(out, source, correlation)
    more: dict[str, Any] = {}
    if match is not None:
        quote = typed_settings(probability=probability, cds_spread=cds_spread, maturity=at)
        portfolio, more = _matched(portfolio, match, quote)
    elif probability or cds_spread or at:
        raise InputError("--probability, --cds-spread and --at need --match with a firm's name")
    wanted = None if maturities is None else [typed_number(part.strip()) for part in maturities.split(",")]
    run = credit_run(
        portfolio,
        paths=typed_number(paths),
        seed=typed_number(seed),
        maturities=wanted,
        threads=typed_number(threads),
        sampling=sampling,
        target_error=typed_number(target_error),
        scheduler=scheduler,
    )
    with finish_with_progress(run) as found:
        formats = result_formats(lambda: found.to_dict() | more, lambda: curve_table(found).numbers())
        with saved_afterwards(out, formats):
            print_result(found, json=json, more=more)


def with_correlation(portfolio: AnyBook, typed: str | None) -> AnyBook:
    """The portfolio with the correlation that was typed: a number, or the name of a file with a matrix."""
    if typed is None:
        return portfolio
    correlation = typed_number(typed)
    if isinstance(correlation, str):
        correlation = read_matrix(read_bytes(typed), typed, portfolio.names)
    return portfolio.from_dict(portfolio.to_dict() | {"correlation": correlation})


def _matched(portfolio: Portfolio, name: str, quote: dict[str, Any]) -> tuple[Portfolio, dict[str, Any]]:
    """The portfolio with one firm moved to match a quote, and the key that this adds to the JSON."""
    found = match_quote(portfolio, name, **quote)
    firms = tuple(found.firm if firm.name == name else firm for firm in portfolio.firm)
    return portfolio.model_copy(update={"firm": firms}), {"match": found.to_dict()}
