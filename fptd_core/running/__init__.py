"""The jobs that every product runs as, and a scenario's simulation, solver and sweep."""

from .jobs import (
    ItemJob, ItemProduct, Job, Outcome, PathJob, PathProduct, Run, available_cores, bytes_in, checked_target,
    path_limit, thinned, thread_count,
)
from .samples import Interval, STEPS, SamplePath, sample_paths, unif_intervals
from .scenario_paths import ScenarioPaths
from .simulation import Simulation, simulate
from .sweeps import Sweep, even_values, sweep, sweep_run
