"""`fptd sweep`: one scenario over a range of one parameter."""

from typing import Annotated

import typer

from fptd_core.presentation.tables import sweep_table
from fptd_core.running import even_values, sweep_run
from fptd_core.tables import typed_number

from .arguments import Json, Method, Out, Paths, Sampling, ScenarioSource, Seed, Threads, load_scenario
from .export import check_destination, result_formats, saved_afterwards
from .progress import finish_with_progress
from .report import print_result


def sweep(
    source: ScenarioSource,
    parameter: Annotated[
        str,
        typer.Argument(metavar="PARAMETER", help="Such as jump_rate, X1.volatility, or jump.std for all."),
    ],
    *,
    low: Annotated[str, typer.Option("--from", metavar="VALUE", help="The first value.")],
    high: Annotated[str, typer.Option("--to", metavar="VALUE", help="The last value.")],
    points: Annotated[str, typer.Option(metavar="N", help="How many values, evenly spaced.")] = "11",
    method: Method = None,
    paths: Paths = None,
    seed: Seed = None,
    sampling: Sampling = None,
    threads: Threads = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """See how the chances of crossing and the default correlations move with one parameter."""
    scenario = load_scenario(source)
    settings = scenario.run.override(
        method=method, paths=typed_number(paths), seed=typed_number(seed), sampling=sampling
    )
    values = even_values(typed_number(low), typed_number(high), typed_number(points))
    check_destination(out, source)
    run = sweep_run(scenario, parameter, values, settings, typed_number(threads))
    with finish_with_progress(run) as found:
        formats = result_formats(found.to_dict, lambda: sweep_table(found).numbers())
        with saved_afterwards(out, formats):
            print_result(found, json=json)
