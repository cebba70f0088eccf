"""Runs on a real Dask cluster of worker processes, on loopback."""

import os
import signal
import socket
import sys
import threading
from contextlib import closing

import pytest
from distributed import Client, LocalCluster

from fptd_core import InputError, simulate
from fptd_core.model import PRESETS
from fptd_core.running import Simulation
from fptd_core.running.jobs import cluster
from tests.judges import digits, process, scenario

EXAMPLE = PRESETS["example-2"].scenario


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as local, Client(local, set_as_default=False) as connected:
        yield connected


@pytest.mark.parametrize(
    "options",
    [
        {"paths": 3_000_001, "times": [0.1, 1]},
        {"method": "cmc", "paths": 5000},
        {"method": "cmc-bridge", "paths": 9999, "step": 0.01},
        {"method": "pide"},
        {"target_error": 0.001},
    ],
)
def test_a_cluster_gives_the_digits_of_threads(client, options):
    assert digits(simulate(EXAMPLE, scheduler=client.scheduler.address, **options)) == digits(
        simulate(EXAMPLE, **options)
    )


def test_a_workers_refusal_comes_back_as_it_is(client):
    runaway = scenario(process(start=1), affine={"drift": [[1000]]})
    with pytest.raises(InputError, match="explodes"):
        simulate(runaway, "cmc", 100, scheduler=client.scheduler.address)


def test_the_digits_survive_the_death_of_a_worker(client):
    settings, victim = EXAMPLE.run.override(paths=8_000_000), min(client.run(os.getpid).values())
    with closing(Simulation(EXAMPLE, settings, scheduler=client.scheduler.address)) as simulation:
        running = threading.Thread(target=simulation.advance)
        running.start()
        while running.is_alive() and simulation.progress < 0.3:
            running.join(0.01)
        os.kill(victim, signal.SIGKILL)
        assert not simulation.done
        running.join()
        assert digits(simulation.result()) == digits(simulate(EXAMPLE, paths=settings.paths))


def test_a_scheduler_that_is_not_there(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=r"scheduler tcp://127\.0\.0\.1:\d+ cannot be reached"):
            simulate(EXAMPLE, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[dask\]"):
        simulate(EXAMPLE, scheduler="local")
