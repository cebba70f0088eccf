"""Sharing a few cores, and the GIL, among many visitors.

A request is first *admitted*, and then computes only while it holds a *slot*. It counts as *fresh* until it
has worked for a moment, and as *long* after that. Fresh requests go first, so that sliders stay responsive.
"""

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
_CHECK_INTERVAL = 0.01  # seconds; checkpoints that come sooner than this do nothing
_LONGEST_PAUSE = 0.05  # seconds, so that long work moves on however crowded the server is


class BusyError(Exception):
    """The server has no room for this request now."""

    def __init__(self) -> None:
        super().__init__("the server is busy: try again in a moment")


class OverBudgetError(Exception):
    """A request has used up its allowance of computing time.

    It is not an `InputError`, because the readers of files catch those and try another reading.
    """

    def __init__(self, budget: float) -> None:
        super().__init__(
            f"that is more than the {budget:g} s of work that this server allows a request: "
            "take fewer or smaller files or models, or use the fptd command"
        )


def _never() -> bool:
    return False


@dataclass(eq=False)
class _Account:
    """One request's limits, the time that it has worked and waited, and the slot that it holds."""

    budget: float = math.inf
    deadline: float = math.inf
    has_left: Callable[[], bool] = _never
    started: float = field(default_factory=time.monotonic)
    waited: float = 0.0
    next_check: float = 0.0
    slot_is_long: bool | None = None  # None without a slot
    slot_ends: float = 0.0  # the value of `worked` at which the slot is handed on
    lock: threading.Lock = field(default_factory=threading.Lock)  # a run's threads share the account

    @property
    def worked(self) -> float:
        """The seconds since the request began, less those that it spent waiting."""
        return time.monotonic() - self.started - self.waited


_current_account: ContextVar[_Account | None] = ContextVar("account", default=None)


class CpuQueue:
    """A queue for the cores. Up to `admitted` requests are let in, and up to `computing` work at once.

    There are at least two slots. Long requests wait behind fresh ones, and never take the last slot, which is
    kept for a slider. Long work in Python also pauses at its checkpoints while fresh requests are served,
    since it would hold them up with the GIL.
    """

    def __init__(self, computing: int, admitted: int) -> None:
        self._admissions = threading.BoundedSemaphore(admitted)
        self._free_slots = max(computing, 2)
        self._free_long_slots = self._free_slots - 1
        self._queue: list[tuple[bool, int]] = []  # a heap of (is long, order of arrival)
        self._arrivals = itertools.count()
        self._changed = threading.Condition()
        self._fresh: set[_Account] = set()
        self._none_fresh = threading.Condition()

    @contextmanager
    def admitted(
        self, budget: float = math.inf, deadline: float = math.inf, has_left: Callable[[], bool] = _never
    ) -> Iterator[None]:
        """Admit a request for the length of the block, or raise `BusyError` at once if the server is full.

        The request's work stops at a checkpoint if its visitor has left, if it has worked for `budget`
        seconds, or if work and waiting together have taken `deadline` seconds.
        """
        if not self._admissions.acquire(blocking=False):
            raise BusyError
        account = _Account(budget, deadline, has_left)
        token = _current_account.set(account)
        self._fresh.add(account)
        try:
            with supervised(lambda: self._at_checkpoint(account)):
                yield
        finally:
            self._no_longer_fresh(account)
            _current_account.reset(token)
            self._admissions.release()

    @contextmanager
    def slot(self, *, long: bool = False) -> Iterator[None]:
        """Wait for a slot and hold it for the block. Long work hands it on to others at its checkpoints."""
        account = _current_account.get() or _Account()
        self._take(account, long, PATIENCE)
        try:
            yield
        finally:
            self._give_back(account)

    def _at_checkpoint(self, account: _Account) -> None:
        """Stop a request that is past its limits or abandoned, and make a long one give way."""
        if time.monotonic() < account.next_check:
            return
        with account.lock:
            now = time.monotonic()
            if now < account.next_check:  # another of the run's threads has just checked
                return
            if account.worked > account.budget:
                raise OverBudgetError(account.budget)
            seconds_left = account.started + account.deadline - now
            if seconds_left < 0 or account.has_left():
                raise BusyError
            if account.worked > _LONG_REQUEST or account not in self._fresh:
                self._give_way(account, min(seconds_left, threading.TIMEOUT_MAX))
            account.next_check = time.monotonic() + _CHECK_INTERVAL

    def _give_way(self, account: _Account, patience: float) -> None:
        """Pause briefly for fresh requests. If the slot's time is up, also give it back and queue again."""
        slot_expired = account.slot_is_long is not None and account.worked > account.slot_ends
        paused_at = time.monotonic()
        self._no_longer_fresh(account)
        if slot_expired:
            self._give_back(account)
        with self._none_fresh:
            self._none_fresh.wait_for(lambda: not self._fresh, _LONGEST_PAUSE)
        account.waited += time.monotonic() - paused_at
        if slot_expired:
            self._take(account, long=True, patience=patience)

    def _no_longer_fresh(self, account: _Account) -> None:
        with self._none_fresh:
            self._fresh.discard(account)
            if not self._fresh:
                self._none_fresh.notify_all()

    def _take(self, account: _Account, long: bool, patience: float) -> None:
        """Queue for a slot. Raises `BusyError` if none comes within `patience` seconds."""
        if long:
            self._no_longer_fresh(account)
        asked_at = time.monotonic()
        with self._changed:
            entry = long, next(self._arrivals)
            heapq.heappush(self._queue, entry)
            granted = self._changed.wait_for(lambda: self._is_next(entry), patience)
            self._queue.remove(entry)
            heapq.heapify(self._queue)
            if granted:
                self._free_slots -= 1
                if long:
                    self._free_long_slots -= 1
            if self._free_slots:
                self._changed.notify_all()
        account.waited += time.monotonic() - asked_at
        if not granted:
            raise BusyError
        account.slot_is_long = long
        account.slot_ends = account.worked + SLOT

    def _give_back(self, account: _Account) -> None:
        """Free the request's slot, if it holds one."""
        if account.slot_is_long is None:
            return
        with self._changed:
            self._free_slots += 1
            if account.slot_is_long:
                self._free_long_slots += 1
            self._changed.notify_all()
        account.slot_is_long = None

    def _is_next(self, entry: tuple[bool, int]) -> bool:
        """Whether an entry heads the queue, and a slot that it may take is free."""
        long, _ = entry
        if self._queue[0] != entry or self._free_slots == 0:
            return False
        return self._free_long_slots > 0 or not long
