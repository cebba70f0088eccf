"""Noise-free references for the page, worked out once for each model."""

from functools import lru_cache

import numpy as np

from fptd_core import Result, Scenario
from fptd_core.model import RunSettings
from fptd_core.reference import Opinion, References, judge, references_for

from ...runs import RunCache

_BUDGET = 450  # the solver's work for each process, which takes a few tenths of a second
_ALL_UP_TO = 4  # processes; beyond that only the chosen pair gets references


def opinion_on(runs: RunCache, result: Result, pair: tuple[int, int] | None) -> Opinion:
    """Judge whether a result agrees with its model's closed forms or solver curves."""
    model = result.scenario.model_copy(update={"run": RunSettings()})
    only = (pair or (0, 1)) if len(model.process) > _ALL_UP_TO else None
    with runs.cpu_queue.slot():
        return judge(result, _references(model, result.times.tobytes(), only))


@lru_cache(maxsize=64)
def _references(model: Scenario, times: bytes, only: tuple[int, int] | None) -> References:
    """A model's reference curves. The times come as bytes, because the cache cannot hash an array."""
    return references_for(model, np.frombuffer(times), _BUDGET, only)
