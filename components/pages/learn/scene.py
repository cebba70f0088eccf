"""What a lesson's figure is drawn from, and the helpers that the lessons share."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fptd_core import Result, Scenario
from fptd_core.presentation.figures import Figure, Theme, Trace, chart

from ...runs import RunCache, SimulationSpec
from ..explore import State

LOWER: Trace = {"xaxis": "x2", "yaxis": "y2"}  # puts a trace in the lower panel
DOTTED: Trace = {"dash": "2px,3px", "width": 1.5}
_UPPER_Y_AXIS = {"domain": [0.51, 1]}
_LOWER_Y_AXIS = {"anchor": "x2", "domain": [0, 0.37]}


class SceneInputs(NamedTuple):
    """What a lesson needs to draw its scene: the cache of runs, its sliders' values, and the theme."""

    runs: RunCache
    knobs: Mapping[str, float]
    theme: Theme

    def result(self, scenario: Scenario, times: Sequence[float] | None = None, **settings: Any) -> Result:
        """Run a scenario to its end, with some run settings overridden. May raise `PendingError`."""
        grid = None if times is None else tuple(times)
        spec = SimulationSpec(scenario, scenario.run.override(**settings), times=grid)
        return self.runs.finished(spec).result


class Scene(NamedTuple):
    """A lesson's figure, a sentence with its numbers, and the state that shows the same in Explore."""

    figure: Figure
    readout: str
    explore: State


def run_as(scenario: Scenario, **settings: Any) -> Scenario:
    """The scenario with some run settings overridden, so that a link to Explore carries them."""
    return scenario.model_copy(update={"run": scenario.run.override(**settings)})


def two_panels(
    traces: list[Trace],
    theme: Theme,
    upper: Sequence[dict[str, Any]],
    lower: Sequence[dict[str, Any]],
    **layout: Any,
) -> Figure:
    """A figure with one panel above another. Each panel is given as its x axis and its y axis."""
    upper_x, upper_y = upper
    lower_x, lower_y = lower
    below = {"xaxis2": lower_x | {"anchor": "y2", "showline": True}, "yaxis2": lower_y | _LOWER_Y_AXIS}
    return chart(traces, theme, upper_x, upper_y | _UPPER_Y_AXIS, hovermode="closest", **below, **layout)
