"""What a step is drawn from, and what comes of it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fptd_core import Result, Scenario
from fptd_core.presentation.figures import Figure, Theme, Trace, chart

from ...runs import RunCache, SimulationSpec
from ..explore import State

LOWER: Trace = {"xaxis": "x2", "yaxis": "y2"}  # puts a trace in the lower panel
DOTTED: Trace = {"dash": "2px,3px", "width": 1.5}
_ABOVE, _BELOW = {"domain": [0.51, 1]}, {"anchor": "x2", "domain": [0, 0.37]}


class Stage(NamedTuple):
    """The engine, the values of the step's knobs, and the look."""

    runs: RunCache
    knobs: Mapping[str, float]
    theme: Theme

    def result(self, scenario: Scenario, times: Sequence[float] | None = None, **settings: Any) -> Result:
        """A whole run."""
        spec = SimulationSpec(
            scenario, scenario.run.override(**settings), times=None if times is None else tuple(times)
        )
        return self.runs.finished(spec).result


class Scene(NamedTuple):
    """A figure, a sentence with its numbers, and the same thing as Explore would show it."""

    figure: Figure
    readout: str
    explore: State


def run_as(scenario: Scenario, **settings: Any) -> Scenario:
    """The scenario with settings of its own, which a link then carries."""
    return scenario.model_copy(update={"run": scenario.run.override(**settings)})


def two_panels(
    traces: list[Trace],
    theme: Theme,
    upper: Sequence[dict[str, Any]],
    lower: Sequence[dict[str, Any]],
    **layout: Any,
) -> Figure:
    """One panel above another, each given as its two axes."""
    below = {"xaxis2": lower[0] | {"anchor": "y2", "showline": True}, "yaxis2": lower[1] | _BELOW}
    return chart(traces, theme, upper[0], upper[1] | _ABOVE, hovermode="closest", **below, **layout)
