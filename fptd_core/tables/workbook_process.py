"""Running the workbook parser within limits of memory and time.

A few bytes can describe a sheet of billions of cells, and the parser allocates them all or aborts. So it
runs in a process of its own, which is killed at the limits of its seat.
"""

import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

from fptd_core.model import InputError, checkpoint

from . import workbook
from .parser_seats import LARGE_SEAT, SEATS, Seat, first_free
from .workbook import TOO_LARGE, Answer, Rows

_WATCH_EVERY = 0.01  # seconds


def workbook_rows(data: bytes, name: str, most_cells: int) -> list[tuple[str, Rows]]:
    """The name and the rows of each visible sheet. An empty row has no cells."""
    abandoned = threading.Event()
    # A server may pause this thread at a checkpoint. So another holds the seat and watches the parser.
    with ThreadPoolExecutor(1) as pool:
        try:
            parsing = pool.submit(_parse_in_turn, data, most_cells, abandoned)
            while wait([parsing], _WATCH_EVERY).not_done:
                checkpoint()
        finally:
            abandoned.set()
    answer = parsing.result()
    if isinstance(answer, str):
        raise InputError(f"{name} {answer}")
    return answer


def _parse_in_turn(data: bytes, most_cells: int, abandoned: threading.Event) -> Answer:
    """Parse in any free seat. A failure in a small one may be for want of room, so the large one decides."""
    with first_free(SEATS, abandoned) as seat:
        answer = _parse_in(seat, data, most_cells, abandoned)
    if seat is LARGE_SEAT or not isinstance(answer, str) or abandoned.is_set():
        return answer
    with first_free([LARGE_SEAT], abandoned) as seat:
        return _parse_in(seat, data, most_cells, abandoned)


def _parse_in(seat: Seat, data: bytes, most_cells: int, abandoned: threading.Event) -> Answer:
    """Run the parser's process until it replies, outgrows its seat, or is no longer wanted."""
    command = [sys.executable, "-P", workbook.__file__, str(most_cells), str(seat.memory)]
    parser = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    with ThreadPoolExecutor(1) as pool:
        try:
            reply = pool.submit(parser.communicate, data)
            while wait([reply], _WATCH_EVERY).not_done and not abandoned.is_set():
                _hold_to_limits(parser.pid, seat)
        finally:
            parser.kill()
    if parser.returncode:  # it was killed at a limit, or aborted
        return TOO_LARGE
    output, _ = reply.result()
    answer: Answer = pickle.loads(output)
    return answer


def _hold_to_limits(pid: int, seat: Seat) -> None:
    """Kill the parser if it has taken too much memory or time.

    This is done from outside, since on macOS and Windows a process cannot limit its own memory.
    """
    import psutil

    with suppress(psutil.Error):  # it has just ended
        workers = [psutil.Process(pid)]
        if sys.platform == "win32":  # a virtual environment's Python is a launcher, whose child works
            workers += workers[0].children()
        for worker in workers:
            if worker.memory_info().rss > seat.memory or worker.cpu_times().user > seat.seconds:
                worker.kill()
