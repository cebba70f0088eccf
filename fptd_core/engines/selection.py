"""Which kernel serves a scenario and a method, and what it will cost."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from fptd_core.model import InputError, RunSettings, Scenario, check_method, twinned

from .arrays import Crossings, Model, Phase
from .bridge import NO_TRACE, tolerance_for, unif_correlated_kernel, unif_kernel
from .exits import split_for_narrow_corridors
from .random import STREAM_DIMENSIONS, Net, Stream, dimensions_for
from .stepping import Stepping

# A path cannot be interrupted, so one path's work is bounded.
_MOST_JUMPS = 10_000_000
# Beyond this Sobol points gain little, and each pair's replicates take much memory.
_MOST_SOBOL_PROCESSES = 8


class Engine(NamedTuple):
    """A kernel with its model bound in."""

    # Simulates the paths from a given index on, into the crossings. A stepping method also returns some
    # paths at its step and at twice that step, from which its bias is estimated.
    fill: Callable[[int, Crossings], tuple[Crossings, Crossings] | None]
    seconds_per_path: float  # a rough forecast that depends on the inputs alone, not on the machine
    stepping: Stepping | None = None
    sobol: bool = False  # its draws are Sobol points, so errors must come from the replicates


def engine_for(scenario: Scenario, model: Model, settings: RunSettings) -> Engine:
    """Return the engine for the method that the settings ask for, or refuse a model that it cannot run."""
    check_method(scenario, settings.method)
    jumps = check_jumps(model)
    if settings.method in ("unif", "ig"):
        return _jump_to_jump(model, settings, jumps)
    return _stepping(scenario, model, settings, jumps)


def _stepping(scenario: Scenario, model: Model, settings: RunSettings, jumps: float) -> Engine:
    stepping = Stepping.of(twinned(scenario), model, settings)
    return Engine(stepping.fill, stepping.seconds_per_path + len(model.start) * jumps * 20e-9, stepping)


def check_jumps(model: Model) -> float:
    """Return the expected number of jumps on a path, and raise InputError if they are too many."""
    jumps = model.jumps.total_rate * model.horizon
    if jumps > _MOST_JUMPS:
        complaint = f"jump rate × horizon must be at most {_MOST_JUMPS:,} jumps a path, got {jumps:.3g}"
        if model.jumps.total_own_rate:
            complaint += " with each own_jump_rate"
        raise InputError(complaint, ("jump_rate",))
    return jumps


def _jump_to_jump(model: Model, settings: RunSettings, jumps: float) -> Engine:
    """Choose between the two UNIF kernels. `jumps` is the expected number of jumps on a path."""
    count = len(model.start)
    exact = settings.method == "ig"
    sobol = settings.sampling == "sobol" and count <= _MOST_SOBOL_PROCESSES
    # Telling which of two barriers comes first takes exact times, and bridges that move as one.
    has_corridors = len(model.jumps.originals) > 0
    if not (model.correlated or model.jumps.correlated or has_corridors):
        own_jumps = model.jumps.total_own_rate * model.horizon
        intervals = count * (len(model.ends) + jumps - own_jumps) + own_jumps
        dimensions = dimensions_for(count) if sobol else 0
        fill = partial(_uncorrelated, model, exact, settings.seed, dimensions)
        return Engine(fill, 10e-9 * intervals + 20e-9 * count, sobol=sobol)
    bisect = model.correlated and (settings.bridges == "correlated" or has_corridors)
    draws_per_move = 0 if model.alike and not model.jumps.correlated else count
    moving_seconds = (len(model.ends) + jumps) * count * (15e-9 + 0.5e-9 * draws_per_move)
    halving_seconds = count * (400e-9 + 30e-9 * draws_per_move) if bisect else 0.0
    tolerance = tolerance_for(model) if bisect else 1.0
    dimensions = STREAM_DIMENSIONS if sobol else 0
    split = split_for_narrow_corridors(model)
    fill = partial(_correlated, split, exact or has_corridors, tolerance, settings.seed, dimensions)
    return Engine(fill, moving_seconds + halving_seconds, sobol=sobol)


def _uncorrelated(
    model: Model, exact: bool, seed: int, dimensions: int, first: int, crossings: Crossings
) -> None:
    unif_kernel(model, exact, NO_TRACE, seed, Net.of(dimensions), first, crossings)


def _correlated(
    model: Model, exact: bool, tolerance: float, seed: int, dimensions: int, first: int, crossings: Crossings
) -> None:
    unif_correlated_kernel(
        model, exact, tolerance, Phase.whole(model), Stream.of(seed), Net.of(dimensions), first, crossings
    )
