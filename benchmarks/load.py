"""A bounded load test of one server with its default settings. The clients share its cores."""

import itertools
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from fptd_core import Scenario, simulate

from . import neighbours
from .browser import opened
from .hosting import PageClient, Server, hosted, scenario, through_api
from .measure import table

Client = Callable[[Server, dict[str, Any]], str | None]

_CLIENTS, _ROUNDS, _CROWD, _MANY = 30, 5, 300, 5000
_CROWD_SECONDS = 15
_numbers = itertools.count()


def _fresh(count: int, **run: Any) -> list[dict[str, Any]]:
    return [scenario(next(_numbers), **run) for _ in range(count)]


def _at_once(
    server: Server, client: Client, asked: Sequence[dict[str, Any]]
) -> list[tuple[str | None, float]]:
    start = threading.Barrier(len(asked))

    def timed(one: dict[str, Any]) -> tuple[str | None, float]:
        start.wait()
        started = time.perf_counter()
        return client(server, one), time.perf_counter() - started

    with ThreadPoolExecutor(len(asked)) as pool:
        return list(pool.map(timed, asked))


def _class(server: Server, name: str, client: Client) -> list[str]:
    in_a_row, waits, wrong = [], [], 0
    for _ in range(_ROUNDS):
        started = time.perf_counter()
        for one in _fresh(_CLIENTS):
            client(server, one)
        in_a_row.append(time.perf_counter() - started)
        asked = [one | {"run": {"seed": seed}} for seed, one in enumerate(_fresh(_CLIENTS))]
        for one, (answer, seconds) in zip(asked, _at_once(server, client, asked), strict=True):
            truth = simulate(Scenario.from_dict(one)).processes[0].probability.value
            wrong += answer is None or abs(float(answer[:-1]) - 100 * truth) > 0.0051  # it is shown rounded
            waits.append(seconds)
    row, slow = np.median(in_a_row), np.percentile(waits, 95)
    return [name, f"{row:.2f} s", f"{slow:.2f} s", f"{slow / row:.2f}×", f"{wrong} of {len(waits)}"]


def _memory(server: Server, page: PageClient) -> list[list[str]]:
    rows = []
    with ThreadPoolExecutor(8) as pool:
        for done in range(1000, _MANY + 1, 1000):
            clients = itertools.cycle([through_api, page])
            assert all(pool.map(lambda client, one: client(server, one), clients, _fresh(1000, paths=5000)))
            rows.append([f"{done:,}", f"{server.megabytes:.0f} MB"])
    return rows


def _slider_beside_long_runs(server: Server, page: PageClient) -> list[str]:
    def median_drag() -> float:
        waits = []
        for one in _fresh(40):
            started = time.perf_counter()
            page.reply(server, one, dragging=True)
            waits.append(time.perf_counter() - started)
        return float(np.median(waits))

    def follow(one: dict[str, Any]) -> None:
        while not over.is_set():
            page.reply(server, one)

    alone, over = median_drag(), threading.Event()
    with ThreadPoolExecutor(4) as pool:
        pool.map(follow, _fresh(4, method="cmc", paths=2_000_000))
        time.sleep(2)
        crowded = median_drag()
        over.set()
    return [
        "a drag's request beside four long CMC runs",
        f"{1000 * crowded:.0f} ms; alone {1000 * alone:.0f} ms",
    ]


def _overload(server: Server) -> list[list[str]]:
    """A crowd that keeps asking, and waits a second after each "busy", as Retry-After tells it to."""
    waits: dict[bool, list[float]] = {False: [], True: []}
    end = time.perf_counter() + _CROWD_SECONDS

    def keep_asking(place: int) -> None:
        time.sleep(place / _CROWD)
        while (started := time.perf_counter()) < end:
            served = through_api(server, *_fresh(1, paths=1_000_000)) is not None
            waits[served].append(time.perf_counter() - started)
            time.sleep(not served)

    with ThreadPoolExecutor(_CROWD) as pool:
        list(pool.map(keep_asking, range(_CROWD)))
    busy, after = (
        1000 * np.percentile(waits[False], [50, 95]),
        _at_once(server, through_api, _fresh(_CLIENTS)),
    )
    return [
        [
            f"{_CROWD} clients for {_CROWD_SECONDS} s, a million paths a request",
            f"{len(waits[True])} served, {len(waits[False]):,} busy",
        ],
        ["time to hear busy", f"median {busy[0]:.0f} ms, 95th percentile {busy[1]:.0f} ms"],
        ["time to be served", f"median {np.median(waits[True]):.1f} s"],
        [f"then {_CLIENTS} ordinary requests at once", f"{sum(bool(answer) for answer, _ in after)} served"],
    ]


def _killed_worker(server: Server) -> list[str]:
    with opened(f"http://127.0.0.1:{server.port}/") as page:
        for name, value in (("Jump rate", "4"), ("Paths", "40000000")):
            page.get_by_role("textbox", name=f"{name}, exact value", exact=True).fill(value)
            page.keyboard.press("Enter")
        page.locator("#answer-status").get_by_text("of 40,000,000").wait_for()
        page.evaluate("window.neverReloaded = true")
        os.kill(server.worker, signal.SIGKILL)
        started = time.perf_counter()
        page.locator("#timing").get_by_text("40,000,000", exact=True).wait_for(timeout=120_000)
        kept = page.get_by_role("textbox", name="Jump rate, exact value", exact=True).input_value() == "4"
        assert kept
        assert page.evaluate("window.neverReloaded")
        return [
            "worker killed in a run of 40 million paths",
            f"done {time.perf_counter() - started:.0f} s later, settings kept",
        ]


def report() -> None:
    """Each client has a scenario of its own, of 100,000 paths unless it says otherwise."""
    with hosted() as server:
        page = PageClient(server)
        header = ["through", "30 in a row", "95th percentile of 30 at once", "ratio", "wrong or refused"]
        table(
            "A class",
            header,
            [_class(server, "the API", through_api), _class(server, "Explore's callback", page)],
        )
        table("Memory, over requests of 5,000 paths", ["different requests", "worker"], _memory(server, page))
        rows = [_slider_beside_long_runs(server, page), *_overload(server), _killed_worker(server)]
        table("Trouble", ["what", "outcome"], rows)
    neighbours.report()
