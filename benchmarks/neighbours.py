"""What one visitor's heavy work does to the others."""

import base64
import io
import json
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import openpyxl

from .hosting import PageClient, Server, hosted, scenario
from .measure import table

_VISITORS, _THINKING = 3, 0.3  # each waits about so many seconds between requests
_LEAST_SECONDS = 12
_numbers = count()


def _workbook(number: int) -> bytes:
    """Two years of prices, and a cell far to the right of them and below."""
    book, file, random = openpyxl.Workbook(), io.BytesIO(), np.random.default_rng(number)
    days, prices = (
        np.datetime64("2020-01-01") + np.arange(500),
        50 * np.exp(0.01 * random.standard_t(4, 500).cumsum()),
    )
    for row in [("Date", "Close"), *zip(days.tolist(), prices.round(2).tolist(), strict=True)]:
        book.active.append(row)
    book.active["ALL1990"] = "x"
    book.save(file)
    return file.getvalue()


def _upload(server: Server) -> Callable[[], None]:
    files = [{"name": f"{k}.xlsx", "content": base64.b64encode(_workbook(k)).decode()} for k in range(20)]

    def upload() -> None:
        _, body = server.ask(
            "/_shortcut/fit-setup", {"action": "file", "state": {"sample": True}, "files": files}
        )
        assert len(json.loads(body)["reply"]["state"]["fitted"]["verdicts"]) == 20

    return upload


def _calibrate(server: Server) -> None:
    levels = np.geomspace(0.002, 0.04, 125) * (1 + 1e-4 * next(_numbers))
    firms = [
        {"name": str(k), "quotes": {f"{years}Y": level * years**0.3 for years in (1, 3, 5, 7, 10)}}
        for k, level in enumerate(levels)
    ]
    status, body = server.ask("/api/v1/calibrate", {"firm": firms})
    assert status == 200, body


def _beside(server: Server, page: PageClient, work: Callable[[], None]) -> tuple[float, float, int, int]:
    """The work's seconds, and the others' 95th percentile, failures and requests while it is repeated."""
    over, waits, failures = threading.Event(), [], []

    def explore(seed: int) -> None:
        random = np.random.default_rng(seed)
        while not over.wait(random.exponential(_THINKING)):
            started = time.perf_counter()
            failures.append(page(server, scenario(next(_numbers))) is None)
            waits.append(time.perf_counter() - started)

    with ThreadPoolExecutor(_VISITORS) as pool:
        visitors, started, rounds = pool.map(explore, range(_VISITORS)), time.perf_counter(), 0
        try:
            while (seconds := time.perf_counter() - started) < _LEAST_SECONDS:
                work()
                rounds += 1
        finally:
            over.set()
        list(visitors)
    return seconds / rounds, float(np.percentile(waits, 95)), sum(failures), len(waits)


def report() -> None:
    """Three visitors run scenarios of their own in Explore."""
    with hosted() as server:
        page, rows = PageClient(server), []
        page(server, scenario(next(_numbers)))
        _, alone, _, _ = _beside(server, page, lambda: time.sleep(_LEAST_SECONDS))
        for name, work in (
            ("an upload of 20 workbooks, each with a far stray cell", _upload(server)),
            ("a calibration of 125 names", lambda: _calibrate(server)),
        ):
            seconds, slow, failed, asked = _beside(server, page, work)
            rows.append(
                [
                    name,
                    f"{seconds:.1f} s",
                    f"{1000 * slow:.0f} ms",
                    f"{slow / alone:.2f}×",
                    f"{failed} of {asked}",
                ]
            )
    header = ["beside", "which takes", "others' 95th percentile", f"of {1000 * alone:.0f} ms alone", "failed"]
    table("Heavy neighbours", header, rows)
