"""From the crossings of twins to the first exits of their corridors."""

import numpy as np

from .arrays import SURVIVED, Crossings, Model
from .compiling import Flags

_SURELY_LEFT = 40  # times a corridor's squared width over its variance


def first_exits(crossings: Crossings, model: Model) -> tuple[Crossings, Flags]:
    """The processes' own rows, and for each corridor and path whether it left by its second barrier."""
    originals = model.jumps.originals
    count = len(crossings.time) - len(originals)
    if not len(originals):
        return crossings, np.empty((0, 0), bool)
    first, second = (
        np.where(crossings.outcome[rows] == SURVIVED, np.inf, crossings.time[rows])
        for rows in (originals, slice(count, None))
    )
    for part in crossings:
        part[originals] = np.where(second < first, part[count:], part[originals])
    return Crossings._make(part[:count] for part in crossings), second < first


def with_room_to_halve(model: Model) -> Model:
    """The model with a stretch's end where each narrow corridor is surely left. Halving has a limit."""
    originals = model.jumps.originals
    with np.errstate(divide="ignore", over="ignore"):
        left = _SURELY_LEFT * (corridor_widths(model) / model.volatility[originals]) ** 2
    ends = np.union1d(model.ends, left[left < 1e-3 * model.horizon])
    return model._replace(ends=ends, drift=model.drift.take(np.searchsorted(model.ends, ends), axis=1))


def corridor_widths(model: Model) -> np.ndarray:
    """At time 0."""
    originals = model.jumps.originals
    return np.asarray(model.start[originals] + model.start[len(model.start) - len(originals) :])
