"""Paths of log prices on dates, and their hits, from the engine that simulates any scenario."""

import numpy as np

from fptd_core.engines import (
    STREAM_DIMENSIONS,
    Crossings,
    Floats,
    Model,
    Net,
    Phase,
    Stream,
    tolerance_for,
    unif_correlated_kernel,
)


def on_dates(model: Model, dates: Floats) -> Model:
    """The same model, cut into stretches that end on the dates. Its barriers must be straight."""
    return model._replace(ends=dates, drift=np.repeat(model.drift, len(dates), axis=1))


def walk(model: Model, seed: int, first: int, paths: int, *, sobol: bool = False) -> tuple[Floats, Floats]:
    """Simulate a batch of paths, from the one numbered `first` on, and keep going after a hit.

    Returns the distances to the barriers at the end of each stretch, (stretches, processes, paths), and the
    times of the hits, (processes, paths), which are infinite where there is none.
    A model with another start, drift or volatility gets the same jumps and the same noise. With `sobol`, the
    paths are Sobol points.
    """
    crossings = Crossings.started(model, paths)
    distances = np.empty((len(model.ends), len(model.start), paths))
    phase = Phase(0, 0, len(model.ends), distances, np.empty((0, 0, 0)), True)
    tolerance = tolerance_for(model) if model.correlated else 1.0
    net = Net.of(STREAM_DIMENSIONS if sobol else 0)
    unif_correlated_kernel(model, True, tolerance, phase, Stream.of(seed), net, first, crossings)
    return distances, np.where(crossings.outcome, crossings.time, np.inf)
