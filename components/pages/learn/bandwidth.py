"""Step 4: what the bandwidth does, and what goes wrong at the edges."""

import numpy as np

from fptd_core.estimation import kernel_density
from fptd_core.presentation.figures import axis, line, process_colour

from ..explore import State, View
from .crossings import FALLING, true_density
from .scene import LOWER, Scene, Stage, run_as, two_panels

_EDGES = np.arange(1001) / 1000


def scene(stage: Stage) -> Scene:
    """Both smoothers read the same crossings."""
    theme, (times, truth) = stage.theme, true_density()
    (found,) = stage.result(FALLING, _EDGES.tolist()).processes
    mass = np.diff(found.cdf)
    curves = {
        "The paper’s kernel": kernel_density(
            times, _EDGES[1:] - 5e-4, mass, mass, stage.knobs["bandwidth"], 1
        )[0],
        "Adaptive": np.interp(times, _EDGES, found.density),
    }
    traces = [
        line("Truth", times, truth, theme.ink, width=1.5),
        line("", [0, 1], [1, 1], theme.ink, width=1.5, **LOWER),
    ]
    for colour, (name, curve) in zip(map(process_colour, (1, 0)), curves.items(), strict=True):
        traces += [line(name, times, curve, colour), line("", times, curve / truth, colour, **LOWER)]
    kernel, adaptive = (
        np.trapezoid(np.abs(curve - truth), times) / np.trapezoid(truth, times) for curve in curves.values()
    )
    readout = f"The kernel misplaces {kernel:.1%} of the area, and the adaptive smoother {adaptive:.1%}."
    upper = (axis("", 1, theme), axis("Density", 3, theme))
    lower = (axis("Time", 1, theme), axis("Over the truth", 2, theme))
    scenario = run_as(FALLING, smoothing="paper")
    return Scene(two_panels(traces, theme, upper, lower), readout, State(scenario, View(reference=True)))
