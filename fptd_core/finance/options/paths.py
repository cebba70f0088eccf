"""Log prices on dates, and their hits, from the general engine."""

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
    """A model with straight barriers, cut into stretches that end on the dates."""
    return model._replace(ends=dates, drift=np.repeat(model.drift, len(dates), axis=1))


def walk(model: Model, seed: int, first: int, paths: int, *, sobol: bool = False) -> tuple[Floats, Floats]:
    """The distances, (stretches, processes, paths), and each process's time of a hit, or infinity.

    Another start, drift or volatility keeps the paths' jumps and noise. If `sobol`, they are Sobol points.
    """
    crossings, distances = (
        Crossings.started(model, paths),
        np.empty((len(model.ends), len(model.start), paths)),
    )
    phase = Phase(0, 0, len(model.ends), distances, np.empty((0, 0, 0)), True)
    unif_correlated_kernel(
        model,
        True,
        tolerance_for(model) if model.correlated else 1.0,
        phase,
        Stream.of(seed),
        Net.of(STREAM_DIMENSIONS * sobol),
        first,
        crossings,
    )
    return distances, np.where(crossings.outcome, crossings.time, np.inf)
