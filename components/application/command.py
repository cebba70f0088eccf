"""The `fptd-dashboard` command."""

import errno
import socket
import threading
import webbrowser
from typing import Annotated

import typer

from fptd_core import InputError

from ..hosting import Settings, run_server
from .dashboard import create_app

_BACKLOG = 2048  # with the usual 128, a crowd has its connections reset instead of hearing "busy"


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"port {port} on {host} is already in use: choose another with --port") from None
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}") from None


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes any free one.")] = 8050,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
) -> None:
    """Serve the first-passage time dashboard. FPTD_ environment variables hold the other settings."""
    try:
        settings, listener = Settings.from_environment(), _listen(host, port)
    except InputError as error:
        typer.echo(error, err=True)
        raise typer.Exit(2) from None
    shown_host = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    address = f"http://{shown_host}:{listener.getsockname()[1]}{settings.url_prefix}/"

    def announce() -> None:
        typer.echo(f"FPTD is at {address}  (Ctrl-C stops it)")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    run_server(listener, settings, lambda: create_app(settings).server, announce)


def main() -> None:
    """Run the command."""
    command = typer.Typer(add_completion=False)
    command.command()(serve)
    command()
