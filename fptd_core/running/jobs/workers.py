"""Who computes a run's chunks. Whoever it is, the outputs come back in the chunks' order."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from itertools import chain, islice
from numbers import Integral
from typing import Any, Protocol

from fptd_core.estimation import one_blas_thread
from fptd_core.model import InputError, is_number

from .cores import available_cores
from .job import Product

_MOST_THREADS = 1024


class Workers(Protocol):
    """Threads of this process, or a cluster."""

    def prepare(self, product: Product) -> None:
        """Get ready to compute a product's chunks. This does not count as the run's time."""

    def compute(self, chunks: Iterable[range]) -> Generator[Any]:
        """What these chunks give, in order. Chunks are taken only as there is room for them."""

    def close(self) -> None:
        """Let go of what `prepare` started."""


class Threads:
    """Threads of this process. The kernels release the GIL, so they run side by side."""

    _product: Product

    def __init__(self, count: int | None) -> None:
        self._count = thread_count(count)

    def prepare(self, product: Product) -> None:
        product.compile()
        self._product = product

    def compute(self, chunks: Iterable[range]) -> Generator[Any]:
        compute = self._product.compute
        with one_blas_thread():
            if self._count == 1:
                yield from map(compute, chunks)
                return
            chunks = iter(chunks)
            first_two = list(islice(chunks, 2))
            if len(first_two) == 1:  # it stays on the caller's thread, where Ctrl-C can reach it
                yield compute(first_two[0])
                return
            # The caller works too. If it slept, each waking would take a core and the GIL from another.
            with ThreadPoolExecutor(self._count - 1) as pool:

                def submit(chunk: range) -> Future[Any]:
                    return pool.submit(copy_context().run, compute, chunk)

                yield from in_order(submit, chain(first_two, chunks), self._count, compute)

    def close(self) -> None:
        """No thread outlives `compute`, so there is nothing to let go of."""


def thread_count(asked: int | None) -> int:
    """The number of threads that was asked for, or else the number of cores."""
    is_whole = is_number(asked) and isinstance(asked, Integral)
    if asked is not None and not (is_whole and 1 <= asked <= _MOST_THREADS):
        message = f"threads must be a whole number from 1 to {_MOST_THREADS}, got {asked!r}"
        raise InputError(message, ("threads",))
    return asked or available_cores()


def in_order(
    submit: Callable[[range], Any],
    chunks: Iterable[range],
    threads: int,
    compute_here: Callable[[range], Any] | None = None,
) -> Generator[Any]:
    """Submit chunks and give their outputs in order, with enough under way to feed every thread, and no more.

    With `compute_here`, the wait for an output is spent on chunks that no thread has begun.
    """
    pending: dict[range, Any] = {}

    def earliest() -> Any:
        first = next(iter(pending))
        for chunk, future in pending.items():
            if compute_here and not pending[first].done() and future.cancel():
                pending[chunk] = _finished_future(compute_here, chunk)
        return pending.pop(first).result()

    try:
        for chunk in chunks:
            pending[chunk] = submit(chunk)
            if len(pending) >= 2 * threads:
                yield earliest()
        while pending:
            yield earliest()
    finally:
        for future in pending.values():
            future.cancel()


def _finished_future(compute: Callable[[range], Any], chunk: range) -> Future[Any]:
    """Compute a chunk now. An error waits for its turn, so any number of threads gives the same outcome."""
    future: Future[Any] = Future()
    try:
        future.set_result(compute(chunk))
    except Exception as error:  # noqa: BLE001
        future.set_exception(error)
    return future
