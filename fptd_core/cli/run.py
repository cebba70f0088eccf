"""`fptd run`: simulate one scenario."""

from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import Progress

from fptd_core.cli.arguments import load_scenario, typed_number
from fptd_core.cli.export import as_json, check_destination, save
from fptd_core.cli.report import print_report
from fptd_core.model.parameters import PARAMETERS
from fptd_core.model.presets import PRESETS
from fptd_core.simulation import Simulation

_SECONDS_BETWEEN_UPDATES = 0.5


def run(
    source: Annotated[
        str, typer.Argument(metavar="SCENARIO", help=f"A TOML or JSON file, or one of {', '.join(PRESETS)}.")
    ],
    *,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="unif (the default), or cmc to step through time.")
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
        paths=typed_number(paths),
        seed=typed_number(seed),
        step=typed_number(step),
        smoothing=smoothing,
        bridges=bridges,
    )
    if out is not None:
        check_destination(out, source=Path(source))
    simulation = Simulation(scenario, settings, threads=typed_number(threads), joint_pairs=())
    _finish_with_progress(simulation)
    result = simulation.result()
    for warning in result.warnings:
        typer.echo(f"warning: {warning}", err=True)
    if out is not None:
        save(result, out)
    if json:
        typer.echo(as_json(result))
    else:
        print_report(result)


def _finish_with_progress(simulation: Simulation) -> None:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("Simulating", total=None)  # no end in sight while kernels compile
        while not simulation.done:
            simulation.advance(_SECONDS_BETWEEN_UPDATES)
            progress.update(task, total=1, completed=simulation.progress)
