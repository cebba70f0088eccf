"""The real server on loopback, and a real Chromium that may reach nothing else."""

import os
import re
import shutil
from contextlib import ExitStack
from functools import partial

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.browser.visitor import Visitor
from tests.serving import serving

NO_WEBGL = """
const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
    return kind.includes("webgl") ? null : getContext.call(this, kind, ...rest);
};
"""

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def address():
    with serving(max_seconds=600) as server:  # room for runs that last until they are cancelled
        yield server.address


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("FPTD_CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=path, args=["--enable-unsafe-swiftshader"])
        except Error as error:
            pytest.fail(f"No Chromium: run `playwright install chromium`, or set FPTD_CHROMIUM.\n{error}")
        yield launched
        launched.close()


class Tab:
    """A browser profile with one page, which notes what the console complains of."""

    def __init__(self, browser, root, webgl=False, **options):
        self.context, self.complaints = browser.new_context(**options), []
        self.context.route(re.compile(f"^(?!{re.escape(root)}|file:|blob:|data:)"), self._refuse)
        if not webgl:
            self.context.add_init_script(NO_WEBGL)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on(
            "console", lambda message: message.type == "error" and self.complaints.append(message.text)
        )

    def _refuse(self, route):
        self.complaints.append(f"outside request: {route.request.url}")
        route.abort()

    def forget(self, root):
        """All but the compiled scripts, which are half the cost of opening a page."""
        self.context.set_offline(False)
        self.page.mouse.up()
        self.page.goto(f"{root}assets/logo.svg")
        self.page.evaluate(
            "localStorage.clear(), sessionStorage.clear(), void indexedDB.deleteDatabase('fptd')"
        )


@pytest.fixture(scope="session")
def idle_tabs():
    return []


@pytest.fixture
def visit(browser, address, idle_tabs):
    """Opens a page, by default without WebGL, which is slow in software. Console errors fail the test."""
    complaints = []

    def put_back(tab):
        tab.forget(address)
        idle_tabs.append(tab)

    def open_page(fragment="", *, path="", root=address, size=(1440, 900), **options):
        usual = root == address and not options
        tab = idle_tabs.pop() if usual and idle_tabs else Tab(browser, root, **options)
        tabs.callback(partial(put_back, tab) if usual else tab.context.close)
        tab.complaints = complaints
        tab.page.set_viewport_size({"width": size[0], "height": size[1]})
        tab.page.goto(f"{root}{path}#{fragment}" if fragment else root + path)
        return Visitor(tab.page, complaints).settled()

    with ExitStack() as tabs:
        yield open_page
    assert not complaints


@pytest.fixture
def explore(visit):
    return visit()
