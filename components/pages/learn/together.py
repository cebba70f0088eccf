"""Step 5: shared jumps, correlation, and what independent bridges lose."""

from fptd_core import Scenario
from fptd_core.presentation.figures import axis, chart, estimate_traces, points, process_colour
from fptd_core.presentation.tables import estimate_text

from ..explore import State
from .scene import Scene, SceneInputs

_JUMP_RATE = 0.06
_PATHS = 20_000
_CORRELATIONS = (0, 0.2, 0.4, 0.6, 0.8, 0.95)
_BRIDGES = {"correlated": "Correlated bridges (right)", "independent": "Independent bridges (the paper)"}


def _firms(correlation: float, shared: float) -> Scenario:
    """Two like firms. `shared` is the share of each one's jumps that moves both."""
    firm = {
        "volatility": 0.25,
        "barrier": {"level": -0.3},
        "jump": {"mean": -0.3, "std": 0.1},
        "own_jump_rate": round(_JUMP_RATE * (1 - shared), 12),
    }
    return Scenario(
        horizon=5,
        correlation=correlation,
        jump_rate=round(_JUMP_RATE * shared, 12),
        process=[firm, firm],
        run={"paths": _PATHS},
    )


def scene(inputs: SceneInputs) -> Scene:
    """Plot default correlation against the diffusions' correlation, for each treatment of the bridges."""
    theme = inputs.theme
    chosen = inputs.knobs["correlation"]
    shared = inputs.knobs["shared"]
    correlations = sorted({*_CORRELATIONS, chosen})
    traces = []
    at_chosen = {}
    for index, (bridges, name) in enumerate(_BRIDGES.items()):
        colour = process_colour(index)
        results = [
            inputs.result(_firms(correlation, shared), bridges=bridges) for correlation in correlations
        ]
        estimates = [result.pairs[0].correlation for result in results]
        traces += estimate_traces(name, correlations, estimates, colour)
        estimate = estimates[correlations.index(chosen)]
        at_chosen[bridges] = estimate_text(estimate)
        if estimate:
            traces.append(points("", [chosen], [estimate.value], colour, size=13, cliponaxis=False))
    xaxis = axis("Correlation ρ of the diffusions", 0.95, theme)
    yaxis = axis("Default correlation", None, theme, range=[-0.03, 0.9])
    readout = (
        f"The default correlation is {at_chosen['correlated']}. "
        f"Independent bridges give {at_chosen['independent']}."
    )
    return Scene(chart(traces, theme, xaxis, yaxis), readout, State(_firms(chosen, shared)))
