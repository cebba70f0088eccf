"""A run cut into chunks. A chunk's tally depends on the job and the chunk's index alone."""

import sys
import time
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from fptd_core.engines import (
    SURVIVED,
    Crossings,
    Engine,
    Ints,
    Model,
    add_crossings,
    bytes_held,
    corridor_widths,
    engine_for,
    first_exits,
    kernel_model,
)
from fptd_core.estimation import Grid, Result, Summary, Tally, compile_summary, cusps_of, started_past
from fptd_core.model import InputError, RunSettings, Scenario

from .importance import RareCrossings

_ALL_SURFACES_UP_TO = 8  # processes
_SLICE_SECONDS = 0.02  # short enough to follow a slider
_LARGEST_SLICE = 2**16  # each slice costs a hand-over of the GIL
_FIRST_CHUNKS = 5  # are at most half that, for a quick first picture
_MOST_CROSSINGS = 2**19  # in a slice, which bounds the memory
_SHORT_CHUNKS = 256
_LONG_CHUNK_SECONDS = 0.1  # long enough to be worth sending to another machine
_SECONDS_PER_PAIR = 3e-9

# Windows counts a thread's time in ticks of 15.6 ms, which is longer than a chunk.
_clock = time.perf_counter if sys.platform == "win32" else time.thread_time


