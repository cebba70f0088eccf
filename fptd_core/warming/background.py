"""Compiling in another process, where it takes neither the GIL nor a core from a server."""

import atexit
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import psutil


@contextmanager
def compiling_apart(stages: Sequence[str]) -> Iterator[Iterator[str]]:
    """Compiles stages in another process, and gives a line for each one that has reached the cache.

    The lines end early if that process fails.
    """
    command = [sys.executable, "-P", "-m", "fptd_core.warming", *stages]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}  # the package may not be installed
    # In a session of its own, so that Ctrl-C does not have it print a traceback.
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as compiler:
        assert compiler.stdout
        atexit.register(compiler.kill)
        with suppress(psutil.Error):
            psutil.Process(compiler.pid).nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))
        try:
            yield compiler.stdout
        finally:
            compiler.kill()
