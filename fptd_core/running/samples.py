"""Single paths to look at, from the kernels that make the estimates."""

from typing import NamedTuple

import numpy as np

from fptd_core.engines import (
    INTERVAL_FIELDS,
    JUMPED_ACROSS,
    SURVIVED,
    Crossings,
    Dynamics,
    Floats,
    Net,
    PathStreams,
    euler_kernel,
    explosion_as_input_error,
    first_exits,
    kernel_model,
    unif_kernel,
)
from fptd_core.model import InputError, Scenario, corridors_of, twinned

STEPS = 400
_MOST_JUMPS = 20_000  # a path
_MOST_INTERVALS = 50


class SamplePath(NamedTuple):
    """One process on one path. If it crosses, it ends there: on the barrier, or past it after a jump."""

    times: Floats
    values: Floats
    crossed: bool
    by_jump: bool


class Interval(NamedTuple):
    """What UNIF does from one jump to the next. `a`, `b` and `landing` are distances to the barrier."""

    begin: float
    end: float
    a: float
    b: float
    chance: float  # that the bridge from a to b crosses
    draw: float  # uniform; the bridge crosses if it is below that chance
    weight: float  # of the crossing time; 0 if it does not cross
    landing: float  # after the jump that ends the interval; b at the horizon


def sample_paths(scenario: Scenario, count: int, steps: int = STEPS) -> list[list[SamplePath]]:
    """`count` paths of each process. They move in steps, and the bridge is tested within each."""
    model = kernel_model(scenario)
    if model.jumps.total_rate * model.horizon > _MOST_JUMPS:
        raise InputError(f"paths with more than {_MOST_JUMPS:,} jumps are not drawn", ("jump_rate",))
    dynamics = Dynamics.of(twinned(scenario), steps)
    crossings = Crossings.none(len(model.start), count)
    trails = np.empty((count, len(model.start), steps, 2))
    with explosion_as_input_error():
        draws = PathStreams.of(scenario.run.seed, apart=scenario.has_feedback)
        euler_kernel(model, dynamics, True, False, trails, draws, 0, crossings)
    crossings, by_second_barrier = first_exits(crossings, model)
    corridors = corridors_of(scenario)
    grid = np.linspace(0, scenario.horizon, steps + 1)
    times = np.repeat(grid, 2)[1:]  # time 0, and then each step's end before its jumps and after them

    def barrier_met(i: int, column: int) -> Floats:
        if i in corridors and by_second_barrier[corridors.index(i), column]:
            i = len(scenario.process) + corridors.index(i)  # the second barriers' rows come last
        return np.asarray(dynamics.barrier[i])

    def path(i: int, column: int) -> SamplePath:
        process = scenario.process[i]
        trail = trails[column, i]
        values = np.append(process.start, trail)
        if process.barrier and not model.live[i]:
            return SamplePath(times[:1], values[:1], crossed=True, by_jump=False)
        drawn = np.ones(len(values), bool)
        drawn[1::2] = trail[:, 0] != trail[:, 1]  # the point before a jump is needed only if there is one
        outcome = crossings.outcome[i, column]
        if outcome == SURVIVED:
            return SamplePath(times[drawn], values[drawn], crossed=False, by_jump=False)
        time = crossings.time[i, column]
        step = min(int(time / scenario.horizon * steps), steps - 1)
        if outcome == JUMPED_ACROSS:
            drawn[2 * step + 3 :] = False
            return SamplePath(times[drawn], values[drawn], crossed=True, by_jump=True)
        drawn[2 * step + 1 :] = False
        level = np.interp(time, grid, barrier_met(i, column))
        return SamplePath(np.append(times[drawn], time), np.append(values[drawn], level), True, False)

    return [[path(i, column) for column in range(count)] for i in range(len(scenario.process))]


def unif_intervals(scenario: Scenario, path: int) -> list[Interval]:
    """The intervals of the first process on one of UNIF's own paths, in an uncorrelated scenario."""
    rows = np.zeros((_MOST_INTERVALS, INTERVAL_FIELDS))
    crossings = Crossings.none(len(scenario.process), 1)
    unif_kernel(kernel_model(scenario), False, rows, scenario.run.seed, Net.of(0), path, crossings)
    return [Interval(*row) for row in rows[rows.any(axis=1)].tolist()]
