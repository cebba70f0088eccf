"""Who computes a run's chunks. Whoever it is, the tallies come back in the chunks' order."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Protocol, TypeVar

from fptd_core.model import METHODS, InputError, RunSettings, Scenario

from .cores import available_cores
from .simulation_job import SimulationJob
from .solver_job import SolverJob

_MOST_THREADS = 1024

Outcome = TypeVar("Outcome", covariant=True)  # noqa: PLC0105


@dataclass(frozen=True)
class JobSpec:
    """What a job is made from: small, so that it travels, and hashable, so that a worker can keep the job."""

    scenario: Scenario
    settings: RunSettings
    times: tuple[float, ...] | None
    joint_pairs: tuple[tuple[int, int], ...] | None

    def job(self) -> SimulationJob | SolverJob:
        """Check the run and lay it out."""
        if METHODS[self.settings.method].simulates:
            return SimulationJob.of(self.scenario, self.settings, self.times, self.joint_pairs)
        return SolverJob.of(self.scenario, self.settings, self.times)


class Job(Protocol[Outcome]):
    """A job of any kind. Its tallies have `paths` and `absorb`."""

    @property
    def chunks(self) -> int:
        """How many chunks there are."""

    @property
    def least_chunks(self) -> int:
        """How many of them make a result."""

    @property
    def expected_seconds(self) -> float:
        """A rough forecast of the whole on one thread."""

    @property
    def nbytes(self) -> int:
        """About the memory held."""

    def compile(self) -> None:
        """Compile or load the kernels."""

    def empty_tally(self) -> Any:
        """The tally of no chunks."""

    def run_chunk(self, index: int) -> Any:
        """One chunk's tally, which depends on the job and the index alone."""

    def share_done(self, tally: Any) -> float:
        """How much of the job a tally covers."""

    def result(self, tally: Any, seconds: float) -> Outcome:
        """The estimates from a tally."""


class Workers(Protocol):
    """Threads here, or a cluster."""

    def prepare(self) -> None:
        """Do what should not count as the run's time."""

    def run(self, indices: Iterable[int]) -> Generator[Any]:
        """The tallies of these chunks, in order. Indices are taken only as there is room for them."""

    def close(self) -> None:
        """Let go of what `prepare` started."""


class Threads:
    """Threads of this process, which the kernels do not hold up with the GIL."""

    def __init__(self, job: Job[Any], count: int | None) -> None:
        self._job, self._count = job, thread_count(count)

    def prepare(self) -> None:
        """Compile or load the kernels."""
        self._job.compile()

    def run(self, indices: Iterable[int]) -> Generator[Any]:
        """The tallies of these chunks, in order."""
        run_chunk = self._job.run_chunk
        if self._count == 1 or self._job.chunks == 1:
            yield from map(run_chunk, indices)
            return
        # The caller works too. If it slept, each waking would take a core and the GIL from another thread.
        with ThreadPoolExecutor(self._count - 1) as pool:
            yield from in_order(
                lambda index: pool.submit(copy_context().run, run_chunk, index),
                indices,
                self._count,
                run_chunk,
            )

    def close(self) -> None:
        """No thread outlives `run`."""


def thread_count(asked: int | None) -> int:
    """The number of threads asked for, or else of cores."""
    if asked is not None and not (isinstance(asked, Integral) and 1 <= asked <= _MOST_THREADS):
        message = f"threads must be a whole number from 1 to {_MOST_THREADS}, got {asked!r}"
        raise InputError(message, ("threads",))
    return asked or available_cores()


def in_order(
    submit: Callable[[int], Any],
    indices: Iterable[int],
    threads: int,
    run_here: Callable[[int], Any] | None = None,
) -> Generator[Any]:
    """The results of futures, with enough of them under way to feed every thread, and no more.

    With `run_here`, the wait for a result is spent on those that no thread has begun.
    """
    pending: dict[int, Any] = {}

    def earliest() -> Any:
        first = next(iter(pending))
        for index, future in pending.items():
            if run_here and not pending[first].done() and future.cancel():
                pending[index] = _settled(run_here, index)
        return pending.pop(first).result()

    try:
        for index in indices:
            pending[index] = submit(index)
            if len(pending) >= 2 * threads:
                yield earliest()
        while pending:
            yield earliest()
    finally:
        for future in pending.values():
            future.cancel()


def _settled(work: Callable[[int], Any], index: int) -> Future[Any]:
    """An error waits for its turn like a result, so the outcome is the same on any number of threads."""
    future: Future[Any] = Future()
    try:
        future.set_result(work(index))
    except Exception as error:  # noqa: BLE001
        future.set_exception(error)
    return future
