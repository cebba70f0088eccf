"""A scenario's crossings, as a product that averages over paths."""

import sys
import time
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from fptd_core.engines import (
    SURVIVED,
    Crossings,
    Flags,
    Ints,
    Sums,
    add_crossings,
    bytes_held,
    corridor_widths,
    engine_for,
    first_exits,
    kernel_model,
)
from fptd_core.estimation import (
    Grid,
    Halvings,
    Result,
    Summary,
    Tally,
    TiltedSample,
    compile_summary,
    cusps_of,
    empty_sums,
    started_past,
)
from fptd_core.model import InputError, RunSettings, Scenario

from .importance import RareCrossings
from .jobs import PathProduct, bytes_in

_ALL_SURFACES_UP_TO = 8  # processes
_LEAST_CHANCE = 1e-150  # from a tilted sample: the squares of smaller weights lose their digits
_SHORT_RUN = 4096  # paths: even the smallest tilted sample has this many
_MANY_JUMPS = 10_000  # on a path, with which that sample takes a second or more
_SECONDS_PER_PAIR = 3e-9
_BYTES_PER_STEP = 12  # of each process, in a stepping method's tables

# Windows counts a thread's time in ticks of 15.6 ms, which is longer than a chunk.
_clock = time.perf_counter if sys.platform == "win32" else time.thread_time


