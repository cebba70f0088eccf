"""The paper's Table 1, run again and set beside the printed figures."""

from fptd_core import Result
from fptd_core.model import PRESETS, TABLE_1
from fptd_core.presentation.tables import ResultTable

from ...runs import RunCache, SimulationSpec, Snapshot
from ...widgets import significant, speed_up, time_per_path

_PATHS = 100_000
_STEP = 0.0002
_HEADINGS = (
    "Run",
    "X1 bandwidth",
    "in the paper",
    "X2 bandwidth",
    "in the paper",
    "Time per path",
    "Speed-up",
    "in the paper",
)
_RUNS = [(example, method) for example in TABLE_1 for method in ("cmc", "unif")]

Snapshots = dict[tuple[str, str], Snapshot[Result]]  # by example and method


def advance(runs: RunCache, seconds: float, ticket: str) -> Snapshots:
    """Work for about `seconds` on the first unfinished run, and return a snapshot of each that has begun."""
    snapshots = {}
    for example, method in sorted(_RUNS, key=lambda run: run[1] == "cmc"):  # the quick ones first
        scenario = PRESETS[example].scenario
        settings = scenario.run.override(
            method=method, paths=_PATHS, step=_STEP, smoothing="paper", sampling="plain"
        )
        snapshot = runs.advance(SimulationSpec(scenario, settings, threads=1), seconds, ticket)
        snapshots[example, method] = snapshot
        if not snapshot.done:
            break
    return snapshots


def progress(snapshots: Snapshots) -> float:
    """The share of all six runs' paths that is done."""
    return sum(snapshot.progress for snapshot in snapshots.values()) / len(_RUNS)


def comparison_table(snapshots: Snapshots) -> ResultTable:
    """Table 1 with our figures beside the paper's. A run that is unfinished shows an ellipsis."""
    finished = {run: snapshot for run, snapshot in snapshots.items() if snapshot.done}
    return ResultTable("Table 1", list(_HEADINGS), [_row(*run, finished) for run in _RUNS])


def _row(example: str, method: str, finished: Snapshots) -> list[str]:
    printed = TABLE_1[example][method]
    ours = finished.get((example, method))
    baseline = finished.get((example, "cmc"))
    row = [f"{PRESETS[example].title}, {method.upper()}"]
    for index, printed_bandwidth in enumerate(printed.bandwidths):
        our_bandwidth = ours.result.processes[index].bandwidth if ours else None
        row += [significant(our_bandwidth) if our_bandwidth else "…", f"{printed_bandwidth:.6f}"]
    row.append(time_per_path(ours) if ours else "…")
    if method == "cmc":
        return [*row, "", ""]
    if ours and baseline:
        row.append(speed_up(ours.result.seconds_per_path, baseline.result.seconds_per_path))
    else:
        row.append("…")
    row.append(speed_up(printed.cpu_time, TABLE_1[example]["cmc"].cpu_time))
    return row
