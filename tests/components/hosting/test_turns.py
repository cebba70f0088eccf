"""Long work in Python gives way, keeps to the request's budget, and stops when its visitor leaves."""

import base64
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from components.hosting import CpuQueue, cpu_queue
from fptd_core import calibrate, fit_prices, price, simulate
from fptd_core.finance import OPTION
from fptd_core.fitting.prices import read_history, sample_file
from fptd_core.model import PRESETS, checkpoint, supervised

EXAMPLE = PRESETS["example-3"].scenario
FILE = {"name": "prices.csv", "content": base64.b64encode(sample_file()).decode()}
UPLOAD = {"action": "file", "state": {"sample": True}, "files": [FILE]}
WORK = {
    "reading": lambda: read_history(sample_file(), "prices.csv"),
    "fit": lambda: fit_prices("examples/simulated-prices.csv"),
    "calibration": lambda: calibrate({"A": {1: 0.005, 5: 0.01}}),
    "solver on threads": lambda: simulate(EXAMPLE, "pide", threads=2),
    "option": lambda: price(OPTION),
}


@pytest.mark.parametrize("work", WORK)
def test_work_can_be_stopped_in_its_middle(work):
    calls = []

    def stop_at_the_tenth():
        calls.append(1)
        if len(calls) >= 10:
            raise InterruptedError

    with supervised(stop_at_the_tenth), pytest.raises(InterruptedError):
        WORK[work]()


def test_the_budget_holds_for_all_the_files_of_a_request(hosted):
    client = hosted(max_seconds=0.05)
    reply = client.post("/_shortcut/fit-setup", json=UPLOAD | {"files": [FILE] * 10}).json["reply"]
    assert "more than the 0.05 s of work that this server allows" in reply["error"]["message"]
    assert "state" not in reply


@pytest.mark.parametrize("server", ["gunicorn", "waitress"])
def test_a_fit_stops_when_its_visitor_has_left(client, server):
    ours, theirs = socket.socketpair()
    left = threading.Event()
    environ = (
        {"gunicorn.socket": ours} if server == "gunicorn" else {"waitress.client_disconnected": left.is_set}
    )
    with ours:
        assert "state" in client.post("/_shortcut/fit-setup", json=UPLOAD, environ_base=environ).json["reply"]
        theirs.close()
        left.set()
        assert client.post("/_shortcut/fit-setup", json=UPLOAD, environ_base=environ).json["reply"]["busy"]


def test_two_long_requests_let_a_fresh_one_in_and_pause_for_it(monkeypatch):
    for name, value in {"_LONG_REQUEST": 0, "SLOT": 0, "_CHECK_INTERVAL": 0, "_LONGEST_PAUSE": 60}.items():
        monkeypatch.setattr(cpu_queue, name, value)
    queue = CpuQueue(computing=2, admitted=9)
    over = threading.Event()
    steps = [0, 0]  # how far each of the two long requests has come

    def work(index):
        with queue.admitted(), queue.slot():
            while not over.wait(0.001):
                checkpoint()
                steps[index] += 1

    with ThreadPoolExecutor(2) as pool:
        long_requests = pool.map(work, range(2))
        try:
            while min(steps) < 5:  # so they take turns
                over.wait(0.001)
            with queue.admitted(), queue.slot():
                before = sum(steps)
                over.wait(0.1)
                assert sum(steps) <= before + 2  # the steps that were under way
        finally:
            over.set()
        list(long_requests)
