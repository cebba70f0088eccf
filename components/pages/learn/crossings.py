"""Step 1: paths and their first crossings build up into the density."""

from functools import cache

import numpy as np

from fptd_core import Scenario, simulate
from fptd_core.engines import Floats
from fptd_core.presentation.figures import axis, bars, line, path_traces, process_colour
from fptd_core.running import STEPS, SamplePath, sample_paths

from ..explore import State, View
from .scene import LOWER, Scene, SceneInputs, run_as, two_panels

FALLING = Scenario(
    horizon=1,
    jump_rate=2,
    process=[
        {"name": "X", "volatility": 0.2, "barrier": {"level": -0.1}, "jump": {"mean": -0.03, "std": 0.12}}
    ],
)
_MOST_DRAWN = 30
_BINS = 25


@cache
def true_density() -> tuple[Floats, Floats]:
    """A grid of times, and the solver's first-passage density of `FALLING` on it."""
    solved = simulate(FALLING, "pide")
    return solved.times, solved.processes[0].density


@cache
def _paths() -> list[SamplePath]:
    return sample_paths(FALLING, _MOST_DRAWN)[0]


def scene(inputs: SceneInputs) -> Scene:
    """Draw sample paths above a histogram of crossing times. They are the first of the paths counted."""
    theme = inputs.theme
    count = int(inputs.knobs["paths"])
    edges = np.arange(_BINS + 1) / _BINS
    scenario = run_as(FALLING, method="cmc-bridge", step=1 / STEPS, paths=count)
    (process,) = inputs.result(scenario, edges.tolist()).processes
    heights = np.diff(process.cdf) * _BINS
    traces = [
        *path_traces(FALLING, 0, _paths()[:count]),
        bars("Crossing times", edges[1:] - 0.5 / _BINS, heights, process_colour(0), opacity=0.55, **LOWER),
        line("True density", *true_density(), theme.ink, width=2, **LOWER),
    ]
    upper = axis("", 1, theme), axis("X", None, theme, range=[-0.4, 0.5])
    lower = axis("Time", 1, theme), axis("Density", max(3.0, 1.05 * heights.max()), theme)
    chance = process.probability
    readout = f"{round(chance.value * count):,} of {count:,} crossed: {chance.text(percent=True)}."
    figure = two_panels(traces, theme, upper, lower, bargap=0.06)
    return Scene(figure, readout, State(scenario, View(paths=True)))
