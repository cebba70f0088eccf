"""The runs that a page or the API can ask for."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, Generic

from fptd_core import Note, Option, Portfolio, Result, Scenario, Sweep
from fptd_core.finance.credit.calibration import Market
from fptd_core.model import METHODS, RunSettings
from fptd_core.running import Outcome, Run, Simulation, sweep_run

_ALL_PAIRS_UP_TO = 8  # processes; beyond that the engine tallies only the joint density that is asked for


class RunSpec(ABC, Generic[Outcome]):
    """A request for a run. Specs with the same key share one run, which their views may read differently."""

    command: str  # the subcommand of `fptd` that does the same work without limits

    @property
    @abstractmethod
    def paths(self) -> int:
        """How many paths are asked for; 0 if nothing is simulated."""

    @property
    @abstractmethod
    def sizes(self) -> list[str]:
        """What the work grows with, apart from paths. A refusal advises fewer of these."""

    @property
    def summary(self) -> str:
        """A line for the log. It holds nothing that a visitor wrote."""
        return f"{self.command}: {self.paths:,} paths"

    @property
    def key(self) -> Hashable:
        """All that decides the run's sums, by which the cache finds it."""
        return self

    @property
    def view(self) -> Hashable:
        """The settings that change only how the sums are read, such as the smoother."""
        return None

    @property
    def part(self) -> "tuple[RunSpec[Any], int] | None":
        """If even laying the run out is much work: a typical part of it, and how many such there are."""
        return None

    @abstractmethod
    def start(self, threads: int) -> Run[Outcome]:
        """Lay the run out, without doing any of it."""

    def read(self, run: Run[Any]) -> Outcome:
        """The result so far."""
        result: Outcome = run.result()
        return result


@dataclass(frozen=True)
class SimulationSpec(RunSpec[Result]):
    """A simulation."""

    scenario: Scenario
    settings: RunSettings
    pair: tuple[int, int] | None = None
    threads: int | None = None
    times: tuple[float, ...] | None = None

    command = "run"

    @property
    def paths(self) -> int:
        return _paths_of(self.settings)

    @property
    def sizes(self) -> list[str]:
        return _sizes_of(self.settings)

    @property
    def summary(self) -> str:
        return f"{self.settings.method}: {self.paths:,} paths of {len(self.scenario.process)} process(es)"

    @property
    def key(self) -> Hashable:
        model = self.scenario.model_copy(update={"run": RunSettings()})
        settings = self.settings.override(smoothing="adaptive")
        return model, settings, self._joint_pairs, self.threads, self.times

    @property
    def view(self) -> Hashable:
        return self.settings.smoothing

    def start(self, threads: int) -> Simulation:
        threads = self.threads or threads
        return Simulation(
            self.scenario, self.settings, times=self.times, threads=threads, joint_pairs=self._joint_pairs
        )

    def read(self, run: Run[Any]) -> Result:
        assert isinstance(run, Simulation)
        return run.smoothed_by(self.settings.smoothing)

    @property
    def _joint_pairs(self) -> tuple[tuple[int, int], ...] | None:
        return (self.pair or (0, 1),) if len(self.scenario.names) > _ALL_PAIRS_UP_TO else None


@dataclass(frozen=True)
class SweepSpec(RunSpec[Sweep]):
    """A simulation for each value of a parameter."""

    scenario: Scenario
    settings: RunSettings
    parameter: str
    values: tuple[float, ...]

    command = "sweep"

    @property
    def paths(self) -> int:
        return _paths_of(self.settings)

    @property
    def sizes(self) -> list[str]:
        return [*_sizes_of(self.settings), "points"]

    @property
    def part(self) -> tuple["SweepSpec", int]:
        middle = len(self.values) // 2
        return replace(self, values=self.values[middle : middle + 1]), len(self.values)

    def start(self, threads: int) -> Run[Sweep]:
        return sweep_run(self.scenario, self.parameter, self.values, self.settings, threads)


@dataclass(frozen=True)
class DocumentSpec(RunSpec[Outcome]):
    """The run of an option, a note, a portfolio or its quotes. The document holds all of the settings."""

    command: str
    document: Option | Note | Portfolio | Market
    lay_out: Callable[..., Run[Outcome]]

    @property
    def paths(self) -> int:
        solved = isinstance(self.document, Option) and self.document.run.method == "pide"
        return 0 if solved or isinstance(self.document, Market) else self.document.run.paths

    @property
    def sizes(self) -> list[str]:
        match self.document:
            case Option():
                return ["jumps", "monitoring dates"]
            case Note():
                return ["jumps", "coupon dates", "assets"]
            case Market():
                return ["firms"]
        return ["jumps", "firms"]

    def start(self, threads: int) -> Run[Outcome]:
        return self.lay_out(self.document, threads=threads)


def _paths_of(settings: RunSettings) -> int:
    return settings.paths if METHODS[settings.method].simulates else 0


def _sizes_of(settings: RunSettings) -> list[str]:
    method = METHODS[settings.method]
    if method.stepping:
        return ["jumps", "steps", "processes"]
    return ["jumps", "processes"] if method.simulates else ["processes"]
