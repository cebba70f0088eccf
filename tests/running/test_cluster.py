"""Runs on a real Dask cluster of worker processes, on loopback."""

import json
import os
import signal
import socket
import sys
import threading
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest
from distributed import Client, LocalCluster, get_task_stream
from typer.testing import CliRunner

from fptd_core import InputError, Option, Portfolio, assess, calibrate, price, simulate
from fptd_core.cli.application import app
from fptd_core.finance import NOTE, OPTION, PORTFOLIO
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


EXAMPLES = Path(__file__).parents[2] / "examples"
ON_FACTORS = Portfolio(
    firm=[
        {"name": str(k), "assets": 2 + k / 10, "volatility": 0.25, "loadings": {f"sector {k % 3}": 0.4}}
        for k in range(24)
    ],
    correlation=0.2,
)
NO_TOUCH = Option.from_dict(
    OPTION.to_dict()
    | {"kind": "double-knock-out", "payoff": "cash", "cash": 1, "lower": 80, "upper": 125}
    | {"barrier": None, "strike": None}
)
PRODUCTS = {
    "credit, with rare pairs": partial(assess, PORTFOLIO, 30_000),
    "credit, on factors": partial(assess, ON_FACTORS, 20_000, sampling="plain"),
    "credit, to a target": partial(assess, ON_FACTORS, target_error=3e-3),
    "calibration": partial(calibrate, EXAMPLES / "quotes.csv", rate=0.03),
    "an option, solved": partial(price, OPTION),
    "an option, simulated": partial(price, OPTION, method="simulation"),
    "an option, to a target": partial(price, OPTION, method="simulation", target_error=0.005),
    "a double no-touch": partial(price, NO_TOUCH, method="simulation"),
    "the note": partial(price, NOTE, 30_000),
    "the note, to a target": partial(price, NOTE, target_error=0.08),
}


@pytest.mark.parametrize("product", PRODUCTS)
def test_every_product_has_the_digits_of_threads(client, product):
    run = PRODUCTS[product]
    assert digits(run(scheduler=client.scheduler.address)) == digits(run())


@pytest.mark.parametrize(
    "arguments",
    [
        ["credit", "firms.csv", "--target-error", "0.01"],
        ["price", "note.toml", "--target-error", "0.2"],
        ["calibrate", "quotes.csv"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_the_commands_take_a_scheduler(client, arguments, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    with get_task_stream(client) as stream:
        on_dask = CliRunner().invoke(app, [*arguments, "--json", "--scheduler", client.scheduler.address])
    on_threads = CliRunner().invoke(app, [*arguments, "--json"])
    assert json.loads(on_dask.stdout) | {"seconds": 0} == json.loads(on_threads.stdout) | {"seconds": 0}
    assert any("compute" in task["key"] for task in stream.data)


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
