"""`fptd price`: a barrier option, or a worst-of note."""

from pathlib import Path
from typing import Annotated

import typer

from fptd_core.finance.options import contract_of, option_run
from fptd_core.model import read_document
from fptd_core.tables import typed_number

from .arguments import Json, Paths, Sampling, Scheduler, Seed, Threads, target_error_option
from .progress import finish_with_progress
from .report import print_result


def price(
    source: Annotated[Path, typer.Argument(metavar="OPTION", help="A TOML or JSON file.")],
    *,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="pide (the default), or simulation, which alone uses paths."),
    ] = None,
    paths: Paths = None,
    seed: Seed = None,
    sampling: Sampling = None,
    threads: Threads = None,
    target_error: Annotated[str | None, target_error_option("the price")] = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Price a barrier option or a worst-of note, with its greeks and the chance of a hit."""
    option = contract_of(read_document(source))
    run = option_run(
        option,
        paths=typed_number(paths),
        seed=typed_number(seed),
        threads=typed_number(threads),
        method=method,
        sampling=sampling,
        target_error=typed_number(target_error),
        scheduler=scheduler,
    )
    with finish_with_progress(run) as quote:
        print_result(quote, json=json)
