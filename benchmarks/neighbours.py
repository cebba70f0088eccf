"""What one visitor's heavy work does to the waits of the other visitors."""

import base64
import io
import json
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import NamedTuple

import numpy as np
import openpyxl

from .hosting import PageClient, Server, hosted, scenario
from .measure import table

_VISITORS = 3
_MEAN_PAUSE = 0.3  # seconds between one visitor's requests
_LEAST_SECONDS = 12
_request_numbers = count()


def _workbook(seed: int) -> bytes:
    """An Excel file with 500 daily prices, and a stray cell far to the right of them and below."""
    random = np.random.default_rng(seed)
    days = np.datetime64("2020-01-01") + np.arange(500)
    prices = 50 * np.exp(0.01 * random.standard_t(4, 500).cumsum())
    book = openpyxl.Workbook()
    book.active.append(("Date", "Close"))
    for row in zip(days.tolist(), prices.round(2).tolist(), strict=True):
        book.active.append(row)
    book.active["ALL1990"] = "x"
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _uploader(server: Server) -> Callable[[], None]:
    """A function that uploads 20 workbooks to the Fit page. They are made beforehand, outside the timing."""
    files = [{"name": f"{k}.xlsx", "content": base64.b64encode(_workbook(k)).decode()} for k in range(20)]
    request = {"action": "file", "state": {"sample": True}, "files": files}

    def upload() -> None:
        _, body = server.ask("/_shortcut/fit-setup", request)
        assert len(json.loads(body)["reply"]["state"]["fitted"]["verdicts"]) == 20

    return upload


def _calibrate(server: Server) -> None:
    """Calibrate 125 firms through the API, to quotes that differ each time so that no cache can answer."""
    levels = np.geomspace(0.002, 0.04, 125) * (1 + 1e-4 * next(_request_numbers))
    firms = [
        {"name": str(k), "quotes": {f"{years}Y": level * years**0.3 for years in (1, 3, 5, 7, 10)}}
        for k, level in enumerate(levels)
    ]
    status, body = server.ask("/api/v1/calibrate", {"firm": firms})
    assert status == 200, body


class _Outcome(NamedTuple):
    """How long some heavy work took, and how the other visitors' requests fared meanwhile."""

    work_seconds: float
    long_wait: float  # the 95th percentile, in seconds
    failures: int
    requests: int


def _explore_beside(server: Server, page: PageClient, work: Callable[[], None]) -> _Outcome:
    """Repeat `work` for a while, as the visitors keep running scenarios of their own in Explore."""
    stop = threading.Event()
    waits = []
    answers = []

    def explore(seed: int) -> None:
        random = np.random.default_rng(seed)
        while not stop.wait(random.exponential(_MEAN_PAUSE)):
            started = time.perf_counter()
            answers.append(page(server, scenario(next(_request_numbers))))
            waits.append(time.perf_counter() - started)

    with ThreadPoolExecutor(_VISITORS) as pool:
        visitors = pool.map(explore, range(_VISITORS))
        started = time.perf_counter()
        rounds = 0
        try:
            while (seconds := time.perf_counter() - started) < _LEAST_SECONDS:
                work()
                rounds += 1
        finally:
            stop.set()
        list(visitors)  # raises any visitor's exception
    return _Outcome(seconds / rounds, float(np.percentile(waits, 95)), answers.count(None), len(waits))


def report() -> None:
    """Print the waits of three visitors in Explore beside heavy work, against their waits without it."""
    rows = []
    with hosted() as server:
        page = PageClient(server)
        page(server, scenario(next(_request_numbers)))  # to warm up
        alone = _explore_beside(server, page, lambda: time.sleep(_LEAST_SECONDS)).long_wait
        heavy_work = {
            "an upload of 20 workbooks, each with a far stray cell": _uploader(server),
            "a calibration of 125 names": lambda: _calibrate(server),
        }
        for name, work in heavy_work.items():
            outcome = _explore_beside(server, page, work)
            row = [
                name,
                f"{outcome.work_seconds:.1f} s",
                f"{1000 * outcome.long_wait:.0f} ms",
                f"{outcome.long_wait / alone:.2f}×",
                f"{outcome.failures} of {outcome.requests}",
            ]
            rows.append(row)
    header = ["beside", "which takes", "others' 95th percentile", f"of {1000 * alone:.0f} ms alone", "failed"]
    table("Heavy neighbours", header, rows)
