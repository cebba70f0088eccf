"""Running a job's chunks, in one go or a little at a time."""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from .cluster import Cluster
from .errors import InputError
from .estimation.grid import checked_times
from .estimation.result import Result
from .execution import Recipe, Threads, Workers
from .model.parameters import PARAMETERS
from .model.presets import PRESETS
from .model.scenario import Scenario
from .model.settings import RunSettings

_SMALLEST_TARGET = 1e-6  # about what the largest number of paths can reach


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
    target_error: float | None = None,
    scheduler: str | None = None,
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
        target_error: Run until no probability at the horizon, of a process or a pair, has a larger
            standard error. `paths`, if given, is then a limit.
        scheduler: The address of a Dask scheduler to run on, or "local" to start `threads` worker
            processes here. The digits are those that threads give.

    Raises:
        InputError: A setting is out of range, or the method cannot handle the model.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"scenario must come from Scenario.load or Scenario.from_dict, got {scenario!r:.60}")
    settings = scenario.run.override(
        method=method,
        paths=path_limit(paths, target_error),
        seed=seed,
        step=step,
        smoothing=smoothing,
        bridges=bridges,
    )
    simulation = Simulation(
        scenario,
        settings,
        times=times,
        threads=threads,
        joint_pairs=joint_pairs,
        target_error=target_error,
        scheduler=scheduler,
    )
    with closing(simulation):
        simulation.advance()
        return simulation.result()


def path_limit(paths: int | None, target_error: float | None) -> int | None:
    """With a target error, only a number of paths that was asked for outright may end the run sooner."""
    return int(PARAMETERS["run.paths"].maximum) if paths is None and target_error is not None else paths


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
        target_error: float | None = None,
        scheduler: str | None = None,
    ) -> None:
        if target_error is not None and not (
            isinstance(target_error, Real) and _SMALLEST_TARGET <= target_error < 1
        ):
            message = f"target error must be from {_SMALLEST_TARGET:g} up to 1, got {target_error!r}"
            raise InputError(message, ("target_error",))
        recipe = Recipe(
            scenario,
            settings,
            None if times is None else tuple(checked_times(times, scenario.horizon).tolist()),
            None if joint_pairs is None else tuple((i, j) for i, j in joint_pairs),
        )
        self._job = job = recipe.job()
        self._workers: Workers = (
            Threads(job, threads) if scheduler is None else Cluster(recipe, scheduler, threads)
        )
        self._tally: Any = job.empty_tally()
        self._target_error = target_error
        self._precision = 0.0  # the target's variance over the largest so far: 1 once it is met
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
        return min(1.0, max(self._job.share_done(self._tally), self._precision))

    @property
    def done(self) -> bool:
        """Whether all paths are in, or the target error is met."""
        return self.progress == 1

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
                self._workers.prepare()
            started = time.perf_counter()
            indices = self._indices_until(started + (math.inf if seconds is None else seconds))
            with closing(self._workers.run(indices)) as tallies:
                for tally in tallies:
                    self._absorb(tally)
                    if self.done:  # judged chunk by chunk, so the same on any number of workers
                        break
            self._seconds += time.perf_counter() - started

    def result(self, smoothing: str | None = None) -> Result:
        """The estimates from the paths so far."""
        smoothing = self._job.settings.override(smoothing=smoothing).smoothing
        with self._lock:
            while self._chunks_done < self._job.least_chunks:
                self.advance(0)
            result = self._job.result(self._tally, self._seconds, smoothing)
            if self._target_error and self.done and self._precision < 1 and result.paths:
                missed = (
                    f"The target error of {self._target_error:g} was not met within {result.paths:,} paths."
                )
                return replace(result, warnings=(*result.warnings, missed))
            return result

    def close(self) -> None:
        """Let go of a cluster."""
        self._workers.close()

    def _indices_until(self, deadline: float) -> Iterator[int]:
        for index in range(self._chunks_done, self._job.chunks):
            yield index
            if time.perf_counter() >= deadline:
                return

    def _absorb(self, tally: Any) -> None:
        self._tally.absorb(tally)
        self._chunks_done += 1
        if self._target_error and tally.paths:
            self._precision = (self._target_error / self._tally.largest_stderr()) ** 2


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
