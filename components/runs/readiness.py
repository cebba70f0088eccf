"""Warming the engine up without keeping the server from answering."""

import logging
import threading
import time
from http import HTTPStatus

from fptd_core.warming import warm_up

_log = logging.getLogger("fptd")


class Readiness:
    """Compiles or loads the kernels in the background, and knows when that is over."""

    def __init__(self) -> None:
        self._warm = False
        self._thread = threading.Thread(target=self._warm_up, name="warm-up", daemon=True)
        self._thread.start()

    def wait(self, seconds: float) -> bool:
        """Whether the engine is ready, after waiting for it at most so long."""
        self._thread.join(seconds)
        if not (self._thread.is_alive() or self._warm):
            raise RuntimeError("the engine failed to start: the reason is earlier in the log")
        return self._warm

    def health(self) -> tuple[str, HTTPStatus]:
        """The reply to a health check."""
        return ("ready", HTTPStatus.OK) if self.wait(0) else ("warming up", HTTPStatus.SERVICE_UNAVAILABLE)

    def _warm_up(self) -> None:
        started = time.perf_counter()
        warm_up()
        self._warm = True
        _log.info("engine ready in %.1f s", time.perf_counter() - started)
