"""Step 5: shared jumps, correlation, and what independent bridges lose."""

from fptd_core import Scenario
from fptd_core.presentation.figures import axis, chart, estimate_traces, points, process_colour
from fptd_core.presentation.tables import estimate_text

from ..explore import State
from .scene import Scene, Stage

_RATE, _PATHS = 0.06, 20_000
_CORRELATIONS = (0, 0.2, 0.4, 0.6, 0.8, 0.95)
_BRIDGES = {"correlated": "Correlated bridges (right)", "independent": "Independent bridges (the paper)"}


def _firms(correlation: float, shared: float) -> Scenario:
    firm = {
        "volatility": 0.25,
        "barrier": {"level": -0.3},
        "jump": {"mean": -0.3, "std": 0.1},
        "own_jump_rate": round(_RATE * (1 - shared), 12),
    }
    return Scenario(
        horizon=5,
        correlation=correlation,
        jump_rate=round(_RATE * shared, 12),
        process=[firm, firm],
        run={"paths": _PATHS},
    )


def scene(stage: Stage) -> Scene:
    """The default correlation against that of the diffusions, both ways."""
    theme, chosen, shared = stage.theme, stage.knobs["correlation"], stage.knobs["shared"]
    traces, here, at = [], [], sorted({*_CORRELATIONS, chosen})
    for index, (bridges, name) in enumerate(_BRIDGES.items()):
        found = [
            stage.result(_firms(correlation, shared), bridges=bridges).pairs[0].correlation
            for correlation in at
        ]
        here.append(found[at.index(chosen)])
        traces += estimate_traces(name, at, found, process_colour(index))
        traces += [
            points("", [chosen], [estimate.value], process_colour(index), size=13, cliponaxis=False)
            for estimate in here[-1:]
            if estimate
        ]
    xaxis = axis("Correlation ρ of the diffusions", 0.95, theme)
    yaxis = axis("Default correlation", None, theme, range=[-0.03, 0.9])
    right, wrong = map(estimate_text, here)
    readout = f"The default correlation is {right}. Independent bridges give {wrong}."
    drawn = chart(traces, theme, xaxis, yaxis)
    return Scene(drawn, readout, State(_firms(chosen, shared)))
