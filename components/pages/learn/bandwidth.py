"""Step 4: what the bandwidth does, and what goes wrong at the edges."""

import numpy as np

from fptd_core.estimation import kernel_density
from fptd_core.presentation.figures import axis, line, process_colour

from ..explore import State, View
from .crossings import FALLING, true_density
from .scene import LOWER, Scene, SceneInputs, run_as, two_panels

_EDGES = np.arange(1001) / 1000


def scene(inputs: SceneInputs) -> Scene:
    """Smooth the same crossings with the paper's kernel and adaptively, and compare both with the truth."""
    theme = inputs.theme
    times, truth = true_density()
    (process,) = inputs.result(FALLING, _EDGES.tolist()).processes
    mass = np.diff(process.cdf)
    bin_centres = _EDGES[1:] - 5e-4
    kernel = kernel_density(times, bin_centres, mass, mass, inputs.knobs["bandwidth"], 1)[0]
    adaptive = np.interp(times, _EDGES, process.density)
    traces = [
        line("Truth", times, truth, theme.ink, width=1.5),
        line("", [0, 1], [1, 1], theme.ink, width=1.5, **LOWER),
    ]
    for name, curve, colour in (
        ("The paper’s kernel", kernel, process_colour(1)),
        ("Adaptive", adaptive, process_colour(0)),
    ):
        traces += [line(name, times, curve, colour), line("", times, curve / truth, colour, **LOWER)]
    area = np.trapezoid(truth, times)
    kernel_error = np.trapezoid(np.abs(kernel - truth), times) / area
    adaptive_error = np.trapezoid(np.abs(adaptive - truth), times) / area
    readout = (
        f"The kernel misplaces {kernel_error:.1%} of the area, "
        f"and the adaptive smoother {adaptive_error:.1%}."
    )
    upper = (axis("", 1, theme), axis("Density", 3, theme))
    lower = (axis("Time", 1, theme), axis("Over the truth", 2, theme))
    scenario = run_as(FALLING, smoothing="paper")
    return Scene(two_panels(traces, theme, upper, lower), readout, State(scenario, View(reference=True)))
