"""Runs that outlive a request, in bounded memory and time.

Nothing runs in the background. A long run moves on only while someone keeps asking for it, which is all
that progress, cancelling and leaving need.
"""

import logging
import threading
import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from cachetools import LRUCache

from fptd_core import InputError
from fptd_core.model import PARAMETERS
from fptd_core.running import Run

from ..hosting import PATIENCE, SLOT, BusyError, CpuQueue, Settings
from .specs import RunSpec

Outcome = TypeVar("Outcome")

_LONG_RUN = 0.5  # seconds, after which a run gives way to fresh ones
_FIRST_RESULT = 0.7  # seconds that a request may go on working in order to have anything to show
_LONGEST_CALL = 2.0  # seconds of work that nothing can interrupt
_WITH_RESULT = 2  # a result is about as large as its run
_FEWEST_PATHS = PARAMETERS["sampling.paths"].minimum  # a lower limit would be of no use
_DEADLINE = 2  # budgets, in case a forecast was wrong

_log = logging.getLogger("fptd")


class PendingError(Exception):
    """There is nothing to show yet: ask again."""

    def __init__(self, progress: float, status: str = "") -> None:
        super().__init__(status or f"{progress:.0%}")
        self.progress = progress


class Snapshot(NamedTuple, Generic[Outcome]):
    """A run as far as it has come."""

    result: Outcome
    progress: float
    cached: bool

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self.progress == 1


class _Latest(NamedTuple):
    view: Hashable
    result: Any
    progress: float


@dataclass
class _Entry:
    run: Run[Any]
    nbytes: int
    ticket: str = ""  # of the last browser to work on the run; to any other, its result is a cached one
    latest: _Latest | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)

    def snapshot(self, latest: _Latest, ticket: str) -> Snapshot[Any]:
        return Snapshot(latest.result, latest.progress, cached=latest.progress == 1 and ticket != self.ticket)


class RunCache:
    """The most recently used runs, shared by all visitors.

    A `ticket` is any string that stays the same while a browser follows one run.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings = settings or Settings()
        self.cpu_queue = CpuQueue(settings.threads_per_worker, settings.max_requests)
        self.deadline = _DEADLINE * settings.max_seconds
        self._cache: LRUCache[Hashable, _Entry] = LRUCache(
            settings.cache_mb * 2**20, lambda entry: entry.nbytes
        )
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        """The memory held."""
        return int(self._cache.currsize)

    def advance(self, spec: RunSpec[Outcome], seconds: float, ticket: str = "") -> Snapshot[Outcome]:
        """Start or resume a run, work on it for about `seconds`, and read it."""
        entry = self._find(spec) or self._start(spec)
        with _held(entry.lock):
            if not entry.run.done:
                self.check_deadline(spec)
                self._work(entry.run, spec, seconds)
                entry.ticket = ticket
            if not entry.run.readable:
                raise PendingError(entry.run.progress)
            latest = entry.latest
            if latest is None or (latest.view, latest.progress) != (spec.view, entry.run.progress):
                entry.latest = latest = _Latest(spec.view, spec.read(entry.run), entry.run.progress)
            return entry.snapshot(latest, ticket)

    def finished(self, spec: RunSpec[Outcome], ticket: str = "") -> Snapshot[Outcome]:
        """A whole run; `PendingError` if that takes more than this request's share of time."""
        snapshot = self.advance(spec, _FIRST_RESULT, ticket)
        if not snapshot.done:
            raise PendingError(snapshot.progress)
        return snapshot

    def peek(self, spec: RunSpec[Outcome], ticket: str) -> Snapshot[Outcome] | None:
        """The last snapshot of a run, without waiting for whoever is working on it."""
        entry = self._find(spec)
        latest = entry.latest if entry else None
        if entry and latest and latest.view == spec.view:
            return entry.snapshot(latest, ticket)
        return None

    def check_deadline(self, spec: RunSpec[Any]) -> None:
        """Refuses a run that has taken far longer than its forecast."""
        entry = self._find(spec)
        if entry and not entry.run.done and entry.run.seconds > self.deadline:
            complaint = f"the run was stopped at this server's deadline of {self.deadline:g} s"
            raise _refused(spec, f"{complaint}, {entry.run.progress:.0%} done: {_less_work(spec)}")

    def _work(self, run: Run[Any], spec: RunSpec[Any], seconds: float) -> None:
        started = time.perf_counter()
        while True:
            with self.cpu_queue.slot(long=run.seconds > _LONG_RUN):
                run.advance(min(seconds, SLOT) if run.readable else SLOT)
            if run.done:
                _log.info("ran %s in %.3f s", spec.summary, run.seconds)
            allowed = seconds if run.readable else _FIRST_RESULT
            if run.done or time.perf_counter() - started >= allowed:
                return

    def _find(self, spec: RunSpec[Any]) -> _Entry | None:
        with self._lock:
            return self._cache.get(spec.key)

    def _start(self, spec: RunSpec[Any]) -> _Entry:
        with self.cpu_queue.slot():
            if spec.part:
                part, count = spec.part
                self._check_affordable(spec, part.start(1), count)
            run = spec.start(self.settings.threads_per_worker)
            self._check_affordable(spec, run)
        with self._lock:
            return self._cache.setdefault(spec.key, _Entry(run, _WITH_RESULT * run.cost.nbytes))

    def _check_affordable(self, spec: RunSpec[Any], run: Run[Any], count: int = 1) -> None:
        cost = run.cost
        seconds = count * cost.seconds
        nbytes = count * _WITH_RESULT * cost.nbytes
        budget = self.settings.max_seconds
        if cost.longest_call > _LONGEST_CALL:
            raise _refused(spec, f"a single path would take too long: {_take_fewer(spec.sizes)}")
        if seconds > budget:
            most = int(spec.paths * budget / seconds)
            limit = (
                f"paths must be at most {most:,} here, got {spec.paths:,}: " if most >= _FEWEST_PATHS else ""
            )
            work = f"that is about {seconds:,.0f} s of work, and this server allows {budget:g}"
            raise _refused(spec, f"{limit}{work}; {_less_work(spec)}")
        if nbytes > self._cache.maxsize:
            sizes = f"{self._cache.maxsize / 2**20:,.0f} MB, got {nbytes / 2**20:,.0f} MB"
            held = [size for size in spec.sizes if size != "jumps"]
            field = "step" if "steps" in held else None
            raise _refused(spec, f"a run may hold {sizes}: {_take_fewer(held)}", field)


def _less_work(spec: RunSpec[Any]) -> str:
    return _take_fewer(["paths", *spec.sizes] if spec.paths else spec.sizes)


def _take_fewer(sizes: list[str]) -> str:
    *others, last = sizes
    return f"take fewer {', '.join(others)} or {last}" if others else f"take fewer {last}"


def _refused(spec: RunSpec[Any], reason: str, field: str | None = "paths") -> InputError:
    """The error for a run that is too large. It points at a `field` of `[run]` only if there are paths."""
    _log.info("refused %s", spec.summary)
    location = ("run", field) if field and spec.paths else ()
    return InputError(f"{reason}, or use `fptd {spec.command}`", location)


@contextmanager
def _held(lock: threading.Lock) -> Iterator[None]:
    if not lock.acquire(timeout=PATIENCE):
        raise BusyError
    try:
        yield
    finally:
        lock.release()
