"""One scenario, run for each of several values of one parameter, on the same random numbers."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from fptd_core.engines import kernel_model
from fptd_core.estimation import Presentable, Result, TimeWarp
from fptd_core.model import PARAMETERS, InputError, RunSettings, Scenario, lone_number, with_value

from .run import Run
from .workers import JobSpec, Threads

if TYPE_CHECKING:
    import pandas as pd

MOST_VALUES = int(PARAMETERS["sweep.points"].maximum)
_TIMES = 60


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Presentable):
    """A result for each value. All report their curves at the same shares of the horizon."""

    parameter: str
    values: tuple[float, ...]
    results: tuple[Result, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of all the results, each once."""
        return tuple(dict.fromkeys(warning for result in self.results for warning in result.warnings))

    def to_dict(self) -> dict[str, Any]:
        """The sweep as strict JSON."""
        results = [result.to_dict() for result in self.results]
        return {"version": 1, "parameter": self.parameter, "values": list(self.values), "results": results}

    def to_frame(self) -> "pd.DataFrame":
        """The chances and correlations, indexed by the parameter."""
        import pandas as pd  # slow to import

        headings, *rows = Presentable._views().numbers(self)
        return pd.DataFrame(rows, columns=headings).set_index(self.parameter).apply(pd.to_numeric)


def even_values(low: Any, high: Any, points: Any) -> list[float]:
    """So many round values from `low` to `high`, as they were typed."""
    low, high, points = (
        lone_number(value, PARAMETERS[f"sweep.{key}"], f'the sweep\'s "{flag}"', "sweep", key)
        for key, flag, value in (("low", "from", low), ("high", "to", high), ("points", "points", points))
    )
    if low == high:
        raise InputError(
            f'the sweep\'s "to" must differ from its "from", got {high:g} for both', ("sweep", "high")
        )
    values = np.linspace(low, high, points)
    return [float(f"{value:.12g}") if abs(value) > 1e-12 * abs(high - low) else 0.0 for value in values]


def sweep(
    scenario: Scenario,
    parameter: str,
    values: Iterable[float],
    method: str | None = None,
    paths: int | None = None,
    seed: int | None = None,
    *,
    threads: int | None = None,
    sampling: str | None = None,
) -> Sweep:
    """Simulate a scenario for each value of a parameter, on the same random numbers.

    Args:
        scenario: The processes and their barriers.
        parameter: A key of the scenario file: "jump_rate", "X1.volatility" for one process, or "jump.std"
            for all that have it.
        values: Up to 200 values of it.
        method: As for `simulate`.
        paths: How many for each value.
        seed: As for `simulate`.
        threads: By default as many as there are cores.
        sampling: As for `simulate`.

    Returns:
        A result for each value.

    Raises:
        InputError: There is no such number, or a value is out of its range.

    Example:
        >>> found = sweep(Scenario.load("examples/paper-example-1.toml"), "jump_rate", [1, 8])
        >>> [round(result.processes[0].probability.value, 1) for result in found.results]
        [0.6, 0.8]
    """
    settings = scenario.run.override(method=method, paths=paths, seed=seed, sampling=sampling)
    return sweep_run(scenario, parameter, values, settings, threads).finish()


def sweep_run(
    scenario: Scenario,
    parameter: str,
    values: Iterable[float],
    settings: RunSettings,
    threads: int | None = None,
) -> Run[Sweep]:
    """The same, to be advanced a little at a time."""
    job = _SweepJob(scenario, parameter, list(values), settings)
    return Run(job, Threads(job, threads))


@dataclass(eq=False)
class _Tally:
    tallies: dict[int, Any]  # by the value's index
    chunks: int = 0
    paths: int = 0

    def absorb(self, other: "_Tally") -> None:
        for index, tally in other.tallies.items():
            if self.tallies.setdefault(index, tally) is not tally:
                self.tallies[index].absorb(tally)
        self.chunks += other.chunks
        self.paths += other.paths


class _SweepJob:
    def __init__(
        self, scenario: Scenario, parameter: str, values: list[float], settings: RunSettings
    ) -> None:
        if not 1 <= len(values) <= MOST_VALUES:
            raise InputError(f"a sweep takes 1 to {MOST_VALUES} values, got {len(values):,}")
        scenarios = [with_value(scenario, parameter, value) for value in values]
        offset = np.median([TimeWarp.suiting(kernel_model(each)).offset / each.horizon for each in scenarios])
        shares = TimeWarp(1.0, float(offset)).edges(_TIMES)
        self._parameter, self._values = parameter, tuple(map(float, values))
        self._jobs = [JobSpec(each, settings, tuple(shares * each.horizon), ()).job() for each in scenarios]
        self._firsts = list(accumulate((job.chunks for job in self._jobs), initial=0))
        self.least_chunks = self.chunks = self._firsts[-1]
        self.expected_seconds = sum(job.expected_seconds for job in self._jobs)
        self.nbytes = sum(job.nbytes for job in self._jobs)

    def compile(self) -> None:
        for job in self._jobs:
            job.compile()

    def empty_tally(self) -> _Tally:
        return _Tally({})

    def run_chunk(self, index: int) -> _Tally:
        which = int(np.searchsorted(self._firsts, index, side="right")) - 1
        tally = self._jobs[which].run_chunk(index - self._firsts[which])
        return _Tally({which: tally}, 1, tally.paths)

    def share_done(self, tally: _Tally) -> float:
        return tally.chunks / self.chunks

    def result(self, tally: _Tally, seconds: float) -> Sweep:
        results = (
            job.result(tally.tallies[k], seconds / len(self._jobs)) for k, job in enumerate(self._jobs)
        )
        return Sweep(self._parameter, self._values, tuple(results))
