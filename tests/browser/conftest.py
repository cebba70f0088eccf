"""The real server on loopback, and a real Chromium that may reach nothing else."""

from contextlib import ExitStack
from functools import partial

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from benchmarks.browser import chromium
from tests.browser.visitor import Visitor
from tests.serving import serving

NO_WEBGL = """
const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
    return kind.includes("webgl") ? null : getContext.call(this, kind, ...rest);
};
"""
# Filling a surface's triangles in software takes seconds a frame, and no test reads its pixels.
UNFILLED_WEBGL = """
WebGLRenderingContext.prototype.drawArrays = WebGLRenderingContext.prototype.drawElements = () => {};
"""
# Nor does any read the page's. It is laid out and takes clicks as usual; `Visitor.painted` shows it.
UNPAINTED = """
document.adoptedStyleSheets = [window.unpainted = new CSSStyleSheet()];
unpainted.replaceSync("body { opacity: 0 }");
"""
FLAGS = [
    "--enable-unsafe-swiftshader",
    # A route would keep the browser in too, but would turn off the caches of scripts and of compiled code.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--js-flags=--no-turbofan --invocation-count-for-maglev=4000",  # no page lives long enough to repay more
]

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def address():
    with serving(max_seconds=600) as server:  # room for runs that last until they are cancelled
        yield server.address


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=chromium(), args=FLAGS)
        except Error as error:
            pytest.fail(f"No Chromium: run `playwright install chromium`, or set FPTD_CHROMIUM.\n{error}")
        yield launched
        launched.close()


class Tab:
    """A browser profile with one page, which notes what the console complains of."""

    def __init__(self, browser, root, webgl=False, **options):
        self.context = browser.new_context(permissions=["clipboard-read", "clipboard-write"], **options)
        self.context.add_init_script(UNFILLED_WEBGL if webgl else NO_WEBGL)
        self.context.add_init_script(UNPAINTED)
        self.page, self.complaints, self._root = self.context.new_page(), [], root
        self.context.on("request", self._check_address)
        self.context.on("console", self._check_message)
        self.context.on("weberror", lambda raised: self.complaints.append(str(raised.error)))

    def _check_address(self, request):
        if not request.url.startswith((self._root, "file:", "blob:", "data:")):
            self.complaints.append(f"outside request: {request.url}")

    def _check_message(self, message):
        if message.type == "error" and not message.location["url"].endswith("/favicon.ico"):
            self.complaints.append(message.text)

    def forget(self):
        """All but the compiled scripts, which are half the cost of opening a page."""
        self.context.set_offline(False)
        self.page.mouse.up()
        self.page.goto(f"{self._root}assets/logo.svg")
        self.page.evaluate(
            "localStorage.clear(), sessionStorage.clear(), void indexedDB.deleteDatabase('fptd')"
        )


@pytest.fixture(scope="session")
def idle_tabs():
    return []


@pytest.fixture
def visit(browser, address, idle_tabs):
    """Opens a page, by default without WebGL. Console errors fail the test."""
    complaints = []

    def put_back(tab):
        tab.forget()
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
