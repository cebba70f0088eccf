"""A progress bar, and Ctrl-C as a request to stop with what there is."""

import signal
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import Any

import typer
from rich.console import Console
from rich.progress import Progress

from fptd_core.model import supervised
from fptd_core.running import Outcome, Run

from .ctrl_c import INTERRUPTED

_SECONDS_BETWEEN_UPDATES = 0.5


class _StoppedError(Exception):
    pass


@contextmanager
def finish_with_progress(run: Run[Outcome], doing: str = "Simulating") -> Iterator[Outcome]:
    """Works through a run under a progress bar, and gives the result to report.

    After Ctrl-C the result has a warning, and the command exits with 130 once it has been reported.
    """
    with closing(run):
        _advance(run, doing)
        result: Any = run.result()
    if not run.done:
        stopped = f"Stopped early: these figures are from the first {run.paths_done:,} paths."
        result = replace(result, warnings=(*result.warnings, stopped))
    yield result
    if not run.done:
        raise typer.Exit(INTERRUPTED)


def _advance(run: Run[object], doing: str) -> None:
    """Runs to the end or to the first Ctrl-C. A second one, or one before there is a result, aborts."""
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        abort = stop.is_set() or not (run.readable and run.paths_done)
        stop.set()
        if abort:
            raise KeyboardInterrupt

    def leave_long_chunk() -> None:
        if stop.is_set():
            raise _StoppedError

    console = Console(stderr=True)
    usual_handler = signal.signal(signal.SIGINT, interrupt)
    try:
        with (
            Progress(console=console, transient=True, disable=not console.is_terminal) as progress,
            supervised(leave_long_chunk),
            suppress(_StoppedError),
        ):
            task = progress.add_task(doing, total=None)  # no end in sight while kernels compile
            while not (run.done or stop.is_set()):
                run.advance(_SECONDS_BETWEEN_UPDATES)
                progress.update(task, total=1, completed=run.progress)
    finally:
        signal.signal(signal.SIGINT, usual_handler)
