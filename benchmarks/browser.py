"""Starting a server on loopback, and opening its pages in Chromium."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from playwright.sync_api import Page, sync_playwright


@contextmanager
def served(application: str) -> Iterator[str]:
    """Serve a WSGI application under gunicorn, and yield its address."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        options = ["--threads", "8", "--log-level", "warning", "--bind", f"fd://{listener.fileno()}"]
        command = [sys.executable, "-m", "gunicorn", *options, application]
        environment = os.environ | {"FPTD_LOG_LEVEL": "warning"}
        with subprocess.Popen(command, pass_fds=[listener.fileno()], env=environment) as server:
            try:
                for _ in range(600):
                    with suppress(OSError), urllib.request.urlopen(f"{address}/healthz", timeout=120):
                        break
                    time.sleep(0.2)
                yield address
            finally:
                server.terminate()


def chromium() -> str | None:
    """The path of the Chromium to run, or None for Playwright's own.

    The headless shell is preferred, since it has no windows or menus to draw.
    """
    named = os.environ.get("FPTD_CHROMIUM")
    return named or shutil.which("chromium-headless-shell") or shutil.which("chromium")


@contextmanager
def opened(address: str) -> Iterator[Page]:
    """Open an address in a window of 1440×900, and yield the page once a chart has drawn a line."""
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium()) as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(address)
        # A function is polled at every frame. A selector is polled less often, so the 3-D surface would
        # be drawn first and delay it.
        page.wait_for_function("() => !!document.querySelector('.scatterlayer .trace')", timeout=120_000)
        yield page
