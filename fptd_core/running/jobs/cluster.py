"""A run's chunks on Dask distributed.

The product is pickled and sent once. A task then names it and a chunk, and needs nothing else. So when a
worker dies, Dask just runs its tasks again elsewhere, and the digits stay the same.
"""

import logging
import pickle
import signal
import threading
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from typing import Any

from fptd_core.estimation import one_blas_thread
from fptd_core.model import InputError

from .job import Product
from .workers import in_order, thread_count

LOCAL = "local"
_CONNECT_SECONDS = 10
_WAIT_FOR_A_WORKER = 60  # seconds


@lru_cache(maxsize=4)
def _unpickled(pickled: bytes) -> Product:
    product: Product = pickle.loads(pickled)
    return product


def _compile(pickled: bytes) -> None:
    _unpickled(pickled).compile()


def _compute(pickled: bytes, start: int, stop: int) -> Any:
    with one_blas_thread():
        return _unpickled(pickled).compute(range(start, stop))


def _leave_interrupts_to_the_client() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class Cluster:
    """The workers behind a scheduler's address. The address "local" starts `processes` workers here."""

    def __init__(self, address: str, processes: int | None) -> None:
        if not isinstance(address, str) or not address.strip():
            raise _refusal(f'must be "{LOCAL}" or an address such as tcp://host:8786, got {address!r}')
        self._address = address
        self._processes = thread_count(processes)
        self._resources = ExitStack()
        self._client: Any = None
        self._product: Any = None  # a future of its pickle

    def prepare(self, product: Product) -> None:
        """Connect, send the product, and have each worker compile or load its kernels."""
        if self._address == LOCAL:
            product.compile()  # once here, rather than in every worker at the same time
        client = self._client = self._client or self._connect()
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_A_WORKER)
        except TimeoutError:
            raise _refusal(f"{self._address} had no worker within {_WAIT_FOR_A_WORKER} seconds") from None
        # Unlike scattered data, a task's output is made again if the workers that hold it die.
        with _large_tasks_allowed():
            self._product = client.submit(bytes, pickle.dumps(product), pure=False)
        compiling = [
            client.submit(_compile, self._product, workers=[worker], allow_other_workers=True, pure=False)
            for worker in client.nthreads()
        ]
        client.gather(compiling)

    def compute(self, chunks: Iterable[range]) -> Generator[Any]:
        def submit(chunk: range) -> Any:
            return self._client.submit(_compute, self._product, chunk.start, chunk.stop, pure=False)

        threads = max(sum(self._client.nthreads().values()), 1)
        # Twice the usual number under way hides the network's delay.
        return in_order(submit, chunks, 2 * threads)

    def close(self) -> None:
        """Disconnect, and stop a local cluster."""
        self._product = None
        self._resources.close()
        self._client = None

    def _connect(self) -> Any:
        try:
            from distributed import Client, LocalCluster
        except ImportError:
            raise _refusal('needs Dask: install FPTD with its extra, as in pip install ".[dask]"') from None
        if self._address == LOCAL:
            with _interrupts_ignored():
                cluster = LocalCluster(
                    n_workers=self._processes,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address="127.0.0.1:0",
                    scheduler_kwargs={"dashboard": False},
                    silence_logs=logging.ERROR,
                )
            self._resources.enter_context(cluster)
            client = self._resources.enter_context(Client(cluster, set_as_default=False))
            client.run(_leave_interrupts_to_the_client)  # Ctrl-C reaches the whole process group
            return client
        try:
            client = Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise _refusal(f"{self._address} cannot be reached: {error}") from None
        return self._resources.enter_context(client)


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """Ignore Ctrl-C, here and in processes started meanwhile. A half-started cluster cannot end cleanly."""
    if threading.current_thread() is not threading.main_thread():  # only that one may set a handler
        yield
        return
    usual_handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual_handler)


def _large_tasks_allowed() -> Any:
    """Dask warns of a task above 10 MB, as a large portfolio is. There is only one such task."""
    import dask

    return dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"})


def _refusal(complaint: str) -> InputError:
    return InputError(f"scheduler {complaint}", ("scheduler",))
