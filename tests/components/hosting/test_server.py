"""Starting the server."""

import json
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from urllib.request import urlopen

import psutil
import pytest

from components.hosting import Settings, run_server
from fptd_core import InputError
from fptd_core.model import PRESETS
from tests.serving import serving, wait_until_healthy


def test_a_port_that_is_taken_gets_one_clear_line():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [sys.executable, "app.py", "--port", str(port), "--no-browser"]
        ended = subprocess.run(
            command, cwd=Path(__file__).parents[3], capture_output=True, text=True, check=False
        )
    assert ended.returncode == 2
    assert ended.stderr == f"port {port} on 127.0.0.1 is already in use: choose another with --port\n"


def simulated(address, **run):
    body = json.dumps(PRESETS["example-1"].scenario.to_dict() | {"run": run}).encode()
    with urlopen(f"{address}api/v1/simulate", body) as reply:
        return json.load(reply)


def test_the_log_says_what_ran_and_sigterm_ends_the_server_cleanly():
    with serving(stderr=subprocess.PIPE, workers=2) as server:
        for _ in range(20):  # either worker may answer, and each warms up by itself
            wait_until_healthy(server.address)
        assert simulated(server.address, paths=1234)["paths"] == 1234
        server.terminate()
        log = server.communicate()[1]
    assert server.returncode == 0
    assert re.search(r"ran unif: 1,234 paths of 2 process\(es\) in \d\.\d+ s", log)
    assert "Traceback" not in log


def test_the_address_is_announced_once_however_many_workers_there_are():
    with serving(workers=2) as server:  # which reads the first announcement
        for _ in range(20):
            wait_until_healthy(server.address)
        server.terminate()
        assert server.stdout.read() == ""


def test_under_nohup_the_server_outlives_its_terminal():
    detached = (
        "import signal, components.application as a; signal.signal(signal.SIGHUP, signal.SIG_IGN); a.main()"
    )
    with serving("-c", detached) as server:
        workers = psutil.Process(server.pid).children()
        server.send_signal(signal.SIGHUP)
        assert simulated(server.address, paths=100)["paths"] == 100
        assert server.poll() is None
        assert psutil.Process(server.pid).children() == workers  # so it has not reloaded either


def test_closing_the_terminal_ends_the_server():
    attached = (
        "import signal, components.application as a; signal.signal(signal.SIGHUP, signal.SIG_DFL); a.main()"
    )
    with serving("-c", attached) as server:
        server.send_signal(signal.SIGHUP)
        assert server.wait(60) == 0


@pytest.mark.parametrize(
    ("platform", "workers", "server"),
    [
        ("win32", 2, "waitress"),
        ("darwin", 1, "waitress"),
        ("darwin", 2, "gunicorn"),
        ("linux", 1, "gunicorn"),
    ],
)
def test_the_server_suits_the_platform(monkeypatch, platform, workers, server):
    started = []
    monkeypatch.setattr("components.hosting.servers.sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(f"components.hosting.servers._{server}", lambda *_: started.append(server))
    run_server(None, Settings(workers=workers), None, None)
    assert started == [server]


def test_waitress_serves():
    elsewhere = (
        "import types, components.application, components.hosting.servers as servers\n"
        "servers.sys = types.SimpleNamespace(platform='win32', exit=servers.sys.exit)\n"
        "components.application.main()"
    )
    with serving("-c", elsewhere) as server:
        with urlopen(f"{server.address}credit") as page:
            assert page.headers["Server"] == "waitress"
        assert simulated(server.address, paths=100)["paths"] == 100
    assert server.returncode == 0


def test_settings_come_from_the_environment(monkeypatch):
    monkeypatch.setattr("components.hosting.settings.available_cores", lambda: 6)
    given = {
        "FPTD_WORKERS": "2",
        "FPTD_URL_PREFIX": "tools/fptd/",
        "FPTD_PASSWORD": "",
        "FPTD_LOG_LEVEL": "ERROR",
    }
    settings = Settings.from_environment(given)
    assert (settings.threads_per_worker, settings.url_prefix, settings.password) == (3, "/tools/fptd", None)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("FPTD_WORKERS", "many"),
        ("FPTD_THREADS", "0"),
        ("FPTD_MAX_SECONDS", "nan"),
        ("FPTD_URL_PREFIX", '/a"b'),
    ],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(InputError, match=f"{name} should .*, got"):
        Settings.from_environment({name: value})
