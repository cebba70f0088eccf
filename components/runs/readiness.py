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

_WAIT = 0.5  # seconds, after which a request is told how far the compiling has come
_USUAL_STAGE = 5.0  # seconds; only paces the progress bar within a stage

_log = logging.getLogger("fptd")


class Readiness:
    """Loads the kernels in a background thread, and says whether a request can be served yet.

    On a first start the thread compiles the opening page's kernels, while other processes compile the rest
    into the cache. From then on a request is served as soon as the kernels that it needs are there.
    """

    def __init__(self) -> None:
        self._started = self._stage_started = time.perf_counter()
        self._stage = 0
        self._serving = threading.Event()  # set once the opening page's kernels are there
        self._warm = threading.Event()  # set once all kernels are there
        self._thread = threading.Thread(target=self._warm_up, name="warm-up", daemon=True)
        self._thread.start()

    @contextmanager
    def without_compiling(self) -> Iterator[None]:
        """A block for a request's work, which raises `PendingError` if it needs a kernel still to come."""
        if not self._serving.wait(_WAIT):
            raise self._pending()
        try:
            with nullcontext() if self._warm.is_set() else loading_only():
                yield
        except NotCompiledError:
            self._warm.wait(_WAIT)
            raise self._pending() from None

    def health(self) -> tuple[str, HTTPStatus]:
        """The text and the status with which to answer a health check."""
        self._check_alive()
        if self._warm.is_set():
            return "ready", HTTPStatus.OK
        return "warming up", HTTPStatus.SERVICE_UNAVAILABLE

    def _pending(self) -> PendingError:
        """The error that tells a waiting page what is being compiled, with a guess at the progress."""
        self._check_alive()
        now = time.perf_counter()
        stage = self._stage
        within_stage = 1 - 0.5 ** ((now - self._stage_started) / _USUAL_STAGE)
        # The opening page waits for the first stage alone, so that stage fills the whole bar.
        progress = (stage + within_stage) / len(STAGES) if stage else within_stage
        status = f"First start: compiling {list(STAGES)[stage]}, {now - self._started:.0f} s so far"
        return PendingError(0.99 * progress, status)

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
        self._serving.set()
        _log.info("engine ready in %.1f s", time.perf_counter() - self._started)

    def _compile(self) -> None:
        """Compile the first stage here and the later ones in another process, or here if that one fails."""
        opening, *later = STAGES
        if not cache_is_writable():
            for name in STAGES:
                self._prepare(name)
            return
        with compiling_apart(later) as delivered:
            self._prepare(opening)
            self._serving.set()
            # This process has no more to compile, so a third works through the stages from the other end.
            with compiling_apart(list(reversed(later))):
                for name in later:
                    self._prepare(name, delivered)

    def _prepare(self, name: str, delivered: Iterator[str] | None = None) -> None:
        """Load or compile one stage's kernels, after waiting for the other process's next stage, if any."""
        self._stage = list(STAGES).index(name)
        self._stage_started = time.perf_counter()
        if delivered:
            next(delivered, None)
        STAGES[name]()
