"""One scenario, run for each of several values of one parameter, on the same random numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fptd_core.engines import kernel_model
from fptd_core.estimation import Result, TimeWarp
from fptd_core.model import PARAMETERS, InputError, RunSettings, Scenario, lone_number, with_value
from fptd_core.presentable import Presentable

from .jobs import Run
from .simulation import scenario_job

if TYPE_CHECKING:
    import pandas as pd

MOST_VALUES = int(PARAMETERS["sweep.points"].maximum)
_TIMES = 60


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Presentable):
    """A scenario's results for several values of one parameter.

    All of them report their curves at the same shares of the horizon.
    """

    parameter: str
    values: tuple[float, ...]
    results: tuple[Result, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of all the results, each once."""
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
    """Evenly spaced, round values from `low` to `high`. The arguments are checked, since users type them."""
    low = lone_number(low, PARAMETERS["sweep.low"], 'the sweep\'s "from"', "sweep", "low")
    high = lone_number(high, PARAMETERS["sweep.high"], 'the sweep\'s "to"', "sweep", "high")
    points = lone_number(points, PARAMETERS["sweep.points"], 'the sweep\'s "points"', "sweep", "points")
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
        paths: How many paths to simulate for each value.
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
    """The run of a sweep, to be advanced a little at a time. It has a job for each value."""
    values = list(values)
    if not 1 <= len(values) <= MOST_VALUES:
        raise InputError(f"a sweep takes 1 to {MOST_VALUES} values, got {len(values):,}")
    scenarios = [with_value(scenario, parameter, value) for value in values]
    offsets = [TimeWarp.suiting(kernel_model(varied)).offset / varied.horizon for varied in scenarios]
    shares_of_horizon = TimeWarp(1.0, float(np.median(offsets))).edges(_TIMES)
    jobs = [scenario_job(varied, settings, shares_of_horizon * varied.horizon, ()) for varied in scenarios]
    for job in jobs:
        job.shows_progress = False  # a sweep is read only when it is whole

    def conclude(results: Sequence[Result], _seconds: float) -> Sweep:
        return Sweep(parameter, tuple(map(float, values)), tuple(results))

    return Run(*jobs, conclude=conclude, threads=threads)
