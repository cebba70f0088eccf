"""Step 2: time steps miss crossings, and the bias shrinks like √Δ."""

from functools import cache

import numpy as np

from fptd_core import Scenario
from fptd_core.estimation import Z95
from fptd_core.presentation.figures import axis, line, packed, points, process_colour
from fptd_core.running import SamplePath, sample_paths

from ...widgets import duration
from ..explore import State, View
from .scene import DOTTED, LOWER, Scene, Stage, run_as, two_panels

_LEVEL, _FINE = -0.1, 2000
_PLAIN = Scenario(horizon=1, process=[{"name": "X", "volatility": 0.2, "barrier": {"level": _LEVEL}}])
_LADDER = (2, 5, 10, 20, 50, 100, 200, 500, 1000)


@cache
def _grazing_path() -> SamplePath:
    """Of some paths, the one that dips deepest without ten even looks noticing."""
    (paths,) = sample_paths(Scenario(horizon=1, process=[{"volatility": 0.2}]), 200, _FINE)
    unnoticed = (path for path in paths if path.values[:: _FINE // 10].min() > _LEVEL + 0.01)
    return min(unnoticed, key=lambda path: path.values.min())


def scene(stage: Stage) -> Scene:
    """The truth is a closed form."""
    steps, theme, path, colour = int(stage.knobs["steps"]), stage.theme, _grazing_path(), process_colour(1)
    truth = stage.result(_PLAIN, method="pide").processes[0].probability.value
    *ladder, chosen = (stage.result(_PLAIN, method="cmc", step=1 / count) for count in (*_LADDER, steps))
    found, rungs = chosen.processes[0].probability, [result.processes[0].probability for result in ladder]
    missed = np.array([truth - rung.value for rung in rungs])
    errors = {"array": packed([Z95 * rung.stderr for rung in rungs]), "color": theme.ink, "thickness": 1}
    looks = np.arange(steps + 1) / steps
    seen = np.interp(looks, path.times, path.values)
    below = np.where(path.values <= _LEVEL, path.values, np.nan)
    root_law = missed[4] * np.sqrt(_LADDER[4] / np.array(_LADDER))
    traces = [
        line("The path", path.times, path.values, process_colour(0), width=1.1, opacity=0.7),
        line("", path.times, below, theme.ink, width=2),
        line("", [0, 1], [_LEVEL] * 2, theme.ink, dash="7px,4px", width=1.5),
        line("The looks", looks, seen, colour, width=1.5, mode="lines+markers" if steps <= 100 else "lines"),
        line("√Δ", _LADDER, root_law, theme.muted, **DOTTED, **LOWER),
        points("Measured bias", _LADDER, missed, theme.ink, size=6, error_y=errors, **LOWER),
        points("", [steps], [truth - found.value], colour, size=14, **LOWER),
    ]
    upper = axis("", 1, theme), axis("X by time", None, theme)
    lower = (
        axis("Steps, and so work", None, theme, type="log", tickvals=_LADDER),
        axis("Missed", None, theme, type="log", tickformat=".0%", tickvals=[0.01, 0.03, 0.1, 0.3]),
    )
    readout = (
        f"With {steps:,} steps {found.text(percent=True)} cross; the truth is {truth:.2%}. "
        f"A path takes {duration(chosen.seconds_per_path)}. "
        f"The crossing above is {'seen' if seen.min() <= _LEVEL else 'missed'}."
    )
    explore = State(run_as(_PLAIN, method="cmc", step=1 / steps), View(curve="cdf", reference=True))
    return Scene(two_panels(traces, theme, upper, lower), readout, explore)
