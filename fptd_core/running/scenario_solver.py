"""The method `pide`, as a product that solves a scenario's processes one by one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fptd_core.engines import Floats, Ints, bytes_held, kernel_model
from fptd_core.estimation import LEVELS, Z95, Estimate, Grid, ProcessResult, Result, started_past
from fptd_core.model import InputError, Process, RunSettings, Scenario, check_method
from fptd_core.reference import ACCURACY, PassageLaw, PassageProblem, law_by_definition, solve_backward

from .jobs import ItemProduct

_PROBES = 2048  # times at which the law is also taken, for its quantiles
_STEEP = 0.05  # a cdf that rises this much between two probes has a step there


class ScenarioSolver(ItemProduct[int, PassageLaw, Result]):
    """Solves for each process's law without noise. Raises `InputError` if the solver does not apply."""

    def __init__(self, scenario: Scenario, settings: RunSettings, times: ArrayLike | None = None) -> None:
        check_method(scenario, settings.method)
        self.scenario = scenario
        self.settings = settings
        self._model = kernel_model(scenario)
        self._grid = Grid.of(self._model, times)
        self._probes = np.union1d(self._grid.warp.edges(_PROBES), self._grid.times)
        self.items = range(len(scenario.process))
        self.bytes_per_item = 4 * self._probes.nbytes + bytes_held(self._model) // len(self.items)

    def answer(self, item: int) -> PassageLaw:
        """One process's law, by its closed form if it is plain Brownian motion."""
        process = self.scenario.process[item]
        if not self._model.live[item]:
            return law_by_definition(process, self._probes)
        law = solve_backward(PassageProblem.of(self._model, item), self._probes)
        if law.error.min() >= 1:
            raise InputError(
                f'method "pide" cannot reach its accuracy for "{process.name}": its barrier has too '
                'many points, or its numbers differ too much in size; use "ig"',
                ("run", "method"),
            )
        return law

    def result(self, answers: Sequence[PassageLaw], seconds: float) -> Result:
        """The laws as a result. The solver's error takes the place of the 95% interval."""
        return Result(
            scenario=self.scenario,
            method=self.settings.method,
            paths=0,
            seed=self.settings.seed,
            step=None,
            smoothing=self.settings.smoothing,
            bridges=self.settings.bridges,
            seconds=seconds,
            seconds_per_path=0.0,
            warnings=(*started_past(self.scenario, self._model), *self._inaccuracies(answers)),
            times=self._grid.times.copy(),
            processes=tuple(map(self._process, self.scenario.process, answers)),
            pairs=(),
            _surfaces={},
        )

    def _inaccuracies(self, laws: Sequence[PassageLaw]) -> Iterator[str]:
        for name, law in zip(self.scenario.names, laws, strict=True):
            if law.error.max() > ACCURACY:
                yield (
                    f'The solver cannot reach its accuracy of {ACCURACY:g} for "{name}": the error reaches '
                    f"{law.error.max():.1g} near time {self._probes[law.error.argmax()]:.3g}, as the bands "
                    'show. "ig" has no such limit.'
                )

    def _process(self, process: Process, law: PassageLaw) -> ProcessResult:
        rising_cdf = np.maximum.accumulate(law.cdf)
        places = np.searchsorted(self._probes, self._grid.times)
        result = ProcessResult(
            name=process.name,
            probability=Estimate.bounded(rising_cdf[-1], law.error[-1], 1),
            jump_share=law.jump_share,
            quantiles={level: _quantile(level, self._probes, rising_cdf, law.error) for level in LEVELS},
            bandwidth=None,
            cdf=rising_cdf[places],
            cdf_stderr=law.error[places] / Z95,
            density=law.density[places],
            density_stderr=np.broadcast_to(law.density_error, law.density.shape)[places] / Z95,
            hazard=law.hazard[places],
            hazard_stderr=law.hazard_error[places] / Z95,
        )
        return _with_sides(result, process, law, places) if process.second_barrier else result


def _with_sides(result: ProcessResult, process: Process, law: PassageLaw, places: Ints) -> ProcessResult:
    """Add each barrier's exits to a corridor's result. `places` picks the reported times from the law's."""
    no_exits = np.zeros((2, len(law.cdf)))  # a process that starts outside its corridor has no densities
    share, densities, errors = law.exits or (None, no_exits, no_exits)
    upper, lower = 1, 0
    if process.barrier and process.barrier.side == "upper":
        upper, lower = 0, 1
        share = share and Estimate(1 - share.value, share.stderr, 1 - share.high, 1 - share.low)
    return replace(
        result,
        upper_share=share,
        upper_density=densities[upper, places],
        upper_density_stderr=errors[upper, places] / Z95,
        lower_density=densities[lower, places],
        lower_density_stderr=errors[lower, places] / Z95,
    )


def _quantile(level: float, times: Floats, cdf: Floats, error: Floats) -> Estimate | None:
    """The time at which the cdf reaches a level; None if it never does."""
    k = int(np.searchsorted(cdf, level))
    if k == len(cdf):
        return None
    if k == 0:
        return Estimate.exact(0.0)
    width = times[k] - times[k - 1]
    rise = cdf[k] - cdf[k - 1]
    time = times[k - 1] + width * (level - cdf[k - 1]) / rise
    interpolation_error = width if rise > _STEEP else width * max(rise, width / times[k])
    return Estimate.bounded(time, interpolation_error + error[k] * width / rise, float(times[-1]))
