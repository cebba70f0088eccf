"""`fptd run`: simulate one scenario."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Annotated, get_args

import typer

from fptd_core.cli.arguments import load_scenario, typed_number
from fptd_core.cli.export import as_json, check_destination, save
from fptd_core.cli.progress import advance_with_progress
from fptd_core.cli.report import print_report
from fptd_core.model.parameters import PARAMETERS
from fptd_core.model.presets import PRESETS
from fptd_core.model.settings import Method
from fptd_core.reference.opinion import second_opinion
from fptd_core.simulation import Simulation, path_limit

_INTERRUPTED = 130


def run(
    source: Annotated[
        str, typer.Argument(metavar="SCENARIO", help=f"A TOML or JSON file, or one of {', '.join(PRESETS)}.")
    ],
    *,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"One of {', '.join(get_args(Method))}.")
    ] = None,
    paths: Annotated[str | None, typer.Option(metavar="N", help=PARAMETERS["run.paths"].help)] = None,
    seed: Annotated[str | None, typer.Option(metavar="N", help=PARAMETERS["run.seed"].help)] = None,
    threads: Annotated[str | None, typer.Option(metavar="N", help="By default, one per core.")] = None,
    step: Annotated[str | None, typer.Option(metavar="TIME", help=PARAMETERS["run.step"].help)] = None,
    smoothing: Annotated[
        str | None, typer.Option(metavar="NAME", help="adaptive (the default) or paper.")
    ] = None,
    bridges: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="correlated (the default), or independent as in the paper."),
    ] = None,
    target_error: Annotated[
        str | None, typer.Option(metavar="ERROR", help="Run until every probability has this standard error.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler, or start one: local.")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Hold the result against a closed form or the solver.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also save the result as JSON, or its curves as .csv.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON in place of the tables.")] = False,
) -> None:
    """Estimate when each process first crosses its barrier.

    Options override the scenario's [run] table.
    """
    scenario = load_scenario(source)
    settings = scenario.run.override(
        method=method,
        paths=path_limit(typed_number(paths), typed_number(target_error)),
        seed=typed_number(seed),
        step=typed_number(step),
        smoothing=smoothing,
        bridges=bridges,
    )
    if out is not None:
        check_destination(out, source=Path(source))
    simulation = Simulation(
        scenario,
        settings,
        threads=typed_number(threads),
        joint_pairs=(),
        target_error=typed_number(target_error),
        scheduler=scheduler,
    )
    with closing(simulation):
        advance_with_progress(simulation)
        result = simulation.result()
    if not simulation.done:
        stopped = f"Stopped early: these figures are from the first {result.paths:,} paths."
        result = replace(result, warnings=(*result.warnings, stopped))
    opinion = second_opinion(result) if check else None
    for warning in result.warnings:
        typer.echo(f"warning: {warning}", err=True)
    if out is not None:
        save(result, opinion, out)
    if json:
        typer.echo(as_json(result, opinion))
    else:
        print_report(result, opinion)
    if not simulation.done:
        raise typer.Exit(_INTERRUPTED)
