"""The figure of sample paths, their barriers and their crossings."""

from collections.abc import Mapping, Sequence

import numpy as np

from fptd_core.engines import Floats
from fptd_core.model import Scenario
from fptd_core.running import SamplePath

from .base import Figure, axis, chart
from .theme import Theme, process_colour
from .traces import Trace, line, points


def paths_figure(scenario: Scenario, paths: Mapping[int, Sequence[SamplePath]], theme: Theme) -> Figure:
    """A figure of sample paths. `paths` holds those of each process to draw, by the process's index."""
    traces = []
    for index, process_paths in paths.items():
        traces += path_traces(scenario, index, process_paths)
    xaxis = axis("Time", scenario.horizon, theme)
    yaxis = axis("Value", None, theme)
    return chart(traces, theme, xaxis, yaxis, hovermode="closest")


def path_traces(scenario: Scenario, index: int, paths: Sequence[SamplePath]) -> list[Trace]:
    """The traces of one process: all its paths as one line, its barriers, and a mark on each crossing."""
    process = scenario.process[index]
    colour = process_colour(index)
    group: Trace = {"legendgroup": str(index)}
    times = _joined_with_gaps([path.times for path in paths])
    values = _joined_with_gaps([path.values for path in paths])
    no_hover: Trace = {"hoverinfo": "skip", "hovertemplate": ""}
    traces = [line(process.name, times, values, colour, width=1.1, opacity=0.8, **no_hover, **group)]
    for barrier in (process.barrier, process.second_barrier):
        if barrier:
            corners = np.union1d([0, scenario.horizon], np.minimum(barrier.kinks, scenario.horizon))
            levels = barrier.level_at(corners)
            traces.append(line("", corners, levels, colour, dash="7px,4px", width=2, **group))
    for by_jump, symbol, how in ((False, "circle", "by diffusion"), (True, "x", "by a jump")):
        crossed = [path for path in paths if path.crossed and path.by_jump == by_jump]
        end_times = [path.times[-1] for path in crossed]
        end_values = [path.values[-1] for path in crossed]
        style: Trace = {
            "symbol": symbol,
            "size": 8,
            "showlegend": False,
            "hovertemplate": f"crosses {how} at %{{x:.3~g}}",
            "cliponaxis": False,
        }
        traces.append(points(process.name, end_times, end_values, colour, **style, **group))
    return traces


def _joined_with_gaps(pieces: Sequence[Floats]) -> Floats:
    """The pieces end to end with a NaN after each, at which Plotly breaks the line."""
    return np.concatenate([np.append(piece, np.nan) for piece in pieces])
