"""The stepping methods: how many steps they take, and the same paths at twice the step, to show its bias."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property

from fptd_core.engines.arrays import Crossings, Model
from fptd_core.engines.compiling import Floats
from fptd_core.engines.random import Stream
from fptd_core.model import InputError, RunSettings, Scenario

from .cmc import cmc_kernel, trend_of
from .dynamics import Coefficients, Dynamics
from .euler import NO_TRAILS, PathStreams, euler_kernel
from .rates import fastest_rate

_PAPERS_STEPS = 5000
_FEWEST_STEPS = 100
_FEWEST_WITH_JUMPS = 200  # a jump lands at the end of its step, half a step late on average
_LONGEST_STEP = 0.05  # by default, times the model's fastest rate
_MOST_DOUBLINGS = 10  # of the default: beyond 102,400 steps, the user decides
_MOST_STEPS = 20_000_000  # over all processes: a path cannot be interrupted
_ONE_IN = 4  # of the paths is also taken at twice the step


@dataclass(frozen=True, eq=False)
class Stepping:
    """A run in time steps."""

    scenario: Scenario
    model: Model
    bridged: bool
    affine: bool
    seed: int
    steps: int
    rate: float  # the fastest of an affine model; otherwise 0
    # The arrays of all steps can be large, so they wait until the run has been found affordable.
    _dynamics: dict[int, Dynamics] = field(default_factory=dict)

    @classmethod
    def of(cls, scenario: Scenario, model: Model, settings: RunSettings) -> "Stepping":
        """With the step that was asked for, or else one that suits the model."""
        bridged, affine, count = settings.method == "cmc-bridge", scenario.has_feedback, len(model.start)
        rate = fastest_rate(scenario, model) if affine else 0.0
        if settings.step:
            wanted = model.horizon / settings.step
        else:
            # Whole doublings, so that a path keeps its draws while a slider moves.
            fewest = _FEWEST_WITH_JUMPS if model.jumps.knots[model.live].any() else _FEWEST_STEPS
            needed = min(
                max(rate * model.horizon / _LONGEST_STEP, fewest) / _FEWEST_STEPS, 2**_MOST_DOUBLINGS
            )
            wanted = min(_FEWEST_STEPS * 2 ** math.ceil(math.log2(needed) - 1e-9), _MOST_STEPS // count)
            wanted = wanted if bridged and affine else max(wanted, _PAPERS_STEPS)
        if wanted * count > _MOST_STEPS:
            raise InputError(
                f"step must be at least {model.horizon * count / _MOST_STEPS:.3g} for this horizon and "
                f"number of processes, got {model.horizon / wanted:.3g}",
                ("run", "step"),
            )
        steps = max(1, math.ceil(wanted * (1 - 1e-9)))  # the step shrinks to fit the horizon
        return cls(scenario, model, bridged, affine, settings.seed, steps, rate)

    @property
    def step(self) -> float:
        """The length of one."""
        return self.model.horizon / self.steps

    @property
    def seconds_per_path(self) -> float:
        """A rough forecast, jumps aside."""
        count = len(self.model.start)
        if self.bridged or self.affine:
            moving = bool(self.scenario.affine and self.scenario.affine.covariance)
            per_step = 8e-9 + 1e-9 * count + 8e-9 * self.affine + moving * (20e-9 + 2e-9 * count**2)
        else:
            per_step = 2e-9 + (0.1e-9 * count if self.model.correlated else 0.0)
        return count * max(self.steps, 128) * per_step

    @cached_property
    def misses_crossings(self) -> bool:
        """Whether a process diffuses unwatched between steps, for a bias of order √Δ."""
        h1 = Coefficients.of(self.scenario).h1
        varies = h1.diagonal().any(axis=0) if h1.size else False
        return not self.bridged and bool((self.model.live & ((self.model.volatility > 0) | varies)).any())

    @property
    def resolution(self) -> float:
        """How far the steps may misplace a crossing time."""
        if not self.bridged:
            return self.step
        return self.step * min(self.rate * self.step / 8, 1.0)  # the sag of a curve under its chord

    @property
    def bias_per_change(self) -> float:
        """Richardson's factor: the bias, over what halving the step changed."""
        order, shrunk = 0.5 if self.misses_crossings else 1.0, 1 + self.steps % 2 / self.steps
        return float(1 / (2**order - 1) * (shrunk**order if self.bridged or self.affine else 1.0))

    def fill(self, first_path: int, crossings: Crossings) -> tuple[Crossings, Crossings]:
        """Simulate paths. Returns some or all of them at this step, or nearly, and at twice that."""
        paths = crossings.time.shape[1]
        if not (self.bridged or self.affine):
            coarse = _copy(crossings, paths)
            cmc_kernel(self.model, self._trend, Stream.of(self.seed), first_path, crossings, coarse)
            return crossings, coarse
        some = -first_path // _ONE_IN - -(first_path + paths) // _ONE_IN
        fine, coarse, half = _copy(crossings, some), _copy(crossings, some), (self.steps + 1) // 2
        self._take(self.steps, first_path, crossings, apart=self.affine)
        if self.affine and self.steps == 2 * half:
            fine = _copy(crossings, some)
        else:
            self._take(2 * half, first_path, fine)
        with suppress(InputError):  # if only the longer step explodes, its lost crossings show as bias
            self._take(half, first_path, coarse, doubled=True)
        return fine, coarse

    @cached_property
    def _trend(self) -> Floats:
        return trend_of(self.model, self.steps)

    def _take(
        self, steps: int, first_path: int, crossings: Crossings, *, apart: bool = True, doubled: bool = False
    ) -> None:
        if steps not in self._dynamics:
            self._dynamics[steps] = Dynamics.of(self.scenario, steps)
        dynamics, draws = self._dynamics[steps], PathStreams.of(self.seed, apart=apart)
        with explosion_as_input_error():
            euler_kernel(self.model, dynamics, self.bridged, doubled, NO_TRAILS, draws, first_path, crossings)


def _copy(crossings: Crossings, paths: int) -> Crossings:
    return Crossings._make(part[:, :paths].copy() for part in crossings)


@contextmanager
def explosion_as_input_error() -> Iterator[None]:
    """Words the affine kernel's overflow for the user."""
    try:
        yield
    except OverflowError:
        raise InputError(
            "the affine model explodes: a process or the jump rate grew beyond what can be stepped; "
            "weaken the feedback, or shorten the step or the horizon",
            ("affine",),
        ) from None
