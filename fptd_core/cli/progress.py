"""A progress bar, and Ctrl-C as a request to stop with what there is."""

import signal
import threading

from rich.console import Console
from rich.progress import Progress

from fptd_core.simulation import Simulation

_SECONDS_BETWEEN_UPDATES = 0.5


def advance_with_progress(simulation: Simulation) -> None:
    """Runs to the end or to the first Ctrl-C. A second one, or one before any path is in, aborts."""
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        if stop.is_set() or not simulation.paths_done:
            raise KeyboardInterrupt
        stop.set()

    console, usual = Console(stderr=True), signal.signal(signal.SIGINT, interrupt)
    try:
        with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
            task = progress.add_task("Simulating", total=None)  # no end in sight while kernels compile
            while not (simulation.done or stop.is_set()):
                simulation.advance(_SECONDS_BETWEEN_UPDATES)
                progress.update(task, total=1, completed=simulation.progress)
    finally:
        signal.signal(signal.SIGINT, usual)
