"""The dashboard's time to start: the first time, with no compiled kernels, and a later time."""

import subprocess
import sys
import tempfile
import time

from .browser import opened
from .hosting import hosted
from .measure import EXAMPLES, table

_PLAIN = f"from benchmarks.plain import plain_unif; plain_unif({EXAMPLES['example-1'].to_dict()}, 100_000)"


def _start(cache: str) -> tuple[float, float]:
    """Seconds to the first picture, Chromium's own start included, and to a healthy server."""
    started = time.perf_counter()
    with hosted(healthy=False, FPTD_CACHE_DIR=cache) as server:
        with opened(f"http://127.0.0.1:{server.port}/"):
            picture = time.perf_counter() - started
        server.wait_until_healthy()
        return picture, time.perf_counter() - started


def report() -> None:
    """Print the times to start, against a new process that compiles the plain loop and runs it once."""
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", _PLAIN], check=True)
    plain = time.perf_counter() - started
    with tempfile.TemporaryDirectory() as cache:
        starts = {"first": _start(cache), "later": _start(cache)}
    rows = [
        [name, f"{picture:.1f} s", f"{picture / plain:.1f}×", f"{ready:.0f} s"]
        for name, (picture, ready) in starts.items()
    ]
    table(
        "Starting",
        ["start", "first picture", f"of the plain loop's {plain:.1f} s", "all kernels ready"],
        rows,
    )