@dataclass(frozen=True, eq=False)
class SimulationJob:
    """Everything needed to compute any chunk, here or in another process."""

    scenario: Scenario
    settings: RunSettings
    model: Model
    engine: Engine
    grid: Grid
    table_of_pair: Ints

    least_chunks = 1  # that make a result

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        settings: RunSettings,
        times: ArrayLike | None = None,
        joint_pairs: Sequence[tuple[int, int]] | None = None,
    ) -> "SimulationJob":
        """Check a run and lay it out."""
        model = kernel_model(scenario)
        engine, tables = engine_for(scenario, model, settings), _tables(len(scenario.process), joint_pairs)
        return cls(scenario, settings, model, engine, Grid.of(model, times), tables)

    @property
    def expected_seconds(self) -> float:
        """A rough forecast of the whole run on one thread."""
        return self._seconds_per_path * self.settings.paths

    @property
    def _seconds_per_path(self) -> float:
        return self.engine.seconds_per_path + _SECONDS_PER_PAIR * len(self.table_of_pair)

    @cached_property
    def _slice_paths(self) -> int:
        """How many paths' crossings are held at once."""
        # Every chunk's tally has room for every pair, so slices grow with the number of pairs.
        seconds = _SLICE_SECONDS * max(1, len(self.table_of_pair) / 1000)
        fitting = min(seconds / self._seconds_per_path, _MOST_CROSSINGS / len(self.model.start))
        return int(np.clip(fitting, 1, _LARGEST_SLICE))

    @cached_property
    def _stages(self) -> tuple[tuple[int, int], ...]:
        """How many chunks there are of each length in paths, short ones first.

        None of this depends on the run's own length, so a longer run adds up a shorter one's very sums.
        """
        long = self._slice_paths * max(
            1, int(_LONG_CHUNK_SECONDS / (self._slice_paths * self._seconds_per_path))
        )
        return (
            (_FIRST_CHUNKS, min(self._slice_paths, _LARGEST_SLICE // 2)),
            (_SHORT_CHUNKS, self._slice_paths),
            (sys.maxsize, long),
        )

    @cached_property
    def chunks(self) -> int:
        """How many chunks there are."""
        return bisect_left(range(self.settings.paths), self.settings.paths, key=self._first_path)

    def _first_path(self, chunk: int) -> int:
        first = 0
        for count, length in self._stages:
            first, chunk = first + min(chunk, count) * length, max(chunk - count, 0)
        return min(first, self.settings.paths)

    def share_done(self, tally: Tally) -> float:
        """How much of the job a tally covers."""
        return tally.paths / self.settings.paths

    @cached_property
    def nbytes(self) -> int:
        """About the memory held: a tally, the grid, the jump laws, and a value for each time step."""
        steps = self.engine.stepping.steps if self.engine.stepping else 0
        tables = bytes_held(self.model) + 12 * steps * len(self.model.start)
        return self.empty_tally().nbytes + tables + self.grid.bins.guide.nbytes + 4 * self.grid.tops.nbytes

    @cached_property
    def _joint_tables(self) -> int:
        return int(np.count_nonzero(self.table_of_pair >= 0))

    def empty_tally(self) -> Tally:
        """A tally of the right shape."""
        return Tally.empty(
            len(self.scenario.process),
            self.grid,
            self._joint_tables,
            len(self.model.jumps.originals),
            self.engine.sobol,
        )

    def run_chunk(self, index: int) -> Tally:
        """Simulate and tally one chunk."""
        started, tally, end = _clock(), self.empty_tally(), self._first_path(index + 1)
        for first in range(self._first_path(index), end, self._slice_paths):
            self.add_slice(first, min(self._slice_paths, end - first), tally)
        tally.seconds = _clock() - started
        return tally

    def compile(self) -> None:
        """Compile or load the kernels, so that no measured time includes that."""
        self.add_slice(0, 0, self.empty_tally())
        compile_summary()

    def add_slice(self, first: int, paths: int, tally: Tally) -> None:
        """Simulate so many paths from the one numbered `first`, and tally them."""
        crossings = Crossings.started(self.model, paths)
        halved = self.engine.fill(first, crossings)
        crossings, by_second = first_exits(crossings, self.model)
        if halved:
            fine, coarse = (first_exits(each, self.model)[0] for each in halved)
            tally.halvings.add(fine, coarse, self.model.horizon)
        if tally.second_exits:
            exits = Crossings._make(part[self.model.jumps.originals] for part in crossings)
            exits.outcome[~by_second] = SURVIVED
            add_crossings(exits, first, self.grid.bins, np.empty(0, np.int64), tally.second_exits)
        add_crossings(crossings, first, self.grid.bins, self.table_of_pair, tally.sums)
        tally.paths += paths

    def crossings(self, first: int, paths: int) -> Crossings:
        """The same paths, one by one."""
        crossings = Crossings.started(self.model, paths)
        self.engine.fill(first, crossings)
        return first_exits(crossings, self.model)[0]

    @cached_property
    def _certain(self) -> tuple[float | None, ...]:
        """Each probability that needs no simulation: 0 without a barrier, 1 from a start past it."""
        processes = zip(self.scenario.process, self.model.live, strict=False)
        return tuple(None if live else float(process.barrier is not None) for process, live in processes)

    @cached_property
    def _rare(self) -> RareCrossings:
        return RareCrossings(self.model, self.settings, self.grid, self.table_of_pair)

    def _approximations(self) -> Iterator[str]:
        originals, stepping = self.model.jumps.originals, self.engine.stepping
        for i, width in zip(originals, corridor_widths(self.model), strict=True):
            if stepping and 3 * self.model.volatility[i] * stepping.step**0.5 > width:
                yield (
                    f'One step can take "{self.scenario.names[i]}" across its '
                    "whole corridor, so when and where "
                    'it leaves are unreliable: shorten the step, or use "ig".'
                )
        if (
            self.settings.bridges == "independent"
            and self.model.correlated
            and not (stepping or len(originals))
        ):
            yield (
                "Bridges are independent, as in the paper: each process is right by itself, but the joint "
                "figures lose part of the correlation."
            )

    def result(self, tally: Tally, seconds: float, smoothing: str | None = None) -> Result:
        """The estimates from the paths in a tally."""
        smoothing = self.settings.override(smoothing=smoothing).smoothing
        stepping, started = self.engine.stepping, time.perf_counter()
        rare = {} if stepping else self._rare.samples(tally)
        seconds += time.perf_counter() - started if rare else 0.0
        summary = Summary(
            self.scenario, self._certain, cusps_of(self.model), self.grid, tally, smoothing, stepping, rare
        )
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


def _tables(processes: int, wanted: Sequence[tuple[int, int]] | None) -> Ints:
    """For each pair, the index of its joint table, or -1 if it gets none."""
    pairs = list(combinations(range(processes), 2))
    if wanted is None:
        wanted = pairs if processes <= _ALL_SURFACES_UP_TO else pairs[:1]
    chosen = {tuple(sorted(pair)) for pair in wanted}
    if strangers := chosen.difference(pairs):
        raise InputError(
            f"joint_pairs must hold two different indices from 0 to {processes - 1}, got {min(strangers)}",
            ("joint_pairs",),
        )
    has_table = np.array([pair in chosen for pair in pairs], dtype=bool)
    return np.where(has_table, np.cumsum(has_table) - 1, -1).astype(np.int64)
