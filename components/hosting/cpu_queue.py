"""Sharing a few cores among many visitors."""

import heapq
import itertools
import threading
from collections.abc import Iterator
from contextlib import contextmanager

PATIENCE = 5.0  # seconds of waiting, after which a visitor is better off hearing "busy"


class BusyError(Exception):
    """The server has no room for this request now."""

    def __init__(self) -> None:
        super().__init__("the server is busy: try again in a moment")


class CpuQueue:
    """So many requests may compute at once, and so many more may wait.

    Long runs wait longest, and always leave one place for a slider.
    """

    def __init__(self, computing: int, admitted: int) -> None:
        self._places = threading.BoundedSemaphore(admitted)
        self._free = max(computing, 2)
        self._free_for_long = self._free - 1
        self._queue: list[tuple[bool, int]] = []
        self._arrivals = itertools.count()
        self._changed = threading.Condition()

    @contextmanager
    def admitted(self) -> Iterator[None]:
        """A place for the length of a request, or `BusyError` at once."""
        if not self._places.acquire(blocking=False):
            raise BusyError
        try:
            yield
        finally:
            self._places.release()

    @contextmanager
    def slot(self, *, long: bool = False) -> Iterator[None]:
        """The right to compute for a moment."""
        with self._changed:
            entry = long, next(self._arrivals)
            heapq.heappush(self._queue, entry)
            granted = self._changed.wait_for(lambda: self._is_next(entry), PATIENCE)
            self._queue.remove(entry)
            heapq.heapify(self._queue)
            self._free -= granted
            self._free_for_long -= granted and long
            if self._free:
                self._changed.notify_all()
        if not granted:
            raise BusyError
        try:
            yield
        finally:
            with self._changed:
                self._free += 1
                self._free_for_long += long
                self._changed.notify_all()

    def _is_next(self, entry: tuple[bool, int]) -> bool:
        long, _ = entry
        return self._queue[0] == entry and self._free > 0 and (self._free_for_long > 0 or not long)
