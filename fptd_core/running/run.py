"""Working through a job's chunks, in one go or a little at a time."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import closing
from typing import Any, Generic

from .workers import Job, Outcome, Workers


class Run(Generic[Outcome]):
    """A run that can be advanced, read and advanced again, from any thread."""

    def __init__(self, job: Job[Outcome], workers: Workers) -> None:
        self.job, self._workers = job, workers
        self._tally: Any = job.empty_tally()
        self._chunks_done = 0
        self._seconds = 0.0
        self._lock = threading.RLock()

    @property
    def paths_done(self) -> int:
        """How many paths are in the tally."""
        return int(self._tally.paths)

    @property
    def progress(self) -> float:
        """The share of the work that is done."""
        return self.job.share_done(self._tally)

    @property
    def done(self) -> bool:
        """Whether there is no more to do."""
        return self.progress == 1

    @property
    def readable(self) -> bool:
        """Whether `result` needs no further work."""
        return self._chunks_done >= self.job.least_chunks

    @property
    def seconds(self) -> float:
        """The time spent so far, on the clock and without compilation."""
        return self._seconds

    def advance(self, seconds: float | None = None) -> None:
        """Work to the end; or for about so long, at least one chunk, with a stop at the first result."""
        with self._lock:
            if self.done:
                return
            if not self._chunks_done:
                self._workers.prepare()
            started = time.perf_counter()
            indices = self._indices_until(started + (math.inf if seconds is None else seconds))
            try:
                with closing(self._workers.run(indices)) as tallies:
                    for tally in tallies:
                        self._absorb(tally)
                        if self.done:  # judged chunk by chunk, so the same on any number of workers
                            break
            finally:
                self._seconds += time.perf_counter() - started

    def result(self) -> Outcome:
        """The estimates from the paths so far."""
        with self._lock:
            self._make_readable()
            return self.job.result(self._tally, self._seconds)

    def finish(self) -> Outcome:
        """Run to the end."""
        with closing(self):
            self.advance()
            return self.result()

    def close(self) -> None:
        """Let go of a cluster."""
        self._workers.close()

    def _make_readable(self) -> None:
        while not self.readable:
            self.advance(0)

    def _indices_until(self, deadline: float) -> Iterator[int]:
        # Workers take chunks ahead, and a first result should not wait for those: they may be long.
        end = self.job.chunks if self.readable or deadline == math.inf else self.job.least_chunks
        for index in range(self._chunks_done, end):
            yield index
            if time.perf_counter() >= deadline:
                return

    def _absorb(self, tally: Any) -> None:
        self._tally.absorb(tally)
        self._chunks_done += 1
