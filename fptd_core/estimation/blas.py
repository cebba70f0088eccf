"""Keeping the linear algebra library to one thread."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_controller, _lock, _limit, _users = cache(ThreadpoolController), threading.Lock(), ExitStack(), [0]


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For matrices this small, BLAS's threads only hinder ours, and could change the last digits."""
    with _lock:  # the limit is the whole process's, so the last to leave lifts it
        if not _users[0]:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users[0] += 1
    try:
        yield
    finally:
        with _lock:
            _users[0] -= 1
            if not _users[0]:
                _limit.close()
