"""Which kernel serves a scenario and a method, and what it will cost."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import NamedTuple

from fptd_core.model import InputError, RunSettings, Scenario, check_method

from .arrays import Crossings, Model
from .cmc import cmc_kernel, trend_of
from .euler import NO_TRAILS, Dynamics, euler_kernel
from .streams import Stream
from .unif import NO_TRACE, unif_kernel
from .unif_correlated import tolerance_for, unif_correlated_kernel

_DEFAULT_STEPS = 5000
# A path cannot be interrupted, so one path's work is bounded.
_MOST_JUMPS = 10_000_000
_MOST_STEPS = 20_000_000  # over all processes


class Engine(NamedTuple):
    """A kernel with its model bound in."""

    fill: Callable[[int, Crossings], None]  # takes the index of the first path
    seconds_per_path: float  # a rough forecast that depends on the inputs alone, not on the machine
    step: float | None = None


def engine_for(scenario: Scenario, model: Model, settings: RunSettings) -> Engine:
    """The engine that the settings ask for."""
    check_method(scenario, settings.method)
    jumps = (model.jumps.shared_rate + model.jumps.total_own_rate) * model.horizon
    if jumps > _MOST_JUMPS:
        raise InputError(
            f"jump rate × horizon must be at most {_MOST_JUMPS:,} jumps a path, got {jumps:.3g}",
            ("jump_rate",),
        )
    if settings.method in ("unif", "ig"):
        return _jump_to_jump(model, settings, jumps)
    return _stepping(scenario, model, settings, jumps)


def _jump_to_jump(model: Model, settings: RunSettings, jumps: float) -> Engine:
    count, exact, seed = len(model.start), settings.method == "ig", settings.seed
    if not (model.correlated or model.jumps.correlated):
        own_jumps = model.jumps.total_own_rate * model.horizon
        intervals = count * (len(model.ends) + jumps - own_jumps) + own_jumps
        return Engine(partial(unif_kernel, model, exact, NO_TRACE, seed), 10e-9 * intervals + 20e-9 * count)
    bisect = model.correlated and settings.bridges == "correlated"
    mixed = 0 if model.alike and not model.jumps.correlated else count  # draws that go into each move
    moves = (len(model.ends) + jumps) * count * (15e-9 + 0.5e-9 * mixed)
    halvings = count * (400e-9 + 30e-9 * mixed) if bisect else 0.0
    arguments = model, exact, tolerance_for(model) if bisect else 1.0
    return Engine(partial(_with_stream, unif_correlated_kernel, lambda: arguments, seed), moves + halvings)


def _stepping(scenario: Scenario, model: Model, settings: RunSettings, jumps: float) -> Engine:
    count, steps = len(model.start), _steps(model, settings.step)
    # The arrays of all steps can be large, so they wait until the run has been found affordable.
    if settings.method == "cmc" and not scenario.has_feedback:
        per_step = 2e-9 + (0.1e-9 * count if model.correlated else 0.0)
        fill = partial(
            _with_stream, cmc_kernel, cache(lambda: (model, trend_of(model, steps))), settings.seed
        )
    else:
        moving = bool(scenario.affine and scenario.affine.covariance)
        bridged = settings.method == "cmc-bridge"
        per_step = 8e-9 + 1e-9 * count + 2e-9 * moving * count**2
        arguments = cache(lambda: (model, Dynamics.of(scenario, steps), bridged, NO_TRAILS))
        fill = partial(_with_stream, euler_kernel, arguments, settings.seed)
    return Engine(fill, count * (max(steps, 128) * per_step + jumps * 20e-9), model.horizon / steps)


def _steps(model: Model, step: float | None) -> int:
    wanted = model.horizon / step if step else _DEFAULT_STEPS
    if wanted * len(model.start) > _MOST_STEPS:
        shortest = model.horizon * len(model.start) / _MOST_STEPS
        raise InputError(
            f"step must be at least {shortest:.3g} for this horizon and number of processes, "
            f"got {model.horizon / wanted:.3g}",
            ("run", "step"),
        )
    return max(1, math.ceil(wanted * (1 - 1e-9)))  # the step shrinks to fit the horizon


def _with_stream(
    run: Callable[..., None],
    arguments: Callable[[], tuple[object, ...]],
    seed: int,
    first_path: int,
    crossings: Crossings,
) -> None:
    with explosion_as_input_error():
        run(*arguments(), Stream.of(seed), first_path, crossings)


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
