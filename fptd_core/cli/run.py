"""`fptd run`: simulate one scenario."""

from typing import Annotated

import typer

from fptd_core.model import PARAMETERS
from fptd_core.presentation.tables import curve_rows
from fptd_core.reference import second_opinion
from fptd_core.running import Simulation, path_limit
from fptd_core.tables import typed_number

from .arguments import (
    Json,
    Method,
    Out,
    Paths,
    Sampling,
    ScenarioSource,
    Scheduler,
    Seed,
    Threads,
    load_scenario,
    target_error_option,
)
from .export import check_destination, result_formats, saved_afterwards
from .progress import finish_with_progress
from .report import print_result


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
    sampling: Sampling = None,
    target_error: Annotated[str | None, target_error_option("every probability")] = None,
    scheduler: Scheduler = None,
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
        sampling=sampling,
    )
    check_destination(out, source)
    simulation = Simulation(
        scenario,
        settings,
        threads=typed_number(threads),
        joint_pairs=(),
        target_error=typed_number(target_error),
        scheduler=scheduler,
    )
    with finish_with_progress(simulation) as result:
        checked = {"second_opinion": second_opinion(result).to_dict()} if check else {}
        formats = result_formats(lambda: result.to_dict() | checked, lambda: curve_rows(result))
        with saved_afterwards(out, formats):
            print_result(result, json=json, more=checked)
