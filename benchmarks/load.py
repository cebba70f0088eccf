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

_CLASS_SIZE = 30
_ROUNDS = 5
_CROWD_SIZE = 300
_CROWD_SECONDS = 15
_MEMORY_REQUESTS = 5000
_scenario_numbers = itertools.count()


def _new_scenarios(count: int, **run: Any) -> list[dict[str, Any]]:
    """Scenarios that the server has not seen before, with the given run settings."""
    return [scenario(next(_scenario_numbers), **run) for _ in range(count)]


def _ask_at_once(
    server: Server, client: Client, scenarios: Sequence[dict[str, Any]]
) -> list[tuple[str | None, float]]:
    """Send all the scenarios at the same moment. Returns each one's answer, and the seconds that it took."""
    start = threading.Barrier(len(scenarios))

    def timed(asked: dict[str, Any]) -> tuple[str | None, float]:
        start.wait()
        started = time.perf_counter()
        answer = client(server, asked)
        return answer, time.perf_counter() - started

    with ThreadPoolExecutor(len(scenarios)) as pool:
        return list(pool.map(timed, scenarios))


def _is_right(answer: str | None, asked: dict[str, Any]) -> bool:
    """Whether the server answered, with the percentage that the library gives, rounded to two places."""
    truth = simulate(Scenario.from_dict(asked)).processes[0].probability.value
    return answer is not None and abs(float(answer.removesuffix("%")) - 100 * truth) <= 0.0051


def _classroom_row(server: Server, name: str, client: Client) -> list[str]:
    """Compare the waits of a class of students who all ask at once with the time to serve them one by one."""
    one_by_one = []
    waits = []
    wrong = 0
    for _ in range(_ROUNDS):
        started = time.perf_counter()
        for asked in _new_scenarios(_CLASS_SIZE):
            client(server, asked)
        one_by_one.append(time.perf_counter() - started)

        seeded = [asked | {"run": {"seed": seed}} for seed, asked in enumerate(_new_scenarios(_CLASS_SIZE))]
        for asked, (answer, seconds) in zip(seeded, _ask_at_once(server, client, seeded), strict=True):
            waits.append(seconds)
            if not _is_right(answer, asked):
                wrong += 1
    in_a_row = np.median(one_by_one)
    long_wait = np.percentile(waits, 95)
    ratio = long_wait / in_a_row
    return [name, f"{in_a_row:.2f} s", f"{long_wait:.2f} s", f"{ratio:.2f}×", f"{wrong} of {len(waits)}"]


def _memory_rows(server: Server, page: PageClient) -> list[list[str]]:
    """The worker's memory after each thousand different requests, sent to the API and the page in turn."""
    rows = []
    with ThreadPoolExecutor(8) as pool:
        for done in range(1000, _MEMORY_REQUESTS + 1, 1000):
            clients = itertools.cycle([through_api, page])
            scenarios = _new_scenarios(1000, paths=5000)
            assert all(pool.map(lambda client, asked: client(server, asked), clients, scenarios))
            rows.append([f"{done:,}", f"{server.megabytes:.0f} MB"])
    return rows


def _slider_beside_long_runs(server: Server, page: PageClient) -> list[str]:
    """The wait for a dragged slider's request while four long runs go on, and while none does."""
    stop = threading.Event()

    def median_wait() -> float:
        waits = []
        for asked in _new_scenarios(40):
            started = time.perf_counter()
            page.reply(server, asked, dragging=True)
            waits.append(time.perf_counter() - started)
        return float(np.median(waits))

    def keep_running(asked: dict[str, Any]) -> None:
        while not stop.is_set():
            page.reply(server, asked)

    alone = median_wait()
    with ThreadPoolExecutor(4) as pool:
        pool.map(keep_running, _new_scenarios(4, method="cmc", paths=2_000_000))
        time.sleep(2)
        crowded = median_wait()
        stop.set()
    return [
        "a drag's request beside four long CMC runs",
        f"{1000 * crowded:.0f} ms; alone {1000 * alone:.0f} ms",
    ]


def _overload(server: Server) -> list[list[str]]:
    """How the server treats a crowd that keeps asking, and whether it recovers afterwards."""
    served_waits = []
    busy_waits = []
    end = time.perf_counter() + _CROWD_SECONDS

    def keep_asking(index: int) -> None:
        time.sleep(index / _CROWD_SIZE)  # the crowd arrives over one second
        while (started := time.perf_counter()) < end:
            (asked,) = _new_scenarios(1, paths=1_000_000)
            if through_api(server, asked) is None:
                busy_waits.append(time.perf_counter() - started)
                time.sleep(1)  # as Retry-After asks
            else:
                served_waits.append(time.perf_counter() - started)

    with ThreadPoolExecutor(_CROWD_SIZE) as pool:
        list(pool.map(keep_asking, range(_CROWD_SIZE)))
    busy_median, busy_95 = 1000 * np.percentile(busy_waits, [50, 95])
    afterwards = _ask_at_once(server, through_api, _new_scenarios(_CLASS_SIZE))
    served_afterwards = sum(bool(answer) for answer, _ in afterwards)
    return [
        [
            f"{_CROWD_SIZE} clients for {_CROWD_SECONDS} s, a million paths a request",
            f"{len(served_waits)} served, {len(busy_waits):,} busy",
        ],
        ["time to hear busy", f"median {busy_median:.0f} ms, 95th percentile {busy_95:.0f} ms"],
        ["time to be served", f"median {np.median(served_waits):.1f} s"],
        [f"then {_CLASS_SIZE} ordinary requests at once", f"{served_afterwards} served"],
    ]


def _killed_worker(server: Server) -> list[str]:
    """How soon a page finishes a long run whose worker is killed, with no reload and its settings kept."""
    with opened(f"http://127.0.0.1:{server.port}/") as page:
        for name, value in (("Jump rate", "4"), ("Paths", "40000000")):
            page.get_by_role("textbox", name=f"{name}, exact value", exact=True).fill(value)
            page.keyboard.press("Enter")
        page.locator("#answer-status").get_by_text("of 40,000,000").wait_for()
        page.evaluate("window.neverReloaded = true")
        os.kill(server.worker, signal.SIGKILL)
        started = time.perf_counter()
        page.locator("#timing").get_by_text("40,000,000", exact=True).wait_for(timeout=120_000)
        jump_rate = page.get_by_role("textbox", name="Jump rate, exact value", exact=True)
        assert jump_rate.input_value() == "4"
        assert page.evaluate("window.neverReloaded")
        return [
            "worker killed in a run of 40 million paths",
            f"done {time.perf_counter() - started:.0f} s later, settings kept",
        ]


def report() -> None:
    """Print the load test. Each request has a scenario of its own, of 100,000 paths unless stated."""
    with hosted() as server:
        page = PageClient(server)
        header = ["through", "30 in a row", "95th percentile of 30 at once", "ratio", "wrong or refused"]
        clients = {"the API": through_api, "Explore's callback": page}
        rows = [_classroom_row(server, name, client) for name, client in clients.items()]
        table("A class", header, rows)
        rows = _memory_rows(server, page)
        table("Memory, over requests of 5,000 paths", ["different requests", "worker"], rows)
        rows = [_slider_beside_long_runs(server, page), *_overload(server), _killed_worker(server)]
        table("Trouble", ["what", "outcome"], rows)
    neighbours.report()
