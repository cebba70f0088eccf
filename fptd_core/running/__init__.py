"""Running a scenario: jobs cut into chunks, and the threads or the cluster that work through them."""

from .cores import available_cores
from .run import Run
from .samples import Interval, STEPS, SamplePath, sample_paths, unif_intervals
from .simulation import Simulation, path_limit, simulate
from .simulation_job import SimulationJob
from .sweeps import Sweep, even_values, sweep, sweep_run
from .workers import Job, Outcome, Threads
