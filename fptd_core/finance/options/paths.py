"""Paths of log prices on dates, and their hits, from the engine that simulates any scenario."""

import numpy as np

from fptd_core.engines import Crossings, Floats, Model, Phase, run_correlated, tolerance_for


def on_dates(model: Model, dates: Floats) -> Model:
    """The same model, cut into stretches that end on the dates. Its barriers must be straight."""
    return model._replace(ends=dates, drift=np.repeat(model.drift, len(dates), axis=1))


def walk(model: Model, seed: int, first: int, paths: int, *, sobol: bool = False) -> tuple[Floats, Crossings]:
    """Simulate a batch of paths, from the one numbered `first` on, and keep going after a hit.

    Returns the distances to the barriers at the end of each stretch, (stretches, processes, paths), and the
    hits. A model with another start, drift or volatility gets the same jumps and the same noise. With
    `sobol`, the paths are Sobol points.
    """
    crossings = Crossings.started(model, paths)
    distances = np.empty((len(model.ends), len(model.start), paths))
    phase = Phase(0, 0, len(model.ends), distances, np.empty((0, 0, 0)))
    run_correlated(True, tolerance_for(model), model, phase, seed, sobol, first, crossings)
    return distances, crossings
