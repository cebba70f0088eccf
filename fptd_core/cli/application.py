"""The `fptd` command's subcommands. Each has a module of its own and is listed here."""

import io
import sys
import warnings
from itertools import pairwise
from typing import Annotated

import typer

from fptd_core import __version__
from fptd_core.model import InputError, printable

from .calibrate import calibrate_quotes
from .credit import credit
from .ctrl_c import INTERRUPTED, STOPPED
from .fit import fit
from .price import price
from .run import run
from .sweep import sweep

_BAD_INPUT = 2

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run)
app.command()(sweep)
app.command()(credit)
app.command("calibrate")(calibrate_quotes)
app.command()(price)
app.command()(fit)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"fptd {__version__}")
        raise typer.Exit


@app.callback()
def _common_options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """First-passage times of jump-diffusions. For the dashboard, run fptd-dashboard."""


def main(arguments: list[str] | None = None) -> None:
    """Runs a command and exits. Bad input gives one line on standard error and status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the console cannot show is no reason to fail
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: typer.echo(f"warning: {message}", err=True)
        try:
            app(arguments, prog_name="fptd")
        except InputError as error:
            typer.echo(f"error: {error}{_option_behind(error, arguments or sys.argv[1:])}", err=True)
            sys.exit(_BAD_INPUT)
        except (KeyboardInterrupt, SystemExit) as stop:
            # Within a command, Typer turns Ctrl-C into this status without a word.
            if isinstance(stop, SystemExit) and stop.code != INTERRUPTED:
                raise
            typer.echo(STOPPED, err=True)
            sys.exit(INTERRUPTED)


def _option_behind(error: InputError, arguments: list[str]) -> str:
    """The option that set the key which an error names, as it was typed; empty if there is none."""
    match error.location:
        case (str(key),) | ("run", str(key)):
            flag = f"--{key.replace('_', '-')}"
        case _:
            return ""
    words = [word for argument in arguments for word in argument.split("=", 1)]
    typed = dict(pairwise(words)).get(flag)
    if typed is None or flag in str(error):
        return ""
    return f" (from {flag} {printable(typed)[:60]})"
