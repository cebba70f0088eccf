"""gunicorn, or waitress on Windows, which cannot fork, and on macOS, where a forked worker may crash."""

import signal
import socket
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask import Flask

from .settings import Settings

_SPARE_THREADS = 16  # beyond the admitted requests: for files, health checks, and saying "busy"
_SHARED_MEMORY = Path("/dev/shm")


def run_server(
    listener: socket.socket, settings: Settings, build: Callable[[], Flask], started: Callable[[], None]
) -> None:
    """Serve until Ctrl-C, SIGTERM or the terminal's closing. Each worker calls `build`."""
    unforked = sys.platform == "win32" or (sys.platform == "darwin" and settings.workers == 1)
    server = _waitress if unforked else _gunicorn
    server(listener, settings, build, started)


def _gunicorn(
    listener: socket.socket, settings: Settings, build: Callable[[], Flask], started: Callable[[], None]
) -> None:
    from gunicorn.app.base import BaseApplication
    from gunicorn.arbiter import Arbiter

    options: dict[str, Any] = {
        "bind": f"fd://{listener.detach()}",
        "workers": settings.workers,
        "threads": settings.max_requests + _SPARE_THREADS,
        "loglevel": "warning",
        "graceful_timeout": 5,
        "keepalive": 30,
        # These two would need a writable home and /tmp.
        "control_socket_disable": True,
        "worker_tmp_dir": str(_SHARED_MEMORY) if _SHARED_MEMORY.is_dir() else None,
        "post_worker_init": lambda worker: started() if worker.age == 1 else None,
    }

    class Gunicorn(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Flask:
            return build()

    class Supervisor(Arbiter):  # type: ignore[misc]
        def handle_hup(self) -> None:
            """gunicorn would reload, and outlive a closed terminal. Under nohup it should."""
            if not outlives_terminal:
                self.handle_term()

    outlives_terminal = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    Supervisor(Gunicorn()).run()


def _waitress(
    listener: socket.socket, settings: Settings, build: Callable[[], Flask], started: Callable[[], None]
) -> None:
    import waitress

    threads = settings.max_requests + _SPARE_THREADS
    # Only by reading ahead does it notice that a visitor has left.
    server = waitress.create_server(
        build(), sockets=[listener], threads=threads, connection_limit=1000, channel_request_lookahead=1
    )
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    started()
    server.run()