class ScenarioPaths(PathProduct[Tally, Result]):
    """Simulates a scenario's paths, and sorts their crossings into bins of time.

    `times` and `joint_pairs` are as for `simulate`. Raises `InputError` if the method does not apply.
    """

    largest_target = 1.0

    def __init__(
        self,
        scenario: Scenario,
        settings: RunSettings,
        times: ArrayLike | None = None,
        joint_pairs: Sequence[tuple[int, int]] | None = None,
    ) -> None:
        self.scenario = scenario
        self.settings = settings
        self.model = model = kernel_model(scenario)
        self.engine = engine_for(scenario, model, settings)
        self.grid = Grid.of(model, times)
        self.table_of_pair = _tables(len(scenario.process), joint_pairs)
        self._rare = RareCrossings(model, settings, self.grid, self.table_of_pair)

        steps = self.engine.stepping.steps if self.engine.stepping else 0
        grid_bytes = self.grid.bins.guide.nbytes + 4 * self.grid.tops.nbytes
        self.table_bytes = bytes_held(model) + grid_bytes + _BYTES_PER_STEP * steps * len(model.start)
        self.tally_bytes = bytes_in(self.empty_sums())
        self.values_per_path = len(model.start)
        self.seconds_per_path = self.engine.seconds_per_path + _SECONDS_PER_PAIR * len(self.table_of_pair)
        self.least_seconds = self.engine.least_seconds

    def compile(self) -> None:
        super().compile()
        compile_summary()

    def tally(self, first: int, paths: int) -> Tally:
        started = _clock()
        crossings = Crossings.started(self.model, paths)
        at_two_steps = self.engine.fill(first, crossings)
        crossings, by_second_barrier = first_exits(crossings, self.model)
        halvings = None
        if at_two_steps:
            fine, coarse = (first_exits(run, self.model)[0] for run in at_two_steps)
            halvings = Halvings.of(fine, coarse, self.model.horizon)
        sums = self.empty_sums()
        add_crossings(crossings, first, self.grid.bins, self.table_of_pair, sums)
        exits = self._exits_by_side(crossings, by_second_barrier, first)
        return Tally(paths, sums, exits, halvings, _clock() - started)

    def largest_error(self, tally: Tally) -> float:
        return tally.largest_stderr()

    def result(self, tally: Tally, seconds: float) -> Result:
        stepping = self.engine.stepping
        started = time.perf_counter()
        rare = self._tilted_samples(tally)
        if rare:
            seconds += time.perf_counter() - started
        smoothing = self.settings.smoothing
        cusps = cusps_of(self.model)
        summary = Summary(self.scenario, self._certain(), cusps, self.grid, tally, smoothing, stepping, rare)
        return Result(
            scenario=self.scenario,
            method=self.settings.method,
            paths=tally.paths,
            seed=self.settings.seed,
            step=stepping.step if stepping else None,
            smoothing=smoothing,
            bridges=self.settings.bridges,
            sampling="sobol" if self.engine.sobol else "plain",
            seconds=seconds,
            seconds_per_path=tally.seconds / tally.paths,
            warnings=(*started_past(self.scenario, self.model), *self._approximations(), *summary.warnings()),
            times=self.grid.times.copy(),
            processes=summary.processes,
            pairs=summary.pairs,
            any_crosses=summary.any_crosses,
            _surfaces=summary.surfaces(self.table_of_pair),
        )

    def crossings(self, first: int, paths: int) -> Crossings:
        """The crossings of a batch, path by path, before they are tallied."""
        crossings = Crossings.started(self.model, paths)
        self.engine.fill(first, crossings)
        return first_exits(crossings, self.model)[0]

    def empty_sums(self) -> Sums:
        """The sums of no paths, in the shape that this run needs."""
        joint_tables = int(np.count_nonzero(self.table_of_pair >= 0))
        processes = len(self.scenario.process)
        return empty_sums(
            self.grid, processes, paired=True, joint_tables=joint_tables, sobol=self.engine.sobol
        )

    def _exits_by_side(self, crossings: Crossings, by_second_barrier: Flags, first: int) -> Sums | None:
        """The sums of each corridor's exits upward, and of those downward; None if there is no corridor."""
        corridors = self.model.jumps.originals
        if not len(corridors):
            return None
        second_barriers = [self.scenario.process[i].second_barrier for i in corridors]
        second_is_upper = np.array([[barrier.side == "upper"] for barrier in second_barriers if barrier])
        upward = by_second_barrier == second_is_upper
        exits = Crossings._make(part[corridors.repeat(2)] for part in crossings)
        exits.outcome[0::2][~upward] = SURVIVED
        exits.outcome[1::2][upward] = SURVIVED
        sums = empty_sums(self.grid, len(exits.outcome), paired=False, sobol=self.engine.sobol)
        add_crossings(exits, first, self.grid.bins, np.empty(0, np.int64), sums)
        return sums

    def _tilted_samples(self, tally: Tally) -> dict[tuple[int, ...], TiltedSample]:
        """The samples of the rare events. There are none where they would take far longer than the run."""
        jumps = self.model.jumps.total_rate * self.model.horizon
        if self.engine.stepping or (jumps > _MANY_JUMPS and tally.paths < _SHORT_RUN):
            return {}
        samples = self._rare.samples(tally)
        return {key: each for key, each in samples.items() if each.events[0] > _LEAST_CHANCE * each.paths}

    def _certain(self) -> tuple[float | None, ...]:
        """Each probability that needs no simulation: 0 without a barrier, and 1 from a start past it."""
        processes = zip(self.scenario.process, self.model.live, strict=False)
        return tuple(None if live else float(process.barrier is not None) for process, live in processes)

    def _approximations(self) -> Iterator[str]:
        """Warnings of what the chosen method gets wrong in this scenario."""
        corridors = self.model.jumps.originals
        stepping = self.engine.stepping
        for i, width in zip(corridors, corridor_widths(self.model), strict=True):
            if stepping and 3 * self.model.volatility[i] * stepping.step**0.5 > width:
                yield (
                    f'One step can take "{self.scenario.names[i]}" across its whole corridor, so when and '
                    'where it leaves are unreliable: shorten the step, or use "ig".'
                )
        obeys_bridges = not (stepping or len(corridors))
        if self.settings.bridges == "independent" and self.model.correlated and obeys_bridges:
            yield (
                "Bridges are independent, as in the paper: each process is right by itself, but the joint "
                "figures lose part of the correlation."
            )


def _tables(processes: int, wanted: Sequence[tuple[int, int]] | None) -> Ints:
    """For each pair, the index of its joint table, or -1 if it gets none."""
    pairs = list(combinations(range(processes), 2))
    if wanted is None:
        wanted = pairs if processes <= _ALL_SURFACES_UP_TO else pairs[:1]
    chosen = {tuple(sorted(pair)) for pair in wanted}
    strangers = chosen.difference(pairs)
    if strangers:
        raise InputError(
            f"joint_pairs must hold two different indices from 0 to {processes - 1}, got {min(strangers)}",
            ("joint_pairs",),
        )
    has_table = np.array([pair in chosen for pair in pairs], dtype=bool)
    return np.where(has_table, np.cumsum(has_table) - 1, -1).astype(np.int64)
