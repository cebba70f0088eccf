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

_EQUAL_ERROR = 0.001


def timing_table(snapshots: Sequence[Snapshot[Result]], pair: tuple[int, int] | None) -> Component:
    """A column for each method; the slowest is the baseline for speed, the first for the gaps."""
    results = [snapshot.result for snapshot in snapshots]
    main, slowest = results[0], max(result.seconds_per_path for result in results)
    indices, compared = featured(main.scenario, pair), len(results) > 1
    rows = [
        ["Paths", *(f"{result.paths:,}" if result.paths else NOTHING for result in results)],
        ["Time per path", *map(time_per_path, snapshots)],
    ]
    if any(result.step for result in results):
        rows.insert(1, ["Step Δ", *(f"{result.step:.4g}" if result.step else "none" for result in results)])
    if len({result.sampling for result in results if result.paths}) > 1:
        rows.insert(
            1, ["Sampling", *(result.sampling.title() if result.paths else NOTHING for result in results)]
        )
    if compared:
        rows.append(["Speed-up", *(speed_up(result.seconds_per_path, slowest) for result in results)])
    if compared or not main.paths:
        rows.append([f"Time to ± {_EQUAL_ERROR:.1%}", *map(_time_to_equal_error, results)])
    for index in indices:
        bandwidths = (result.processes[index].bandwidth for result in results)
        name = main.processes[index].name
        rows.append([f"{name} bandwidth", *(significant(h) if h else NOTHING for h in bandwidths)])
    for index in indices:
        biases = [result.processes[index].step_bias for result in results]
        if any(biases):
            rows.append(
                [
                    f"{main.processes[index].name} step bias",
                    *(estimate_text(bias, percent=True) for bias in biases),
                ]
            )
    for index in indices if compared else ():
        name = main.processes[index].name
        chances = [result.processes[index].probability for result in results]
        rows.append([f"{name} crosses", *(estimate_text(chance, percent=True) for chance in chances)])
        rows.append([f"{name} gap, in standard errors", "", *(_gap(c.gap(chances[0])) for c in chances[1:])])
    return table("Timing", ["Method", *(METHODS[result.method].label for result in results)], rows)


def comparison_verdict(
    snapshots: Sequence[Snapshot[Result]], pair: tuple[int, int] | None, *, on: bool
) -> str:
    """The main method's speed against the first compared one, and their largest gap."""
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
    speed = (
        f"{label} is {speed_up(main.seconds_per_path, other.seconds_per_path)} as fast. "
        if main.paths and other.paths
        else ""
    )
    return (
        f"{speed}{their_label} differs by {gap} points on "
        f"{main.processes[index].name}{'' if snapshots[1].done else ', so far'}."
    )


def _time_to_equal_error(result: Result) -> str:
    """How long one thread would take until no point of a cumulative curve had a larger standard error."""
    if not result.paths:
        return duration(result.seconds)
    worst = max(float(process.cdf_stderr.max()) for process in result.processes)
    seconds = result.seconds_per_path * max(1, result.paths * (worst / _EQUAL_ERROR) ** 2)
    return duration(seconds) + (", plus bias" if result.step else "")


def _gap(gap: float | None) -> str:
    return NOTHING if gap is None else f"{gap:+z.1f}".replace("-", "−")


def joint_caption(result: Result, pair: tuple[int, int]) -> str:
    """What the joint density holds, and what it leaves out."""
    together = chosen_pair(result, pair).together
    if not together.value:
        return "The volume under the density is the chance that both cross."
    share = estimate_text(together, percent=True)
    if result.smoothing == "paper":
        return f"Crossings at the same instant ({share}) are smeared along the diagonal."
    return f"Not drawn: crossings at the same instant ({share}), on the diagonal."
