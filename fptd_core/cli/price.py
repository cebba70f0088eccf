"""`fptd price`: a barrier option."""

from pathlib import Path
from typing import Annotated

import typer

from fptd_core.cli.arguments import Json, Paths, Seed, Threads, typed_number
from fptd_core.cli.progress import finish_with_progress
from fptd_core.cli.report import print_findings
from fptd_core.finance.listings import quote_listing
from fptd_core.finance.options.option import Option
from fptd_core.finance.options.pricing import pricing_run


def price(
    source: Annotated[Path, typer.Argument(metavar="OPTION", help="A TOML or JSON file.")],
    *,
    paths: Paths = None,
    seed: Seed = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Price a barrier option, with its greeks and the chance of a hit."""
    option = Option.load(source)
    run = pricing_run(option, typed_number(paths), typed_number(seed), typed_number(threads))
    with finish_with_progress(run) as quote:
        watched = f"on {option.monitoring:,} dates" if option.monitoring else "at all times"
        how = f"{quote.paths:,} paths, seed {quote.seed}, {quote.seconds:.3f} s"
        title = f"{option.kind.capitalize()} {option.payoff}, watched {watched}: {how}"
        print_findings(quote, title, lambda: [quote_listing(quote)], json=json)
