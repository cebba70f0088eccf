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


def _host_in_url(host: str) -> str:
    """The host as a browser on this machine should address it."""
    loopbacks = {"0.0.0.0": "127.0.0.1", "::": "::1"}
    host = loopbacks.get(host, host)
    return f"[{host}]" if ":" in host else host


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes any free one.")] = 8050,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
) -> None:
    """Serve the first-passage time dashboard. FPTD_ environment variables hold the other settings."""
    try:
        settings = Settings.from_environment()
        listener = _listen(host, port)
    except InputError as error:
        typer.echo(error, err=True)
        raise typer.Exit(2) from None
    bound_port = listener.getsockname()[1]
    address = f"http://{_host_in_url(host)}:{bound_port}{settings.url_prefix}/"

    def announce() -> None:
        typer.echo(f"FPTD is at {address}  (Ctrl-C stops it)")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    run_server(listener, settings, lambda: create_app(settings).server, announce)


def main() -> None:
    """Run `fptd-dashboard` with the process's arguments."""
    command = typer.Typer(add_completion=False)
    command.command()(serve)
    command()
