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
_LONGEST_STEP = 0.05  # the default step times the model's fastest rate is at most this
_MOST_DOUBLINGS = 10  # the default is at most 102,400 steps; for more, the user decides
_MOST_STEPS = 20_000_000  # over all processes: a path cannot be interrupted
_ONE_IN = 4  # one path in this many is also taken at twice the step


@dataclass(frozen=True, eq=False)
class Stepping:
    """The plan of a run in time steps: their number, the kernel that takes them, and the bias to expect."""

    scenario: Scenario
    model: Model
    bridged: bool  # the Brownian bridge is tested within each step
    affine: bool  # the coefficients depend on the state
    seed: int
    steps: int
    rate: float  # an affine model's `fastest_rate`; otherwise 0
    # The arrays of all steps can be large, so they wait until the run has been found affordable.
    _dynamics: dict[int, Dynamics] = field(default_factory=dict)

    @classmethod
    def of(cls, scenario: Scenario, model: Model, settings: RunSettings) -> "Stepping":
        """Plan a run with the step that the settings ask for, or else with one that suits the model."""
        bridged = settings.method == "cmc-bridge"
        affine = scenario.has_feedback
        count = len(model.start)
        rate = fastest_rate(scenario, model) if affine else 0.0
        if settings.step:
            wanted = model.horizon / settings.step
        elif bridged and affine:
            wanted = _steps_to_resolve(model, rate)
        else:
            wanted = max(_steps_to_resolve(model, rate), _PAPERS_STEPS)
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
        """The length of one step."""
        return self.model.horizon / self.steps

    @property
    def seconds_per_path(self) -> float:
        """A rough forecast of the time that one path takes, jumps aside."""
        count = len(self.model.start)
        if self.bridged or self.affine:
            per_step = 8e-9 + 1e-9 * count
            if self.affine:
                per_step += 8e-9
            if self.scenario.affine and self.scenario.affine.covariance:
                per_step += 20e-9 + 2e-9 * count**2
        else:
            per_step = 2e-9
            if self.model.correlated:
                per_step += 0.1e-9 * count
        return count * max(self.steps, 128) * per_step

    @cached_property
    def misses_crossings(self) -> bool:
        """Whether a process diffuses unwatched between steps, for a bias of order √Δ."""
        h1 = Coefficients.of(self.scenario).h1
        diffuses = self.model.volatility > 0
        if h1.size:
            diffuses |= h1.diagonal().any(axis=0)
        return not self.bridged and bool((self.model.live & diffuses).any())

    @property
    def resolution(self) -> float:
        """How far the steps may misplace a crossing time."""
        if not self.bridged:
            return self.step
        return self.step * min(self.rate * self.step / 8, 1.0)  # the sag of a curve under its chord

    @property
    def bias_per_change(self) -> float:
        """Richardson's factor: the bias at this step, divided by the change that doubling the step makes."""
        order = 0.5 if self.misses_crossings else 1.0
        factor = 1 / (2**order - 1)
        if self.bridged or self.affine:
            # An odd number of steps cannot be halved, so the comparison is made with one step more.
            step_ratio = 1 + self.steps % 2 / self.steps
            factor *= step_ratio**order
        return float(factor)

    def fill(self, first_path: int, crossings: Crossings) -> tuple[Crossings, Crossings]:
        """Simulate the paths from `first_path` on into `crossings`.

        Returns a fine and a coarse version of some or all of those paths, to estimate the bias from. The
        fine one has this step, or nearly, and the coarse one twice that.
        """
        paths = crossings.time.shape[1]
        if not (self.bridged or self.affine):
            coarse = _copy(crossings, paths)
            cmc_kernel(self.model, self._trend, Stream.of(self.seed), first_path, crossings, coarse)
            return crossings, coarse
        # As many as the range holds multiples of `_ONE_IN`, so that the total is the same for any chunks.
        compared = len(range(-first_path % _ONE_IN, paths, _ONE_IN))
        fine, coarse = _copy(crossings, compared), _copy(crossings, compared)
        half = (self.steps + 1) // 2
        self._run_euler(self.steps, first_path, crossings, apart=self.affine)
        if self.affine and self.steps == 2 * half:
            fine = _copy(crossings, compared)
        else:
            self._run_euler(2 * half, first_path, fine)
        with suppress(InputError):  # if only the longer step explodes, its lost crossings show as bias
            self._run_euler(half, first_path, coarse, doubled=True)
        return fine, coarse

    @cached_property
    def _trend(self) -> Floats:
        return trend_of(self.model, self.steps)

    def _run_euler(
        self, steps: int, first_path: int, crossings: Crossings, *, apart: bool = True, doubled: bool = False
    ) -> None:
        if steps not in self._dynamics:
            self._dynamics[steps] = Dynamics.of(self.scenario, steps)
        dynamics = self._dynamics[steps]
        draws = PathStreams.of(self.seed, apart=apart)
        with explosion_as_input_error():
            euler_kernel(self.model, dynamics, self.bridged, doubled, NO_TRAILS, draws, first_path, crossings)


def _steps_to_resolve(model: Model, rate: float) -> float:
    """Return the default number of steps for a model whose fastest rate of change is `rate`.

    It grows by whole doublings, so that a path keeps its draws while a slider moves.
    """
    fewest = _FEWEST_WITH_JUMPS if model.jumps.knots[model.live].any() else _FEWEST_STEPS
    needed = max(rate * model.horizon / _LONGEST_STEP, fewest)
    multiple = min(needed / _FEWEST_STEPS, 2**_MOST_DOUBLINGS)
    doublings = math.ceil(math.log2(multiple) - 1e-9)
    return float(min(_FEWEST_STEPS * 2**doublings, _MOST_STEPS // len(model.start)))


def _copy(crossings: Crossings, paths: int) -> Crossings:
    return Crossings._make(part[:, :paths].copy() for part in crossings)


@contextmanager
def explosion_as_input_error() -> Iterator[None]:
    """Within this context, the OverflowError of `euler_kernel` becomes an InputError with a remedy."""
    try:
        yield
    except OverflowError:
        raise InputError(
            "the affine model explodes: a process or the jump rate grew beyond what can be stepped; "
            "weaken the feedback, or shorten the step or the horizon",
            ("affine",),
        ) from None
