"""Single paths to look at, from the kernels that make the estimates."""

from typing import NamedTuple

import numpy as np

from fptd_core import engines
from fptd_core.model import InputError, Scenario, corridors_of, twinned

STEPS = 400
_MOST_JUMPS = 20_000  # a path
_MOST_INTERVALS = 50


class SamplePath(NamedTuple):
    """One process on one path. If it crosses, it ends there: on the barrier, or past it after a jump."""

    times: engines.Floats
    values: engines.Floats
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
    """For each process, so many paths. They move in steps, and the bridge is tested within each."""
    model, dynamics = engines.kernel_model(scenario), engines.Dynamics.of(twinned(scenario), steps)
    if (model.jumps.shared_rate + model.jumps.total_own_rate) * model.horizon > _MOST_JUMPS:
        raise InputError(f"paths with more than {_MOST_JUMPS:,} jumps are not drawn", ("jump_rate",))
    crossings, trails = (
        engines.Crossings.none(len(model.start), count),
        np.empty((count, len(model.start), steps, 2)),
    )
    with engines.explosion_as_input_error():
        draws = engines.PathStreams.of(scenario.run.seed, apart=scenario.has_feedback)
        engines.euler_kernel(model, dynamics, True, False, trails, draws, 0, crossings)
    (crossings, by_second), originals = engines.first_exits(crossings, model), corridors_of(scenario)
    grid = np.linspace(0, scenario.horizon, steps + 1)

    def path(i: int, column: int) -> SamplePath:
        process, trail = scenario.process[i], trails[column, i]
        times, values = np.repeat(grid, 2)[1:], np.append(process.start, trail)
        if process.barrier and not model.live[i]:
            return SamplePath(times[:1], values[:1], True, False)
        drawn = np.append(np.column_stack([trail[:, 0] != trail[:, 1], np.ones(steps, bool)]).ravel(), True)
        drawn = np.roll(drawn, 1)  # a step's end before its jump is worth a point only if there is one
        if crossings.outcome[i, column] == engines.SURVIVED:
            return SamplePath(times[drawn], values[drawn], False, False)
        time, by_jump = crossings.time[i, column], crossings.outcome[i, column] == engines.JUMPED_ACROSS
        step = min(int(time / scenario.horizon * steps), steps - 1)
        drawn[2 * step + (3 if by_jump else 1) :] = False
        if by_jump:
            return SamplePath(times[drawn], values[drawn], True, True)
        twin = i in originals and by_second[originals.index(i), column]
        level = np.interp(
            time, grid, dynamics.barrier[len(scenario.process) + originals.index(i) if twin else i]
        )
        return SamplePath(np.append(times[drawn], time), np.append(values[drawn], level), True, False)

    return [[path(i, column) for column in range(count)] for i in range(len(scenario.process))]


def unif_intervals(scenario: Scenario, path: int) -> list[Interval]:
    """The first process on one of UNIF's own paths, in an uncorrelated scenario."""
    rows = np.zeros((_MOST_INTERVALS, engines.INTERVAL_FIELDS))
    model, crossings = engines.kernel_model(scenario), engines.Crossings.none(len(scenario.process), 1)
    engines.unif_kernel(model, False, rows, scenario.run.seed, engines.Net.of(0), path, crossings)
    return [Interval(*row) for row in rows[rows.any(axis=1)].tolist()]
