"""Simulating a scenario."""

from collections.abc import Sequence
from typing import cast

from numpy.typing import ArrayLike

from fptd_core.estimation import Result
from fptd_core.model import METHODS, InputError, RunSettings, Scenario

from .jobs import ItemJob, Job, PathJob, Run, checked_target, path_limit
from .scenario_paths import ScenarioPaths
from .scenario_solver import ScenarioSolver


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


def scenario_job(
    scenario: Scenario,
    settings: RunSettings,
    times: ArrayLike | None = None,
    joint_pairs: Sequence[tuple[int, int]] | None = None,
    target_error: float | None = None,
) -> Job[Result]:
    """The job that suits the method: paths, or the solver for each process."""
    if METHODS[settings.method].simulates:
        return PathJob(ScenarioPaths(scenario, settings, times, joint_pairs), settings.paths, target_error)
    checked_target(target_error, ScenarioPaths.largest_target)
    return ItemJob(ScenarioSolver(scenario, settings, times))


class Simulation(Run[Result]):
    """The run of a scenario, to be advanced a little at a time. The arguments are as for `simulate`."""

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
        job = scenario_job(scenario, settings, times, joint_pairs, target_error)
        super().__init__(job, threads=threads, scheduler=scheduler)
        self._product = cast("ScenarioPaths | ScenarioSolver", job.product)

    def smoothed_by(self, smoothing: str) -> Result:
        """Change the smoother, which needs no new paths, and give the result so far."""
        with self._lock:
            self._product.settings = self._product.settings.override(smoothing=smoothing)
            return self.result()
