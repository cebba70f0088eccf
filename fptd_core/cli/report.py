"""Printing a result."""

from collections.abc import Mapping
from typing import Any

import typer

from fptd_core.presentation import result_text

from .export import as_json


def print_result(result: Any, *, json: bool, more: Mapping[str, Any] | None = None) -> None:
    """Prints a result's warnings on standard error, and then its JSON or its tables.

    `more` has further keys of the JSON. Each has a `text`, which follows the tables.
    """
    for warning in result.warnings:
        typer.echo(f"warning: {warning}", err=True)
    if json:
        typer.echo(as_json(result.to_dict() | dict(more or {})))
    else:
        verdicts = (entry["text"] for entry in (more or {}).values())
        typer.echo("\n".join([result_text(result, with_warnings=False), *verdicts]))
