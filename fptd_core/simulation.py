"""Running a job's chunks over threads, in one go or a little at a time."""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from numbers import Integral
from typing import Any

from numpy.typing import ArrayLike

from .cores import available_cores
from .errors import InputError
from .estimation.result import Result
from .estimation.tally import Tally
from .job import Job
from .model.methods import METHODS
from .model.presets import PRESETS
from .model.scenario import Scenario
from .model.settings import RunSettings
from .solver_job import Laws, SolverJob

_MOST_THREADS = 1024


def simulate(
    scenario: Scenario,
    method: str | None = None,
    paths: int | None = None,
    seed: int | None = None,
    *,
    times: ArrayLike | None = None,
    threads: int | None = None,
    step: float | None = None,
    smoothing: str | None = None,
    bridges: str | None = None,
    joint_pairs: Sequence[tuple[int, int]] | None = None,
) -> Result:
    """Estimate when each process of a scenario first crosses its barrier.

    A setting that is left out comes from the scenario's `[run]` table, or else has its default.

    Args:
        scenario: The processes and their barriers.
        method: "unif" (the default), "ig", "cmc", "cmc-bridge" or "pide".
        paths: How many paths to simulate; 100,000 by default.
        seed: The same seed gives the same digits, on any number of threads.
        times: Where the curves are reported; by default a few hundred, closer together at the start.
        threads: By default as many as there are cores.
        step: The time step of a stepping method; by default the horizon over 5,000.
        smoothing: "adaptive" (the default) or "paper".
        bridges: "correlated" (the default), or "independent" for the paper's approximation.
        joint_pairs: The pairs of indices whose joint density is wanted; by default all among up to
            eight processes, and beyond that the first.

    Raises:
        InputError: A setting is out of range, or the method cannot handle the model.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"scenario must come from Scenario.load or Scenario.from_dict, got {scenario!r:.60}")
    settings = scenario.run.override(
        method=method, paths=paths, seed=seed, step=step, smoothing=smoothing, bridges=bridges
    )
    simulation = Simulation(scenario, settings, times=times, threads=threads, joint_pairs=joint_pairs)
    simulation.advance()
    return simulation.result()


class Simulation:
    """A run that can be advanced, read and advanced again, from any thread."""

    def __init__(
        self,
        scenario: Scenario,
        settings: RunSettings,
        *,
        times: ArrayLike | None = None,
        threads: int | None = None,
        joint_pairs: Sequence[tuple[int, int]] | None = None,
    ) -> None:
        if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= _MOST_THREADS):
            message = f"threads must be a whole number from 1 to {_MOST_THREADS}, got {threads!r}"
            raise InputError(message, ("threads",))
        self._job = (
            Job.of(scenario, settings, times, joint_pairs)
            if METHODS[settings.method].simulates
            else SolverJob.of(scenario, settings, times)
        )
        self._threads = threads or available_cores()
        self._tally: Any = self._job.empty_tally()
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
        return self._chunks_done / self._job.chunks

    @property
    def done(self) -> bool:
        """Whether all paths are in."""
        return self._chunks_done == self._job.chunks

    @property
    def expected_seconds(self) -> float:
        """A rough forecast of the whole run on one thread."""
        return self._job.expected_seconds

    @property
    def nbytes(self) -> int:
        """The memory held, which does not grow with the paths."""
        return self._job.nbytes

    def advance(self, seconds: float | None = None) -> None:
        """Work for about so long, but at least one chunk; by default, to the end."""
        with self._lock:
            if self.done:
                return
            if not self._chunks_done:
                self._job.compile()
            started = time.perf_counter()
            try:
                self._work_until(started + (math.inf if seconds is None else seconds))
            finally:
                self._seconds += time.perf_counter() - started

    def result(self, smoothing: str | None = None) -> Result:
        """The estimates from the paths so far."""
        smoothing = self._job.settings.override(smoothing=smoothing).smoothing
        with self._lock:
            while self._chunks_done < self._job.least_chunks:
                self.advance(0)
            return self._job.result(self._tally, self._seconds, smoothing)

    def _work_until(self, deadline: float) -> None:
        chunks = range(self._chunks_done, self._job.chunks)
        if self._threads == 1 or len(chunks) == 1:
            for index in chunks:
                self._absorb(self._job.run_chunk(index))
                if time.perf_counter() >= deadline:
                    break
            return
        pending: deque[Future[Tally | Laws]] = deque()
        with ThreadPoolExecutor(self._threads) as pool:
            for index in chunks:
                pending.append(pool.submit(self._job.run_chunk, index))
                if len(pending) >= 2 * self._threads:  # keeps every thread fed, and the memory flat
                    self._absorb(pending.popleft().result())
                if time.perf_counter() >= deadline:
                    break
            while pending:
                self._absorb(pending.popleft().result())

    def _absorb(self, tally: Tally | Laws) -> None:
        self._tally.absorb(tally)
        self._chunks_done += 1


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no later call waits."""
    example = PRESETS["example-1"].scenario
    correlated = Scenario.from_dict({**example.to_dict(), "correlation": 0.5})
    for scenario, method in (
        (example, "unif"),
        (example, "cmc"),
        (example, "cmc-bridge"),
        (correlated, "unif"),
    ):
        simulate(scenario, method, paths=16, threads=1).joint_density()
