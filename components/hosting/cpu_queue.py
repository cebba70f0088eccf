"""Sharing a few cores, and the GIL, among many visitors."""

import heapq
import itertools
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from fptd_core.model import supervised

PATIENCE = 5.0  # seconds of waiting, after which a visitor is better off hearing "busy"
SLOT = 0.1  # seconds of work before others get the cores

_LONG_REQUEST = 0.3  # seconds of work, after which a request gives way to fresh ones
_BETWEEN_LOOKS = 0.01  # seconds of work, after which a checkpoint sees who else is there
_LONGEST_PAUSE = 0.05  # so that long work moves on however crowded the server is


class BusyError(Exception):
    """The server has no room for this request now."""

    def __init__(self) -> None:
        super().__init__("the server is busy: try again in a moment")


class OverBudgetError(Exception):
    """A request has had all the work that it may. Not an `InputError`, after which a reader tries again."""

    def __init__(self, budget: float) -> None:
        super().__init__(
            f"that is more than the {budget:g} s of work that this server allows a request: "
            "take fewer or smaller files or models, or use the fptd command"
        )


@dataclass(eq=False)
class _Visit:
    """One request's account."""

    budget: float = math.inf
    deadline: float = math.inf
    has_left: Callable[[], bool] = bool
    started: float = field(default_factory=time.monotonic)
    waited: float = 0.0
    next_look: float = 0.0
    slot_is_long: bool | None = None  # None without a slot
    slot_ends: float = 0.0  # in seconds worked
    lock: threading.Lock = field(default_factory=threading.Lock)  # a run's threads share the visit

    @property
    def worked(self) -> float:
        return time.monotonic() - self.started - self.waited


_visit: ContextVar[_Visit | None] = ContextVar("visit", default=None)


class CpuQueue:
    """So many requests may compute at once, and so many more may wait.

    Long work waits longest, and always leaves one place for a slider. Work in Python also pauses at its
    checkpoints while fresh requests are served, since it would hold them up with the GIL.
    """

    def __init__(self, computing: int, admitted: int) -> None:
        self._places = threading.BoundedSemaphore(admitted)
        self._free = max(computing, 2)
        self._free_for_long = self._free - 1
        self._queue: list[tuple[bool, int]] = []
        self._arrivals = itertools.count()
        self._changed = threading.Condition()
        self._fresh: set[_Visit] = set()
        self._none_fresh = threading.Condition()

    @contextmanager
    def admitted(
        self, budget: float = math.inf, deadline: float = math.inf, has_left: Callable[[], bool] = bool
    ) -> Iterator[None]:
        """A place for the length of a request, or `BusyError` at once.

        The request's work stops at a checkpoint if its visitor has left, if it has had `budget` seconds, or
        if with the waiting it has taken `deadline` seconds.
        """
        if not self._places.acquire(blocking=False):
            raise BusyError
        token = _visit.set(visit := _Visit(budget, deadline, has_left))
        self._fresh.add(visit)
        try:
            with supervised(lambda: self._at_checkpoint(visit)):
                yield
        finally:
            self._no_longer_fresh(visit)
            _visit.reset(token)
            self._places.release()

    @contextmanager
    def slot(self, *, long: bool = False) -> Iterator[None]:
        """The right to compute. Past a moment, it is handed on at the work's checkpoints."""
        visit = _visit.get() or _Visit()
        self._take(visit, long, PATIENCE)
        try:
            yield
        finally:
            self._give_back(visit)

    def _at_checkpoint(self, visit: _Visit) -> None:
        if time.monotonic() < visit.next_look:
            return
        with visit.lock:
            if (now := time.monotonic()) < visit.next_look:
                return
            if visit.worked > visit.budget:
                raise OverBudgetError(visit.budget)
            if (left := visit.started + visit.deadline - now) < 0 or visit.has_left():
                raise BusyError
            if visit.worked > _LONG_REQUEST or visit not in self._fresh:
                self._give_way(visit, min(left, threading.TIMEOUT_MAX))
            visit.next_look = time.monotonic() + _BETWEEN_LOOKS

    def _give_way(self, visit: _Visit, patience: float) -> None:
        hands_on, paused = visit.slot_is_long is not None and visit.worked > visit.slot_ends, time.monotonic()
        self._no_longer_fresh(visit)
        if hands_on:
            self._give_back(visit)
        with self._none_fresh:
            self._none_fresh.wait_for(lambda: not self._fresh, _LONGEST_PAUSE)
        visit.waited += time.monotonic() - paused
        if hands_on:
            self._take(visit, True, patience)

    def _no_longer_fresh(self, visit: _Visit) -> None:
        with self._none_fresh:
            self._fresh.discard(visit)
            if not self._fresh:
                self._none_fresh.notify_all()

    def _take(self, visit: _Visit, long: bool, patience: float) -> None:
        if long:
            self._no_longer_fresh(visit)
        asked = time.monotonic()
        with self._changed:
            entry = long, next(self._arrivals)
            heapq.heappush(self._queue, entry)
            granted = self._changed.wait_for(lambda: self._is_next(entry), patience)
            self._queue.remove(entry)
            heapq.heapify(self._queue)
            self._free -= granted
            self._free_for_long -= granted and long
            if self._free:
                self._changed.notify_all()
        visit.waited += time.monotonic() - asked
        if not granted:
            raise BusyError
        visit.slot_is_long, visit.slot_ends = long, visit.worked + SLOT

    def _give_back(self, visit: _Visit) -> None:
        if visit.slot_is_long is not None:
            with self._changed:
                self._free += 1
                self._free_for_long += visit.slot_is_long
                self._changed.notify_all()
            visit.slot_is_long = None

    def _is_next(self, entry: tuple[bool, int]) -> bool:
        long, _ = entry
        return self._queue[0] == entry and self._free > 0 and (self._free_for_long > 0 or not long)
