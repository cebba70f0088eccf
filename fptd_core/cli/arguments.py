"""What was typed, turned into scenarios and numbers."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from fptd_core.errors import InputError
from fptd_core.model import settings
from fptd_core.model.parameters import PARAMETERS
from fptd_core.model.presets import PRESETS, find_preset
from fptd_core.model.scenario import Scenario
from fptd_core.sheets.numbers import decimal_mark, parse_number

# Numbers arrive as text, so that the library words the error.
ScenarioSource = Annotated[
    str, typer.Argument(metavar="SCENARIO", help=f"A TOML or JSON file, or one of {', '.join(PRESETS)}.")
]
Method = Annotated[
    str | None, typer.Option(metavar="NAME", help=f"One of {', '.join(get_args(settings.Method))}.")
]
Paths = Annotated[str | None, typer.Option(metavar="N", help=PARAMETERS["run.paths"].help)]
Seed = Annotated[str | None, typer.Option(metavar="N", help=PARAMETERS["run.seed"].help)]
Threads = Annotated[str | None, typer.Option(metavar="N", help="By default, one per core.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Also save the result as JSON, or as .csv.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of the tables.")]


def load_scenario(source: str) -> Scenario:
    """The file called ``source`` if there is one, otherwise the preset."""
    # os.path, because Path's versions raise on a name that is too long.
    if not os.path.isfile(source) and (preset := find_preset(source)):  # noqa: PTH113
        return preset.scenario
    if not os.path.exists(source):  # noqa: PTH110
        raise InputError(f'"{source}" is neither a file nor a preset; the presets are {", ".join(PRESETS)}')
    return Scenario.load(source)


def typed_number(text: str | None) -> Any:
    """Reads 100000, 100_000, 100,000, 1e5, 3% or 150bp. Other text passes on, for the library to refuse."""
    if text is None:
        return None
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text):
        text = text.replace(",", "")
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    share = (
        parse_number(text, decimal_mark([text])) if text.endswith(("%", "bp", "bps")) or "," in text else None
    )
    return text if share is None else share
