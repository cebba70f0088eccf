"""The tables and captions that go with the plots."""

import math
from collections.abc import Sequence

from dash.development.base_component import Component

from fptd_core import Estimate, Result
from fptd_core.model import METHODS
from fptd_core.presentation.tables import NOTHING, estimate_text

from ...runs import Snapshot
from ...widgets import duration, significant, speed_up, table, time_per_path
from .headline import chosen_pair, featured

_EQUAL_ERROR = 0.001  # the standard error at which the methods' times are compared


def timing_table(snapshots: Sequence[Snapshot[Result]], pair: tuple[int, int] | None) -> Component:
    """The table of cost and accuracy, with a column for each method. The first snapshot is the main run's."""
    results = [snapshot.result for snapshot in snapshots]
    indices = featured(results[0].scenario, pair)
    rows = _cost_rows(snapshots) + _bias_rows(results, indices)
    if len(results) > 1:
        rows += _gap_rows(results, indices)
    return table("Timing", ["Method", *(METHODS[result.method].label for result in results)], rows)


def _cost_rows(snapshots: Sequence[Snapshot[Result]]) -> list[list[str]]:
    """The rows on how each method ran and how long it took. Speed-ups are over the slowest method."""
    results = [snapshot.result for snapshot in snapshots]
    rows = [["Paths", *(f"{result.paths:,}" if result.paths else NOTHING for result in results)]]
    if len({result.sampling for result in results if result.paths}) > 1:
        rows.append(
            ["Sampling", *(result.sampling.title() if result.paths else NOTHING for result in results)]
        )
    if any(result.step for result in results):
        rows.append(["Step Δ", *(f"{result.step:.4g}" if result.step else "none" for result in results)])
    rows.append(["Time per path", *map(time_per_path, snapshots)])
    compared = len(results) > 1
    if compared:
        slowest = max(result.seconds_per_path for result in results)
        rows.append(["Speed-up", *(speed_up(result.seconds_per_path, slowest) for result in results)])
    if compared or not results[0].paths:
        rows.append([f"Time to ± {_EQUAL_ERROR:.1%}", *map(_time_to_equal_error, results)])
    return rows


def _bias_rows(results: Sequence[Result], indices: Sequence[int]) -> list[list[str]]:
    """The rows with the smoothing bandwidth of the processes at `indices`, and then with any step bias."""
    bandwidth_rows = []
    step_rows = []
    for index in indices:
        processes = [result.processes[index] for result in results]
        name = processes[0].name
        bandwidths = [
            significant(process.bandwidth) if process.bandwidth else NOTHING for process in processes
        ]
        bandwidth_rows.append([f"{name} bandwidth", *bandwidths])
        biases = [process.step_bias for process in processes]
        if any(biases):
            step_rows.append([f"{name} step bias", *(estimate_text(bias, percent=True) for bias in biases)])
    return bandwidth_rows + step_rows


def _gap_rows(results: Sequence[Result], indices: Sequence[int]) -> list[list[str]]:
    """The rows with each method's crossing probabilities, and their gaps from the first method's."""
    rows = []
    for index in indices:
        name = results[0].processes[index].name
        chances = [result.processes[index].probability for result in results]
        gaps = [_gap_text(chance.gap(chances[0])) for chance in chances[1:]]
        rows.append([f"{name} crosses", *(estimate_text(chance, percent=True) for chance in chances)])
        rows.append([f"{name} gap, in standard errors", "", *gaps])
    return rows


def comparison_verdict(
    snapshots: Sequence[Snapshot[Result]], pair: tuple[int, int] | None, *, on: bool
) -> str:
    """A sentence on the main method against the first compared one: their speeds and their largest gap."""
    if len(snapshots) < 2:
        return "Running…" if on else "See how much slower it is, and how many crossings it misses."
    main, other = (snapshot.result for snapshot in snapshots[:2])
    label, their_label = (METHODS[result.method].label for result in (main, other))
    gaps = {
        i: other.processes[i].probability.value - main.processes[i].probability.value
        for i in featured(main.scenario, pair)
    }
    index = max(gaps, key=lambda i: abs(gaps[i]))
    error = math.hypot(*(result.processes[index].probability.stderr for result in (main, other)))
    gap = estimate_text(Estimate.normal(100 * gaps[index], 100 * error))
    speed = ""
    if main.paths and other.paths:
        speed = f"{label} is {speed_up(main.seconds_per_path, other.seconds_per_path)} as fast. "
    so_far = "" if snapshots[1].done else ", so far"
    return f"{speed}{their_label} differs by {gap} points on {main.processes[index].name}{so_far}."


def _time_to_equal_error(result: Result) -> str:
    """How long one thread would take to bring every point of the CDFs to a standard error of 0.1%."""
    if not result.paths:
        return duration(result.seconds)
    worst = max(float(process.cdf_stderr.max()) for process in result.processes)
    seconds = result.seconds_per_path * max(1, result.paths * (worst / _EQUAL_ERROR) ** 2)
    return duration(seconds) + (", plus bias" if result.step else "")


def _gap_text(gap: float | None) -> str:
    return NOTHING if gap is None else f"{gap:+z.1f}".replace("-", "−")


def joint_caption(result: Result, pair: tuple[int, int]) -> str:
    """The caption of a pair's joint density, which says how it treats crossings at the same instant."""
    together = chosen_pair(result, pair).together
    if not together.value:
        return "The volume under the density is the chance that both cross."
    share = estimate_text(together, percent=True)
    if result.smoothing == "paper":
        return f"Crossings at the same instant ({share}) are smeared along the diagonal."
    return f"Not drawn: crossings at the same instant ({share}), on the diagonal."
