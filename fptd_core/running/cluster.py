"""A run's chunks on Dask distributed.

A task carries the spec and a chunk's index, and needs nothing else. So when a worker dies, Dask just
runs its tasks again elsewhere, and the digits stay the same.
"""

import logging
import signal
from collections.abc import Generator, Iterable
from contextlib import ExitStack
from functools import lru_cache, partial
from typing import Any

from fptd_core.model import InputError

from .workers import JobSpec, in_order, thread_count

LOCAL = "local"
_CONNECT_SECONDS = 10
_WAIT_FOR_A_WORKER = 60  # seconds

_job_of = lru_cache(maxsize=4)(JobSpec.job)


def _compile(spec: JobSpec) -> None:
    _job_of(spec).compile()


def _run_chunk(spec: JobSpec, index: int) -> Any:
    return _job_of(spec).run_chunk(index)


def _leave_interrupts_to_the_client() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class Cluster:
    """The workers behind a scheduler's address, or with "local" so many processes on this machine."""

    def __init__(self, spec: JobSpec, address: str, processes: int | None) -> None:
        if not isinstance(address, str) or not address.strip():
            raise _refusal(f'must be "{LOCAL}" or an address such as tcp://host:8786, got {address!r}')
        self._spec, self._address, self._processes = spec, address, thread_count(processes)
        self._resources = ExitStack()
        self._client: Any = None

    def prepare(self) -> None:
        """Connect, and have each worker compile or load the kernels."""
        self._client = self._client or self._connect()
        try:
            self._client.wait_for_workers(1, timeout=_WAIT_FOR_A_WORKER)
        except TimeoutError:
            raise _refusal(f"{self._address} had no worker within {_WAIT_FOR_A_WORKER} seconds") from None
        submit = partial(self._client.submit, _compile, self._spec, pure=False, allow_other_workers=True)
        self._client.gather([submit(workers=[worker]) for worker in self._client.nthreads()])

    def run(self, indices: Iterable[int]) -> Generator[Any]:
        """The tallies of these chunks, in order."""
        submit = partial(self._client.submit, _run_chunk, self._spec, pure=False)
        # Twice the usual number under way, to hide the network's delay.
        return in_order(submit, indices, 2 * max(sum(self._client.nthreads().values()), 1))

    def close(self) -> None:
        """Disconnect, and stop a local cluster."""
        self._resources.close()
        self._client = None

    def _connect(self) -> Any:
        try:
            from distributed import Client, LocalCluster
        except ImportError:
            raise _refusal('needs Dask: install FPTD with its extra, as in pip install ".[dask]"') from None
        if self._address == LOCAL:
            _compile(self._spec)  # once here, rather than in every worker at the same time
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


def _refusal(complaint: str) -> InputError:
    return InputError(f"scheduler {complaint}", ("scheduler",))
