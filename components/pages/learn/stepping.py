"""Step 2: time steps miss crossings, and the bias shrinks like √Δ."""

from functools import cache

import numpy as np

from fptd_core import Estimate, Scenario
from fptd_core.estimation import Z95
from fptd_core.presentation.figures import Theme, Trace, axis, line, packed, points, process_colour
from fptd_core.running import SamplePath, sample_paths

from ...widgets import duration
from ..explore import State, View
from .scene import DOTTED, LOWER, Scene, SceneInputs, run_as, two_panels

_LEVEL = -0.1
_FINE_STEPS = 2000  # of the path that is drawn
_BROWNIAN = Scenario(horizon=1, process=[{"name": "X", "volatility": 0.2, "barrier": {"level": _LEVEL}}])
_STEP_COUNTS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)


@cache
def _grazing_path() -> SamplePath:
    """The sample path that dips furthest below the barrier while ten equal steps see no crossing."""
    (paths,) = sample_paths(Scenario(horizon=1, process=[{"volatility": 0.2}]), 200, _FINE_STEPS)
    unnoticed = (path for path in paths if path.values[:: _FINE_STEPS // 10].min() > _LEVEL + 0.01)
    return min(unnoticed, key=lambda path: path.values.min())


def scene(inputs: SceneInputs) -> Scene:
    """Draw a path as time steps see it, above the bias against the exact probability for each step count."""
    theme = inputs.theme
    steps = int(inputs.knobs["steps"])
    truth = inputs.result(_BROWNIAN, method="pide").processes[0].probability.value
    results = [inputs.result(_BROWNIAN, method="cmc", step=1 / count) for count in _STEP_COUNTS]
    chosen = inputs.result(_BROWNIAN, method="cmc", step=1 / steps)
    probability = chosen.processes[0].probability

    path = _grazing_path()
    step_times = np.arange(steps + 1) / steps
    seen = np.interp(step_times, path.times, path.values)
    below = np.where(path.values <= _LEVEL, path.values, np.nan)
    colour = process_colour(1)
    mode = "lines+markers" if steps <= 100 else "lines"
    traces = [
        line("The path", path.times, path.values, process_colour(0), width=1.1, opacity=0.7),
        line("", path.times, below, theme.ink, width=2),
        line("", [0, 1], [_LEVEL] * 2, theme.ink, dash="7px,4px", width=1.5),
        line("The looks", step_times, seen, colour, width=1.5, mode=mode),
        *_bias_traces([result.processes[0].probability for result in results], truth, theme),
        points("", [steps], [truth - probability.value], colour, size=14, **LOWER),
    ]
    upper = axis("", 1, theme), axis("X by time", None, theme)
    lower = (
        axis("Steps, and so work", None, theme, type="log", tickvals=_STEP_COUNTS),
        axis("Missed", None, theme, type="log", tickformat=".0%", tickvals=[0.01, 0.03, 0.1, 0.3]),
    )
    readout = (
        f"With {steps:,} steps {probability.text(percent=True)} cross; the truth is {truth:.2%}. "
        f"A path takes {duration(chosen.seconds_per_path)}. "
        f"The crossing above is {'seen' if seen.min() <= _LEVEL else 'missed'}."
    )
    explore = State(run_as(_BROWNIAN, method="cmc", step=1 / steps), View(curve="cdf", reference=True))
    return Scene(two_panels(traces, theme, upper, lower), readout, explore)


def _bias_traces(estimates: list[Estimate], truth: float, theme: Theme) -> list[Trace]:
    """The measured bias at each of `_STEP_COUNTS`, and a √Δ line through the middle one."""
    biases = np.array([truth - estimate.value for estimate in estimates])
    half_widths = [Z95 * estimate.stderr for estimate in estimates]
    error_bars = {"array": packed(half_widths), "color": theme.ink, "thickness": 1}
    middle = len(_STEP_COUNTS) // 2
    root_law = biases[middle] * np.sqrt(_STEP_COUNTS[middle] / np.array(_STEP_COUNTS))
    return [
        line("√Δ", _STEP_COUNTS, root_law, theme.muted, **DOTTED, **LOWER),
        points("Measured bias", _STEP_COUNTS, biases, theme.ink, size=6, error_y=error_bars, **LOWER),
    ]
