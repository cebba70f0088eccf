"""First exits from a corridor between two barriers.

Kernels see such a process as two rows, one for each barrier: the process itself, and its twin.
"""

import numpy as np

from .arrays import SURVIVED, Crossings, Model
from .compiling import Flags


def first_exits(crossings: Crossings, model: Model) -> tuple[Crossings, Flags]:
    """Merge each twin's crossings into those of its process, in place, keeping the earlier of the two.

    Returns the processes' own rows, and for each corridor and path whether it left by its second barrier.
    """
    originals = model.jumps.originals
    count = len(crossings.time) - len(originals)
    if not len(originals):
        return crossings, np.empty((0, 0), bool)
    first_times, second_times = (
        np.where(crossings.outcome[rows] == SURVIVED, np.inf, crossings.time[rows])
        for rows in (originals, slice(count, None))
    )
    by_second = second_times < first_times
    for array in crossings:
        array[originals] = np.where(by_second, array[count:], array[originals])
    return Crossings._make(array[:count] for array in crossings), by_second


def corridor_widths(model: Model) -> np.ndarray:
    """Return the distance between the two barriers of each corridor at time 0."""
    originals = model.jumps.originals
    return np.asarray(model.start[originals] + model.start[len(model.start) - len(originals) :])
