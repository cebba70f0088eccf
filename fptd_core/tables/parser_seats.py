"""A bound on the memory that all workbook parsers take together.

A parser runs only while it holds a seat. One seat is large. The others fit an ordinary workbook, which
therefore need not wait behind a huge one.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO

_RETRY_EVERY = 0.02  # seconds


@dataclass(eq=False)
class Seat:
    """The memory in bytes and the CPU seconds that one parser may use."""

    memory: int
    seconds: float
    lock_file: IO[bytes] | None = None  # it keeps out other processes, as `lock` does other threads
    lock: threading.Lock = field(default_factory=threading.Lock)

    def take(self) -> bool:
        """Take the seat if it is free, and say whether it was."""
        if not self.lock.acquire(blocking=False):
            return False
        if self.lock_file:
            import fcntl

            try:
                fcntl.lockf(self.lock_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                self.lock.release()
                return False
        return True

    def leave(self) -> None:
        """Free a seat that was taken."""
        if self.lock_file:
            import fcntl

            fcntl.lockf(self.lock_file, fcntl.LOCK_UN)
        self.lock.release()


LARGE_SEAT = Seat(512 * 2**20, 15)
SEATS = (LARGE_SEAT, Seat(96 * 2**20, 1), Seat(96 * 2**20, 1))


def share_parser_seats(folder: str | None) -> None:
    """Make the processes that this one forks share its seats, by locks on nameless files in `folder`.

    The system frees such a lock when its process dies, so a killed worker leaves no seat taken.
    """
    import tempfile

    for seat in SEATS:
        seat.lock_file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115


@contextmanager
def first_free(seats: Sequence[Seat], abandoned: threading.Event) -> Iterator[Seat]:
    """Wait for one of the seats, and hold it for the block. Raises `InterruptedError` once `abandoned`."""
    while not (seat := next(filter(Seat.take, seats), None)):
        if abandoned.wait(_RETRY_EVERY):
            raise InterruptedError
    try:
        yield seat
    finally:
        seat.leave()
