"""Places in long work where a host may pause it, or stop it by raising."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_supervisor: ContextVar[Callable[[], None] | None] = ContextVar("supervisor", default=None)


def checkpoint() -> None:
    """Let the host, if there is one, pause or stop the work here.

    Call this every few milliseconds of work outside the kernels. It costs next to nothing.
    """
    if supervisor := _supervisor.get():
        supervisor()


@contextmanager
def supervised(supervisor: Callable[[], None]) -> Iterator[None]:
    """A context in which every ``checkpoint`` calls ``supervisor``, which may wait or raise."""
    token = _supervisor.set(supervisor)
    try:
        yield
    finally:
        _supervisor.reset(token)
