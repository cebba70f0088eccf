"""What the benchmarks share: the paper's examples, timing, and printing tables."""

import time
from collections.abc import Callable, Iterable, Sequence

from fptd_core import Scenario
from fptd_core.model import PRESETS

EXAMPLES = {name: PRESETS[name].scenario for name in ("example-1", "example-2", "example-3")}


def resized(scenario: Scenario, processes: int, **changes: object) -> Scenario:
    """A copy of a scenario whose processes are repeated until there are `processes`, with other `changes`."""
    data = scenario.to_dict()
    originals = data["process"]
    repeated = [originals[i % len(originals)] | {"name": f"X{i + 1}"} for i in range(processes)]
    return Scenario.from_dict(data | {"process": repeated} | changes)


def race(*runs: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each run's best time in seconds over some rounds, after a first round that only warms up.

    The runs take turns, so that a busy spell of the machine slows them all alike.
    """
    seconds: list[list[float]] = [[] for _ in runs]
    for _ in range(rounds + 1):
        for times, run in zip(seconds, runs, strict=True):
            started = time.perf_counter()
            run()
            times.append(time.perf_counter() - started)
    return [min(times[1:]) for times in seconds]


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    print(f"\n## {title}\n")
    for row in (header, ["---"] * len(header)):
        print("|", " | ".join(row), "|")
    for cells in rows:
        print("|", " | ".join(map(str, cells)), "|", flush=True)
