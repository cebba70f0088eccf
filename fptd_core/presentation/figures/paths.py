"""Sample paths, their barriers and their crossings."""

from collections.abc import Mapping, Sequence

import numpy as np

from fptd_core.model import Scenario
from fptd_core.running import SamplePath

from .base import Figure, axis, chart
from .theme import Theme, process_colour
from .traces import Trace, line, points


def paths_figure(scenario: Scenario, paths: Mapping[int, Sequence[SamplePath]], theme: Theme) -> Figure:
    """Some paths of each process, by its index."""
    traces = [trace for index, some in paths.items() for trace in path_traces(scenario, index, some)]
    axes = axis("Time", scenario.horizon, theme), axis("Value", None, theme)
    return chart(traces, theme, *axes, hovermode="closest")


def path_traces(scenario: Scenario, index: int, paths: Sequence[SamplePath]) -> list[Trace]:
    """One process: its paths as one broken line, its barrier, and a mark on each crossing."""
    process, colour = scenario.process[index], process_colour(index)
    group: Trace = {"legendgroup": str(index)}
    times, values = (np.concatenate([np.append(path[k], np.nan) for path in paths]) for k in (0, 1))
    quiet: Trace = {"hoverinfo": "skip", "hovertemplate": ""}
    traces = [line(process.name, times, values, colour, width=1.1, opacity=0.8, **quiet, **group)]
    for barrier in filter(None, (process.barrier, process.second_barrier)):
        kinks = np.union1d([0, scenario.horizon], np.minimum(barrier.kinks, scenario.horizon))
        traces.append(line("", kinks, barrier.level_at(kinks), colour, dash="7px,4px", width=2, **group))
    for by_jump, symbol, how in ((False, "circle", "by diffusion"), (True, "x", "by a jump")):
        ended = [path for path in paths if path.crossed and path.by_jump == by_jump]
        when, where = [path.times[-1] for path in ended], [path.values[-1] for path in ended]
        hover: Trace = {
            "showlegend": False,
            "hovertemplate": f"crosses {how} at %{{x:.3~g}}",
            "cliponaxis": False,
        }
        traces.append(points(process.name, when, where, colour, symbol=symbol, size=8, **hover, **group))
    return traces
