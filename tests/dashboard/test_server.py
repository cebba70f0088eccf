"""Starting the server."""

import socket
import subprocess
import sys
import threading
from pathlib import Path

from components import readiness
from components.application import create_app


def test_health_waits_for_the_engine_but_the_page_does_not(monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr(readiness, "warm_up", compiled.wait)
    client = create_app().server.test_client()
    assert [client.get(path).status_code for path in ("/healthz", "/", "/assets/explore/page.mjs")] == [
        503,
        200,
        200,
    ]
    compiled.set()
    assert any(client.get("/healthz").status_code == 200 for _ in range(10_000))


def test_a_port_that_is_taken_gets_one_clear_line():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [sys.executable, "app.py", "--port", str(port), "--no-browser"]
        ended = subprocess.run(
            command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False
        )
    assert ended.returncode == 2
    assert ended.stderr == f"port {port} on 127.0.0.1 is already in use: choose another with --port\n"
