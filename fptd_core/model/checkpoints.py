"""Places in long work where a host may pause it, or stop it by raising."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_supervisor: ContextVar[Callable[[], None] | None] = ContextVar("supervisor", default=None)


def checkpoint() -> None:
    """Call this every few milliseconds of work outside the kernels. It costs next to nothing."""
    if supervisor := _supervisor.get():
        supervisor()


@contextmanager
def supervised(supervisor: Callable[[], None]) -> Iterator[None]:
    """Within this, each checkpoint calls the supervisor."""
    token = _supervisor.set(supervisor)
    try:
        yield
    finally:
        _supervisor.reset(token)
