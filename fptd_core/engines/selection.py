"""Which kernel serves a scenario and a method, and what it will cost."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from fptd_core.model import InputError, RunSettings, Scenario, check_method, twinned

from .arrays import Crossings, Model, Phase
from .bridge import NO_TRACE, tolerance_for, unif_correlated_kernel, unif_kernel
from .random import Net, dimensions_for
from .stepping import Stepping
from .time_scales import split_for_short_times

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
    least_seconds: float = 0.0  # of a call, however few its paths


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
    tolerance = tolerance_for(model) if bisect else 1.0
    split = split_for_short_times(model)
    simulate = partial(run_correlated, exact or has_corridors, tolerance)
    fill = partial(simulate, split, Phase.whole(split), settings.seed, sobol)
    seconds_per_path, least_seconds = correlated_seconds(model, crossing=1.0 if bisect else 0.0)
    return Engine(fill, seconds_per_path, sobol=sobol, least_seconds=least_seconds)


def _uncorrelated(
    model: Model, exact: bool, seed: int, dimensions: int, first: int, crossings: Crossings
) -> None:
    unif_kernel(model, exact, NO_TRACE, seed, Net.of(dimensions), first, crossings)


def run_correlated(
    exact: bool,
    tolerance: float,
    model: Model,
    phase: Phase,
    seed: int,
    sobol: bool,
    first: int,
    crossings: Crossings,
) -> None:
    """Call `unif_correlated_kernel`, with or without Sobol points."""
    net = Net.of(dimensions_for(len(model.start)) if sobol else 0)
    unif_correlated_kernel(model, exact, tolerance, phase, seed, net, first, crossings)


def correlated_seconds(model: Model, crossing: float) -> tuple[float, float]:
    """Forecast what `unif_correlated_kernel` takes for each path, and for a call however few its paths.

    `crossing` is the share of the processes that are expected to cross in intervals that get halved.
    """
    count = len(model.start)
    intervals = len(model.ends) + model.jumps.total_rate * model.horizon
    matrices = (not model.alike) + (model.jumps.correlated and not model.jumps.alike)
    moving = intervals * count * (12e-9 + 5e-11 * matrices * count)
    halving = crossing * count * 25e-9 * math.log2(2 * count) ** 2 * (1 if model.alike else 1 + count / 80)
    round_seconds = 1.5e-6 + count * (2.5e-7 + 2e-9 * matrices * count)
    return moving + halving, intervals * round_seconds
