"""The `fptd-dashboard` command."""

import errno
import socket
import threading
import webbrowser
from typing import Annotated, Any

import typer
from flask import Flask
from gunicorn.app.base import BaseApplication

_THREADS = 8  # the kernels release the GIL, so one worker uses every core and one cache serves everyone


class _Gunicorn(BaseApplication):  # type: ignore[misc]
    def __init__(self, **options: Any) -> None:
        self._options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        from .application import create_app  # slow, and only the worker needs it

        server: Flask = create_app().server
        return server


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            message = f"port {port} on {host} is already in use: choose another with --port"
        else:
            message = f"cannot listen on {host}, port {port}: {error.strerror}"
        typer.echo(message, err=True)
        raise typer.Exit(2) from None


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes any free one.")] = 8050,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
) -> None:
    """Serve the first-passage time dashboard."""
    listener = _listen(host, port)
    shown_host = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    address = f"http://{shown_host}:{listener.getsockname()[1]}/"

    def announce(worker: Any) -> None:
        if worker.age > 1:  # a replacement for one that died
            return
        typer.echo(f"FPTD is at {address}  (Ctrl-C stops it)")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    _Gunicorn(
        bind=f"fd://{listener.detach()}",
        workers=1,
        threads=_THREADS,
        loglevel="warning",
        graceful_timeout=3,
        control_socket_disable=True,  # it would need a writable home
        post_worker_init=announce,
    ).run()


def main() -> None:
    """Run the command."""
    command = typer.Typer(add_completion=False)
    command.command()(serve)
    command()
