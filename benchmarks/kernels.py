"""What each further copy of the jump-to-jump loop buys, and how a path's time is split."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from fptd_core import Option, Scenario
from fptd_core.engines import (
    NO_TRACE,
    SURVIVED,
    Crossings,
    Floats,
    Model,
    Net,
    Phase,
    Stream,
    add_crossings,
    kernel_model,
    unif_correlated_kernel,
    unif_kernel,
)
from fptd_core.finance import OPTION
from fptd_core.finance.options.simulation import survival_kernel
from fptd_core.finance.options.valuation import HIT, Variants, hit_leg, value_without_jumps
from fptd_core.running import ScenarioPaths

from .measure import EXAMPLES, table

_PATHS = 2**16  # as in a run's largest slice
_SLICES = 16  # for variances
_ROUNDS = 15
_SEED = 1
_BUMP = 0.008  # of the spot, each way: about what the example's greeks use
_JUMP_RATES = (1, 8)


def _cpu_race(*runs: Callable[[], object]) -> list[float]:
    """Each run's best time for a path, on this thread's clock, which other processes do not advance."""
    best = [math.inf] * len(runs)
    for _ in range(_ROUNDS):
        for index, run in enumerate(runs):
            started = time.thread_time()
            run()
            best[index] = min(best[index], time.thread_time() - started)
    return [seconds / _PATHS for seconds in best]


def _unif(model: Model, first: int = 0) -> Crossings:
    crossings = Crossings.none(len(model.start), _PATHS)
    unif_kernel(model, False, NO_TRACE, _SEED, Net.of(0), first, crossings)
    return crossings


def _unif_correlated(model: Model) -> None:
    """With a tolerance of 1 it halves no interval, so that both kernels do the same work."""
    unif_correlated_kernel(
        model,
        False,
        1.0,
        Phase.whole(model),
        _SEED,
        Net.of(0),
        0,
        Crossings.none(len(model.start), _PATHS),
    )


def _unif_row(name: str, scenario: Scenario) -> list[str]:
    job = ScenarioPaths(scenario, scenario.run)
    batched, single, binning = _cpu_race(
        partial(_unif, job.model),
        partial(_unif_correlated, job.model),
        partial(add_crossings, _unif(job.model), 0, job.grid.bins, job.table_of_pair, job.empty_sums()),
    )
    return [name, f"{batched * 1e9:.0f} ns", f"{single / batched:.1f}×", f"{binning / batched:.2f}×"]


def _counted(option: Option, spots: Floats) -> Callable[[int], Floats]:
    """Whether each path hits, (spots, paths). All spots have the same draws."""
    models = [kernel_model(option.model_copy(update={"spot": spot}).scenario()) for spot in spots.tolist()]
    return lambda first: np.array([_unif(model, first).outcome[0] != SURVIVED for model in models], float)


def _weighted(option: Option, spots: Floats) -> Callable[[int], Floats]:
    """Each path's chance of a hit, (spots, paths), with the closed form for the paths that never jump."""
    leg = hit_leg(option, Variants.of(option, spot=spots), 0.0, 1.0)
    without_jumps = (1 - leg.contracts.jump_chance) * value_without_jumps(leg.contracts)[HIT, :, None]

    def chances(first: int) -> Floats:
        values = np.zeros((3, len(spots), _PATHS))
        survival_kernel(leg.contracts, Stream.of(_SEED), first, values, np.zeros((2, 0)))
        return without_jumps + leg.contracts.jump_chance * values[HIT]

    return chances


def _survival_rows(jump_rate: float) -> Iterator[list[str]]:
    option = Option.from_dict(OPTION.to_dict() | {"jump_rate": jump_rate})
    bumped = option.spot * (1 + _BUMP * np.array([-1, 0, 1]))
    change = option.spot * _BUMP
    figures = {
        "chance of a hit": (bumped[1:2], np.ones(1)),
        "its slope in the spot": (bumped[::2], np.array([-1, 1]) / (2 * change)),
        "its curvature": (bumped, np.array([1, -2, 1]) / change**2),
    }
    for name, (spots, stencil) in figures.items():
        rivals = _counted(option, spots), _weighted(option, spots)
        counting, weighting = _cpu_race(*(partial(rival, 0) for rival in rivals))
        counts, chances = (
            np.concatenate([stencil @ rival(k * _PATHS) for k in range(_SLICES)]) for rival in rivals
        )
        gap = (counts.mean() - chances.mean()) / math.sqrt((counts.var() + chances.var()) / len(counts))
        slower, quieter = weighting / counting, counts.var() / chances.var()
        yield [
            f"{jump_rate:g}",
            name,
            *(f"{r:.1f}×" for r in (slower, quieter, quieter / slower)),
            f"{gap:z.1f}",
        ]


def report() -> None:
    """Kernels alone, on one thread."""
    table(
        "Uncorrelated processes, a path",
        ["example", "unif_kernel", "unif_correlated_kernel against it", "binning against it"],
        (_unif_row(*example) for example in EXAMPLES.items()),
    )
    table(
        "survival_kernel against counting crossings",
        ["jumps a year", "figure", "time a path", "less variance", "speed to equal error", "gap, in errors"],
        (row for rate in _JUMP_RATES for row in _survival_rows(rate)),
    )
