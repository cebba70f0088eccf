"""Which kernel serves a scenario and a method, and what it will cost."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..errors import InputError
from ..model.scenario import Scenario
from ..model.settings import RunSettings
from .arrays import Crossings, Model
from .correlated import run_correlated
from .independent import run_independent
from .stepping import run_stepping, trend_of
from .streams import Stream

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
    if scenario.affine or settings.method not in ("unif", "ig", "cmc"):
        raise InputError(f"method {settings.method} cannot run this model", ("run", "method"))
    jumps = (model.jumps.shared_rate + model.jumps.total_own_rate) * model.horizon
    if jumps > _MOST_JUMPS:
        raise InputError(
            f"jump rate × horizon must be at most {_MOST_JUMPS:,} jumps a path, got {jumps:.3g}",
            ("jump_rate",),
        )
    if settings.method == "cmc":
        return _stepping(model, settings, jumps)
    return _jump_to_jump(model, settings, jumps)


def _jump_to_jump(model: Model, settings: RunSettings, jumps: float) -> Engine:
    count, exact, seed = len(model.start), settings.method == "ig", settings.seed
    if not (model.correlated or model.jumps.correlated):
        own_jumps = model.jumps.total_own_rate * model.horizon
        intervals = count * (len(model.ends) + jumps - own_jumps) + own_jumps
        return Engine(partial(run_independent, model, exact, seed), 10e-9 * intervals + 20e-9 * count)
    bisect = settings.bridges == "correlated"
    moves = (len(model.ends) + jumps) * count * (15e-9 + 0.5e-9 * count)
    halvings = count * (200e-9 + 20e-9 * count) if bisect and model.correlated else 0.0
    return Engine(partial(_with_stream, run_correlated, (model, exact, bisect), seed), moves + halvings)


def _stepping(model: Model, settings: RunSettings, jumps: float) -> Engine:
    count = len(model.start)
    wanted = model.horizon / settings.step if settings.step else _DEFAULT_STEPS
    if wanted * count > _MOST_STEPS:
        shortest = model.horizon * count / _MOST_STEPS
        raise InputError(
            f"step must be at least {shortest:.3g} for this horizon and number of processes, "
            f"got {model.horizon / wanted:.3g}",
            ("run", "step"),
        )
    steps = max(1, math.ceil(wanted * (1 - 1e-9)))  # the step shrinks to fit the horizon
    per_step = 2e-9 + (0.1e-9 * count if model.correlated else 0.0)
    fill = partial(_with_stream, run_stepping, (model, trend_of(model, steps)), settings.seed)
    return Engine(fill, count * (max(steps, 128) * per_step + jumps * 20e-9), model.horizon / steps)


def _with_stream(
    run: Callable[..., None], arguments: tuple[object, ...], seed: int, first_path: int, crossings: Crossings
) -> None:
    run(*arguments, Stream.of(seed), first_path, crossings)
