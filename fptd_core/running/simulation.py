"""Simulating a scenario."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from fptd_core.estimation import Result, checked_times
from fptd_core.model import PARAMETERS, InputError, RunSettings, Scenario

from .cluster import Cluster
from .run import Run
from .workers import JobSpec, Threads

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
    sampling: str | None = None,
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
        step: The time step of a stepping method; by default the horizon over 5,000, or for an affine
            model one that suits its rates.
        smoothing: "adaptive" (the default) or "paper".
        bridges: "correlated" (the default), or "independent" for the paper's approximation.
        joint_pairs: The pairs of indices whose joint density is wanted; by default all among up to
            eight processes, and beyond that the first.
        target_error: Run until no probability at the horizon, of a process or a pair, has a larger
            standard error. `paths`, if given, is then a limit.
        scheduler: The address of a Dask scheduler to run on, or "local" to start `threads` worker
            processes here. The digits are those that threads give.
        sampling: "sobol" (the default), which spreads the paths of "unif" and "ig" evenly, or "plain".

    Returns:
        Each process's and each pair's probabilities and curves, with their errors.

    Raises:
        InputError: A setting is out of range, or the method cannot handle the model.

    Example:
        >>> result = simulate(Scenario.load("examples/paper-example-1.toml"), paths=100_000, seed=1)
        >>> round(result.processes[0].probability.value, 2)
        0.64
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
        sampling=sampling,
    )
    return Simulation(
        scenario,
        settings,
        times=times,
        threads=threads,
        joint_pairs=joint_pairs,
        target_error=target_error,
        scheduler=scheduler,
    ).finish()


def path_limit(paths: int | None, target_error: float | None) -> int | None:
    """With a target error, only a number of paths that was asked for outright may end the run sooner."""
    return int(PARAMETERS["run.paths"].maximum) if paths is None and target_error is not None else paths


class Simulation(Run[Result]):
    """The run of a scenario."""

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
        spec = JobSpec(
            scenario,
            settings,
            None if times is None else tuple(checked_times(times, scenario.horizon).tolist()),
            None if joint_pairs is None else tuple((i, j) for i, j in joint_pairs),
        )
        self._simulated = job = spec.job()
        super().__init__(
            job, Threads(job, threads) if scheduler is None else Cluster(spec, scheduler, threads)
        )
        self._target_error = target_error
        self._precision = 0.0  # the target's variance over the largest so far: 1 once it is met

    @property
    def progress(self) -> float:
        """The share of the paths that are in, or of the way to the target error."""
        return min(1.0, max(super().progress, self._precision))

    def result(self, smoothing: str | None = None) -> Result:
        """The estimates from the paths so far, by the settings' smoother or another."""
        with self._lock:
            self._make_readable()
            result = self._simulated.result(self._tally, self._seconds, smoothing)
            if self._target_error and self.done and self._precision < 1 and result.paths:
                missed = (
                    f"The target error of {self._target_error:g} was not met within {result.paths:,} paths."
                )
                return replace(result, warnings=(*result.warnings, missed))
            return result

    def _absorb(self, tally: Any) -> None:
        super()._absorb(tally)
        if self._target_error and tally.paths:
            self._precision = (self._target_error / self._tally.largest_stderr()) ** 2
