"""Running the WSGI server.

That is gunicorn, or waitress on Windows, which cannot fork, and on macOS, where a forked worker may crash.
"""

import signal
import socket
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask import Flask

from fptd_core.tables import share_parser_seats

from .settings import Settings

_SPARE_THREADS = 16  # beyond the admitted requests: for files, health checks, and saying "busy"
_SHARED_MEMORY = Path("/dev/shm")


def run_server(
    listener: socket.socket, settings: Settings, build: Callable[[], Flask], started: Callable[[], None]
) -> None:
    """Serve until Ctrl-C, SIGTERM or the closing of the terminal.

    Each worker calls `build` for its application. `started` is called once, when the first worker has one.
    """
    unforked = sys.platform == "win32" or (sys.platform == "darwin" and settings.workers == 1)
    server = _waitress if unforked else _gunicorn
    server(listener, settings, build, started)


def _gunicorn(
    listener: socket.socket, settings: Settings, build: Callable[[], Flask], started: Callable[[], None]
) -> None:
    from gunicorn.app.base import BaseApplication

    scratch_folder = str(_SHARED_MEMORY) if _SHARED_MEMORY.is_dir() else None
    share_parser_seats(scratch_folder)
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    forks = 0  # counted in the master, so each worker inherits its own number

    def count_fork(_master: object, _worker: object) -> None:
        nonlocal forks
        forks += 1

    def announce_if_first(_worker: object) -> None:
        if forks == 1:
            started()

    def take_over_hangup(_master: object) -> None:
        """On SIGHUP gunicorn would reload, and so outlive a closed terminal. Only under nohup should it."""
        if under_nohup:
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
        else:
            signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))

    options: dict[str, Any] = {
        "bind": f"fd://{listener.detach()}",
        "workers": settings.workers,
        "threads": settings.max_requests + _SPARE_THREADS,
        "loglevel": "warning",
        "graceful_timeout": 5,
        "keepalive": 30,
        # By default these two need a writable home and /tmp.
        "control_socket_disable": True,
        "worker_tmp_dir": scratch_folder,
        "when_ready": take_over_hangup,
        "pre_fork": count_fork,
        "post_worker_init": announce_if_first,
    }

    class Gunicorn(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Flask:
            return build()

    Gunicorn().run()


def _waitress(
    listener: socket.socket, settings: Settings, build: Callable[[], Flask], started: Callable[[], None]
) -> None:
    import waitress

    threads = settings.max_requests + _SPARE_THREADS
    # Only by reading ahead does waitress notice that a visitor has left.
    server = waitress.create_server(
        build(), sockets=[listener], threads=threads, connection_limit=1000, channel_request_lookahead=1
    )
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    started()
    server.run()
