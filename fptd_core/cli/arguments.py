"""What was typed, turned into scenarios and numbers."""

import os
import secrets
from pathlib import Path
from typing import Annotated, Any

import typer

from fptd_core.model import METHODS, PARAMETERS, PRESETS, InputError, Scenario, find_preset
from fptd_core.tables import typed_number

_FRESH_SEEDS = 10**9  # short enough to copy by hand


def _drawn(seed: str | None) -> str | None:
    """A fresh seed for "random". It is shown at once, so that even a run that fails can be repeated."""
    if seed is None or seed.strip().lower() != "random":
        return seed
    fresh = secrets.randbelow(_FRESH_SEEDS)
    typer.echo(f"seed: {fresh}", err=True)
    return str(fresh)


# Numbers arrive as text, so that the library words the error.
ScenarioSource = Annotated[
    str, typer.Argument(metavar="SCENARIO", help=f"A TOML or JSON file, or one of {', '.join(PRESETS)}.")
]
Method = Annotated[str | None, typer.Option(metavar="NAME", help=f"One of {', '.join(METHODS)}.")]
Paths = Annotated[str | None, typer.Option(metavar="N", help=PARAMETERS["run.paths"].help)]
Seed = Annotated[
    str | None,
    typer.Option(
        metavar="N|random", help=f"{PARAMETERS['run.seed'].help} random draws a fresh one.", callback=_drawn
    ),
]
Sampling = Annotated[
    str | None, typer.Option(metavar="NAME", help="sobol (the default), or plain as in the paper.")
]
Threads = Annotated[str | None, typer.Option(metavar="N", help="By default, one per core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler, or start one: local.")
]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Also save the result as JSON, or as .csv.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of the tables.")]


def target_error_option(figures: str) -> Any:
    """The option `--target-error`, for a command whose target is about these figures."""
    meaning = f"Run until {figures} has this absolute standard error or less. --paths is then only a limit."
    return typer.Option(metavar="ERROR", help=meaning)


def typed_settings(**typed: str | None) -> dict[str, Any]:
    """The options that were given, each read as a number if it is one."""
    return {key: typed_number(text) for key, text in typed.items() if text is not None}


def load_scenario(source: str) -> Scenario:
    """The file called ``source`` if there is one, otherwise the preset."""
    # os.path, because Path's versions raise on a name that is too long.
    preset = find_preset(source)
    if preset and not os.path.isfile(source):  # noqa: PTH113
        return preset.scenario
    if not os.path.exists(source):  # noqa: PTH110
        raise InputError(f'"{source}" is neither a file nor a preset; the presets are {", ".join(PRESETS)}')
    return Scenario.load(source)
