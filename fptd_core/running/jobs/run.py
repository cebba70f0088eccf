"""Working through jobs, in one go or a little at a time."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Generic

from .cluster import Cluster
from .job import Cost, Job, Outcome
from .workers import Threads, Workers

_ALMOST_DONE = math.nextafter(1.0, 0.0)


@dataclass(eq=False)
class _Stage:
    """A job, and how far the run has come with it."""

    job: Job[Any]
    is_prepared: bool = False
    seconds: float = 0.0
    final_result: Any = None

    def result(self) -> Any:
        if self.job.progress < 1:
            return self.job.result(self.seconds)
        if self.final_result is None:
            self.final_result = self.job.result(self.seconds)
        return self.final_result


class Run(Generic[Outcome]):
    """One job, or several in turn, that can be advanced, read and advanced again, from any thread.

    Each job's product is told the result of the job before it. `conclude` makes the outcome from the results
    of the jobs that have begun, and the seconds so far; by default the outcome is the last job's result.
    With a `scheduler` the work goes to Dask, and `threads` is the size of a "local" cluster.
    """

    def __init__(
        self,
        *jobs: Job[Any],
        conclude: Callable[[Sequence[Any], float], Outcome] | None = None,
        threads: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        self._stages = [_Stage(job) for job in jobs]
        self._conclude = conclude
        self._workers: Workers = Threads(threads) if scheduler is None else Cluster(scheduler, threads)
        self._lock = threading.RLock()

    @property
    def cost(self) -> Cost:
        """The forecast for the whole run."""
        seconds, nbytes, longest_calls = zip(*(stage.job.cost for stage in self._stages), strict=True)
        return Cost(sum(seconds), sum(nbytes), max(longest_calls))

    @property
    def paths_done(self) -> int:
        """How many paths have been simulated."""
        return sum(stage.job.paths_done for stage in self._stages)

    @property
    def progress(self) -> float:
        """The share of the work that is done. It is 1 only at the very end."""
        if self.done:
            return 1.0
        jobs = [stage.job for stage in self._stages]
        return min(sum(job.progress * job.cost.seconds for job in jobs) / self.cost.seconds, _ALMOST_DONE)

    @property
    def done(self) -> bool:
        """Whether there is no more to do."""
        return self._stages[-1].job.progress == 1

    @property
    def readable(self) -> bool:
        """Whether `result` needs no further work."""
        return self.done or any(stage.job.shows_progress for stage in self._begun())

    @property
    def seconds(self) -> float:
        """The time spent so far, on the clock and without compilation."""
        return sum(stage.seconds for stage in self._stages)

    def advance(self, seconds: float | None = None) -> None:
        """Work to the end, or for about this long.

        A limited advance does at least one chunk, and stops early when there is first something to read.
        """
        with self._lock:
            was_readable = self.readable
            deadline = math.inf if seconds is None else self.seconds + seconds
            for index, stage in enumerate(self._stages):
                if stage.job.progress == 1:
                    continue
                self._prepare(index)
                chunks = stage.job.remaining_chunks()
                # Workers take chunks ahead, and a first result should not wait for those.
                is_first_result = seconds is not None and stage.job.shows_progress and not was_readable
                self._work(stage, islice(chunks, 1) if is_first_result else chunks, deadline - self.seconds)
                if is_first_result or stage.job.progress < 1 or self.seconds >= deadline:
                    return

    def result(self) -> Outcome:
        """The outcome so far. If there is nothing to read yet, this works until there is."""
        with self._lock:
            while not self.readable:
                self.advance(0)
            begun = self._begun()
            outcome: Any
            if self._conclude:
                outcome = self._conclude([stage.result() for stage in begun], self.seconds)
            else:
                outcome = begun[-1].job.result(self.seconds)
            warnings = [warning for stage in begun for warning in stage.job.warnings]
            if warnings:
                outcome = replace(outcome, warnings=(*outcome.warnings, *warnings))
            return outcome  # type: ignore[no-any-return]

    def finish(self) -> Outcome:
        """Run to the end, and give the outcome."""
        with closing(self):
            self.advance()
            return self.result()

    def close(self) -> None:
        """Let go of a cluster."""
        self._workers.close()

    def _begun(self) -> list[_Stage]:
        return [stage for stage in self._stages if stage.job.progress > 0]

    def _prepare(self, index: int) -> None:
        stage = self._stages[index]
        if stage.is_prepared:
            return
        if index:
            stage.job.product.follow(self._stages[index - 1].result())
        self._workers.prepare(stage.job.product)
        stage.is_prepared = True

    def _work(self, stage: _Stage, chunks: Iterator[range], seconds: float) -> None:
        started = time.perf_counter()
        try:
            with closing(self._workers.compute(_until(started + seconds, chunks))) as outputs:
                for output in outputs:
                    stage.job.add(output)
                    if stage.job.progress == 1:  # judged chunk by chunk, so the same on any number of workers
                        break
        finally:
            stage.seconds += time.perf_counter() - started


def _until(deadline: float, chunks: Iterator[range]) -> Iterator[range]:
    """The first chunk, and further ones for as long as they are asked for before the deadline."""
    for chunk in chunks:
        yield chunk
        if time.perf_counter() >= deadline:
            return
