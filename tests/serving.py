"""The real server, on loopback."""

import os
import re
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@contextmanager
def serving(*python, stderr=None, **settings):
    """The server's process, with its `address`. Settings are named as in `Settings`."""
    environment = os.environ | {f"FPTD_{key.upper()}": str(value) for key, value in settings.items()}
    command = [sys.executable, *(python or ["app.py"]), "--port", "0", "--no-browser"]
    with subprocess.Popen(
        command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, stderr=stderr, text=True
    ) as server:
        try:
            announced = re.search(r"http://\S+", server.stdout.readline())
            assert announced, "the server did not start"
            server.address = announced[0]
            wait_until_healthy(server.address)
            yield server
        finally:
            server.terminate()


def wait_until_healthy(address):
    for _ in range(1500):
        with suppress(OSError), urllib.request.urlopen(f"{address}healthz"):
            return
        time.sleep(0.2)
    pytest.fail("the engine did not warm up")
