"""Extra stretches for correlated crossings that are decided in a tiny part of the horizon.

A kernel halves an interval only 31 times. Starting from the whole horizon, it might never reach the short
times over which such crossings are decided.
"""

import numpy as np

from .arrays import Model
from .compiling import Floats
from .exits import corridor_widths

_SURELY_LEFT = 40  # after this many times (width / volatility)², every path has left a corridor
_RESOLVED = 2.0**-20  # of an interval: halving still tells apart what happens over so short a time
_MOST_CUTS = 10


def split_for_short_times(model: Model) -> Model:
    """Return the model with further stretches near time 0, where it needs any."""
    ends = np.unique([*model.ends, *_exit_times(model), *_early_cuts(model)])
    return model._replace(ends=ends, drift=model.drift.take(np.searchsorted(model.ends, ends), axis=1))


def _exit_times(model: Model) -> Floats:
    """Return the time by which each narrow corridor has surely been left."""
    with np.errstate(divide="ignore", over="ignore"):
        times = _SURELY_LEFT * (corridor_widths(model) / model.volatility[model.jumps.originals]) ** 2
    return np.asarray(times[times < 1e-3 * model.horizon])


def _early_cuts(model: Model) -> Floats:
    """Return ever earlier times, down to those at which two processes could have reached their barriers."""
    diffuses = model.live & (model.volatility > 0)
    with np.errstate(over="ignore"):
        times_to_barrier = np.sort((model.start[diffuses] / model.volatility[diffuses]) ** 2)
    if not model.correlated or len(times_to_barrier) < 2:
        return np.empty(0)
    cuts = model.horizon * _RESOLVED ** np.arange(1, _MOST_CUTS + 1)
    return np.asarray(cuts[cuts > times_to_barrier[1]])
