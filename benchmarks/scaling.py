"""How time and memory grow with the size of a job."""

import resource
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from fptd_core import Scenario, simulate
from fptd_core.estimation import Summary, cusps_of
from fptd_core.running import ScenarioPaths

from .measure import EXAMPLES, race, resized, table

_PATHS = 1_000_000
_EXAMPLE = EXAMPLES["example-2"]


def _peak_memory(paths: int) -> int:
    simulate(_EXAMPLE, paths=paths)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _without_pairs(scenario: Scenario) -> object:
    """Simulate, bin and smooth each process, but tally no pair."""
    product = ScenarioPaths(scenario, scenario.run, joint_pairs=())
    product.table_of_pair = np.empty(0, np.int64)
    _, tally = product.compute(range(_PATHS))
    uncertain = (None,) * len(scenario.process)
    return Summary(scenario, uncertain, cusps_of(product.model), product.grid, tally, "adaptive").processes


def _out_of_reach(jump_rate: float) -> Scenario:
    """With the barrier far off no path ends early, so every jump is paid for."""
    far = [process | {"start": 100.0} for process in _EXAMPLE.to_dict()["process"]]
    return resized(_EXAMPLE, 2, jump_rate=jump_rate, process=far)


def report() -> None:
    """Ten times the work in each direction, and a hundred times the paths for memory."""
    run, many = partial(simulate, paths=_PATHS, threads=1), resized(_EXAMPLE, 20)
    pairs_of_runs = {
        "paths": (partial(run, _EXAMPLE), partial(run, _EXAMPLE, paths=10 * _PATHS)),
        "jumps": (partial(run, _EXAMPLE), partial(run, resized(_EXAMPLE, 2, jump_rate=30))),
        "jumps, no path ending early": (partial(run, _out_of_reach(3)), partial(run, _out_of_reach(30))),
        "processes, without pair statistics": (
            partial(_without_pairs, _EXAMPLE),
            partial(_without_pairs, many),
        ),
        "processes, with all 190 pairs": (partial(run, _EXAMPLE), partial(run, many)),
    }
    timed = ((what, race(*runs, rounds=3)) for what, runs in pairs_of_runs.items())
    table(
        "Ten times the work, Example 2",
        ["ten times the", "time"],
        ([what, f"{b / a:.1f}×"] for what, (a, b) in timed),
    )
    # A process of its own for each, started from a small one, since a child inherits its parent's peak.
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as fresh:
        small, large = fresh.map(_peak_memory, [_PATHS, 100 * _PATHS])
    table("Peak memory", ["100 million paths against 1 million"], [[f"{large / small:.3f}×"]])
