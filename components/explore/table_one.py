"""The paper's Table 1, run again and set beside the printed figures."""

from dash.development.base_component import Component

from fptd_core import Result
from fptd_core.model.presets import PRESETS, TABLE_1

from ..orders import Order
from ..runs import Reading, Runs
from ..tables import significant, speed_up, table, time_per_path

_PATHS, _STEP = 100_000, 0.0002
_HEADINGS = (
    "Run",
    "X1 bandwidth",
    "in the paper",
    "X2 bandwidth",
    "in the paper",
    "Time per path",
    "Speed-up",
)
_RUNS = [(example, method) for example in TABLE_1 for method in ("cmc", "unif")]

Readings = dict[tuple[str, str], Reading[Result]]


def advance(runs: Runs, seconds: float, ticket: str) -> Readings:
    """Work on the first run that is unfinished; returns all that have begun."""
    readings = {}
    for example, method in _RUNS:
        scenario = PRESETS[example].scenario
        settings = scenario.run.override(method=method, paths=_PATHS, step=_STEP, smoothing="paper")
        readings[example, method] = runs.advance(Order(scenario, settings, threads=1), seconds, ticket)
        if not readings[example, method].done:
            break
    return readings


def progress(readings: Readings) -> float:
    """The share of all six runs' paths that is done."""
    return sum(reading.progress for reading in readings.values()) / len(_RUNS)


def comparison_table(readings: Readings) -> Component:
    """Our figures beside the paper's, for the runs that are complete."""
    finished = {run: reading for run, reading in readings.items() if reading.done}
    return table("Table 1", [*_HEADINGS, "in the paper"], (_row(*run, finished) for run in _RUNS))


def _row(example: str, method: str, finished: Readings) -> list[str]:
    printed, ours, baseline = (
        TABLE_1[example][method],
        finished.get((example, method)),
        finished.get((example, "cmc")),
    )
    row = [f"{PRESETS[example].title}, {method.upper()}"]
    for index, bandwidth in enumerate(printed.bandwidths):
        found = ours.result.processes[index].bandwidth if ours else None
        row += [significant(found) if found else "…", f"{bandwidth:.6f}"]
    row.append(time_per_path(ours) if ours else "…")
    if method == "cmc":
        return [*row, "", ""]
    gain = (
        speed_up(ours.result.seconds_per_path, baseline.result.seconds_per_path) if ours and baseline else "…"
    )
    return [*row, gain, speed_up(printed.cpu_time, TABLE_1[example]["cmc"].cpu_time)]
