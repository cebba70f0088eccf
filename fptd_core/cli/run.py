"""`fptd run`: simulate one scenario."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from fptd_core.cli.arguments import (
    Json,
    Method,
    Out,
    Paths,
    ScenarioSource,
    Seed,
    Threads,
    load_scenario,
    typed_number,
)
from fptd_core.cli.export import as_json, check_destination, save
from fptd_core.cli.progress import finish_with_progress, stopped_early
from fptd_core.cli.report import print_report, print_warnings
from fptd_core.estimation.listing import curve_rows
from fptd_core.model.parameters import PARAMETERS
from fptd_core.reference.opinion import second_opinion
from fptd_core.simulation import Simulation, path_limit


def run(
    source: ScenarioSource,
    *,
    method: Method = None,
    paths: Paths = None,
    seed: Seed = None,
    threads: Threads = None,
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
    out: Out = None,
    json: Json = False,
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
    with finish_with_progress(simulation) as finished:
        result = (
            finished
            if simulation.done
            else replace(finished, warnings=(*finished.warnings, stopped_early(simulation)))
        )
        opinion = second_opinion(result) if check else None
        checked = {"second_opinion": opinion.to_dict()} if opinion else {}
        print_warnings(finished.warnings)
        if out is not None:
            save(out, lambda: result.to_dict() | checked, lambda: curve_rows(result))
        if json:
            typer.echo(as_json(result.to_dict() | checked))
        else:
            print_report(result, opinion)
