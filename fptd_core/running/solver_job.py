"""The method `pide` in the shape of a job: a chunk is one process."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fptd_core.engines import Floats, Model, bytes_held, kernel_model
from fptd_core.estimation import LEVELS, Z95, Estimate, Grid, ProcessResult, Result, started_past
from fptd_core.model import InputError, Process, RunSettings, Scenario, check_method
from fptd_core.reference import ACCURACY, PassageLaw, PassageProblem, law_by_definition, solve_backward

_SECONDS_PER_PROCESS = 0.1
_PROBES = 2048  # times at which the law is also taken, for its quantiles
_STEEP = 0.05  # a cdf that rises this much between two probes has a step there


@dataclass
class SolvedProcesses:
    """The processes solved so far."""

    laws: list[PassageLaw] = field(default_factory=list)
    paths: int = 0

    def absorb(self, other: "SolvedProcesses") -> None:
        """Append the next process."""
        self.laws += other.laws


@dataclass(frozen=True, eq=False)
class SolverJob:
    """Everything needed to solve any of a scenario's processes."""

    scenario: Scenario
    settings: RunSettings
    model: Model
    grid: Grid

    @classmethod
    def of(cls, scenario: Scenario, settings: RunSettings, times: ArrayLike | None = None) -> "SolverJob":
        """Check a run and lay it out."""
        check_method(scenario, settings.method)
        model = kernel_model(scenario)
        return cls(scenario, settings, model, Grid.of(model, times))

    @property
    def chunks(self) -> int:
        """How many processes there are."""
        return len(self.scenario.process)

    @property
    def least_chunks(self) -> int:
        """A result needs every process."""
        return self.chunks

    @property
    def expected_seconds(self) -> float:
        """A rough forecast."""
        return _SECONDS_PER_PROCESS * self.chunks

    @property
    def nbytes(self) -> int:
        """About the memory held, laws included."""
        return (3 * self.chunks + 1) * self._probes.nbytes + bytes_held(self.model)

    @cached_property
    def _probes(self) -> Floats:
        return np.union1d(self.grid.warp.edges(_PROBES), self.grid.times)

    def share_done(self, tally: SolvedProcesses) -> float:
        """How much of the job a tally covers."""
        return len(tally.laws) / self.chunks

    def empty_tally(self) -> SolvedProcesses:
        """No processes yet."""
        return SolvedProcesses()

    def compile(self) -> None:
        """The solver's one kernel loads in no time worth setting apart."""

    def run_chunk(self, index: int) -> SolvedProcesses:
        """Solve one process, by its closed form if it is plain Brownian motion."""
        process, passage = self.scenario.process[index], PassageProblem.of(self.model, index)
        if not self.model.live[index]:
            return SolvedProcesses([law_by_definition(process, self._probes)])
        law = solve_backward(passage, self._probes)
        if law.error.min() >= 1:
            raise InputError(
                f'method "pide" cannot reach its accuracy for "{process.name}": its barrier has too '
                'many points; use "ig"',
                ("run", "method"),
            )
        return SolvedProcesses([law])

    def result(self, tally: SolvedProcesses, seconds: float, smoothing: str | None = None) -> Result:
        """The laws as a result. The solver's error takes the place of the 95% interval."""
        named = list(zip(self.scenario.names, tally.laws, strict=True))
        inaccurate = (
            f'The solver cannot reach its accuracy of {ACCURACY:g} for "{name}": the error reaches '
            f"{law.error.max():.1g} near time {self._probes[law.error.argmax()]:.3g}, as the bands show. "
            '"ig" has no such limit.'
            for name, law in named
            if law.error.max() > ACCURACY
        )
        return Result(
            scenario=self.scenario,
            method=self.settings.method,
            paths=0,
            seed=self.settings.seed,
            step=None,
            smoothing=self.settings.override(smoothing=smoothing).smoothing,
            bridges=self.settings.bridges,
            seconds=seconds,
            seconds_per_path=0.0,
            warnings=(*started_past(self.scenario, self.model), *inaccurate),
            times=self.grid.times.copy(),
            processes=tuple(map(self._process, self.scenario.process, tally.laws)),
            pairs=(),
            _surfaces={},
        )

    def _process(self, process: Process, law: PassageLaw) -> ProcessResult:
        rising, places = np.maximum.accumulate(law.cdf), np.searchsorted(self._probes, self.grid.times)
        probability, error = float(rising[-1]), float(law.error[-1])
        cdf, density = rising[places], law.density[places]
        share, upper = (law.second[0], law.second[1][places]) if law.second else (None, None)
        if share and upper is not None and process.barrier and process.barrier.side == "upper":
            share, upper = (
                Estimate(1 - share.value, share.stderr, 1 - share.high, 1 - share.low),
                density - upper,
            )
        return ProcessResult(
            name=process.name,
            probability=Estimate.bounded(probability, error, 1),
            jump_share=law.jump_share,
            quantiles={level: _quantile(level, self._probes, rising, law.error) for level in LEVELS},
            bandwidth=None,
            cdf=cdf,
            cdf_stderr=law.error[places] / Z95,
            density=density,
            density_stderr=(law.density_error + 0 * law.density)[places] / Z95,
            hazard=law.hazard[places],
            hazard_stderr=law.hazard_error[places] / Z95,
            upper_share=share,
            upper_density=upper,
        )


def _quantile(level: float, times: Floats, cdf: Floats, error: Floats) -> Estimate | None:
    k = int(np.searchsorted(cdf, level))
    if k in (0, len(cdf)):
        return None if k else Estimate.exact(0.0)
    width, rise = times[k] - times[k - 1], cdf[k] - cdf[k - 1]
    interpolating = width if rise > _STEEP else width * max(rise, width / times[k])
    time = times[k - 1] + width * (level - cdf[k - 1]) / rise
    return Estimate.bounded(time, interpolating + error[k] * width / rise, float(times[-1]))
