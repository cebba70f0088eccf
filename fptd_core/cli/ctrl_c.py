"""How a command ends at Ctrl-C."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130  # the exit status after Ctrl-C
STOPPED = "Stopped with Ctrl-C."


@contextmanager
def quiet_ctrl_c() -> Iterator[None]:
    """A context for imports, in which Ctrl-C ends the process at once, with one line and no traceback.

    An exception would not do: libraries that are being imported swallow it, or turn it into another.
    """

    def leave(*_: object) -> None:
        print(STOPPED, file=sys.stderr, flush=True)
        os._exit(INTERRUPTED)

    is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler  # a background job ignores it
    if not (is_usual and threading.current_thread() is threading.main_thread()):
        yield
        return
    signal.signal(signal.SIGINT, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
