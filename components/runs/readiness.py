"""Warming the engine up without keeping the server from answering."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from http import HTTPStatus

from fptd_core.engines import NotCompiledError, cache_is_writable, loading_only
from fptd_core.warming import STAGES, compiling_apart, warm_up

from .cache import PendingError

_WAIT = 0.5  # seconds, after which a request is told how far the compiling is
_USUAL_STAGE = 5.0  # seconds; it only paces the bar within a stage

_log = logging.getLogger("fptd")


class Readiness:
    """Loads the kernels in the background.

    On a first start it compiles the opening page's, while another process compiles the rest into the cache.
    From then on a request is served if its own kernels are there.
    """

    def __init__(self) -> None:
        self._started = self._stage_started = time.perf_counter()
        self._stage = 0
        self._open, self._warm = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._warm_up, name="warm-up", daemon=True)
        self._thread.start()

    @contextmanager
    def without_compiling(self) -> Iterator[None]:
        """For a request's work. `PendingError` if it needs a kernel that is still to come."""
        if not self._open.wait(_WAIT):
            raise self._pending()
        try:
            with nullcontext() if self._warm.is_set() else loading_only():
                yield
        except NotCompiledError:
            self._warm.wait(_WAIT)
            raise self._pending() from None

    def health(self) -> tuple[str, HTTPStatus]:
        """The reply to a health check."""
        self._check_alive()
        return (
            ("ready", HTTPStatus.OK)
            if self._warm.is_set()
            else ("warming up", HTTPStatus.SERVICE_UNAVAILABLE)
        )

    def _pending(self) -> PendingError:
        self._check_alive()
        now, stage = time.perf_counter(), self._stage
        within = 1 - 0.5 ** ((now - self._stage_started) / _USUAL_STAGE)
        status = f"First start: compiling {list(STAGES)[stage]}, {now - self._started:.0f} s so far"
        return PendingError(0.99 * ((stage + within) / len(STAGES) if stage else within), status)

    def _check_alive(self) -> None:
        if not (self._thread.is_alive() or self._warm.is_set()):
            raise RuntimeError("the engine failed to start: the reason is earlier in the log")

    def _warm_up(self) -> None:
        try:
            with loading_only():
                warm_up()
        except NotCompiledError:
            _log.info("compiling the engine for this processor")
            self._compile()
        self._warm.set()
        self._open.set()
        _log.info("engine ready in %.1f s", time.perf_counter() - self._started)

    def _compile(self) -> None:
        """Whatever the other process does not deliver is compiled here."""
        opening, *later = STAGES
        if not cache_is_writable():
            for name in STAGES:
                self._prepare(name)
            return
        with compiling_apart(later) as delivered:
            self._prepare(opening)
            self._open.set()
            for name in later:
                self._prepare(name, delivered)

    def _prepare(self, name: str, delivered: Iterator[str] | None = None) -> None:
        self._stage, self._stage_started = list(STAGES).index(name), time.perf_counter()
        if delivered:
            next(delivered, None)
        STAGES[name]()
