"""What each kernel costs to compile, with an empty cache."""

import multiprocessing
import os
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from numba.core import event

from fptd_core.warming import STAGES

from .measure import EXAMPLES, table
from .plain import plain_unif

Stages = dict[str, Callable[[], object]]
Costs = dict[tuple[str, str], float]  # CPU seconds, by stage and kernel


class _Stopwatch(event.Listener):
    """Times each compilation that Python asks for, together with those of the functions that it calls."""

    def __init__(self) -> None:
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self._starts: list[float] = []

    def on_start(self, _compilation: event.Event) -> None:
        self._starts.append(time.process_time())

    def on_end(self, compilation: event.Event) -> None:
        started = self._starts.pop()
        if not self._starts:
            self.seconds[compilation.data["dispatcher"].__name__] += time.process_time() - started


def _compile(stages: Stages, cache: str) -> Costs:
    os.environ["FPTD_CACHE_DIR"] = cache
    costs: Costs = {}
    for stage, run in stages.items():
        with event.install_listener("numba:compile", _Stopwatch()) as stopwatch:
            run()
        costs |= {(stage, kernel): seconds for kernel, seconds in stopwatch.seconds.items()}
    return costs


def _compile_afresh(stages: Stages) -> Costs:
    """Run the stages in a new process, which has an empty cache."""
    spawning = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as cache, ProcessPoolExecutor(1, spawning) as process:
        return process.submit(_compile, stages, cache).result()


def report() -> None:
    """Print the kernels in the order of a first start. A routine counts for the first kernel to call it."""
    (plain,) = _compile_afresh({"plain": partial(plain_unif, EXAMPLES["example-1"].to_dict(), 1)}).values()
    costs = _compile_afresh(STAGES)
    costs["all", "all"] = sum(costs.values())
    table(
        "Compiling",
        ["stage", "kernel", "CPU time", f"of the plain loop's {plain:.1f} s"],
        ([*names, f"{seconds:.1f} s", f"{seconds / plain:.1f}×"] for names, seconds in costs.items()),
    )
