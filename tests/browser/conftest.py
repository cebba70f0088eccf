"""The real server on loopback, and a real Chromium that may reach nothing else."""

import os
import re
import shutil
from contextlib import ExitStack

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


@pytest.fixture
def visit(browser, address):
    """Opens a page, by default without WebGL, which is slow in software. Console errors fail the test."""
    complaints = []

    def refuse(route):
        complaints.append(f"outside request: {route.request.url}")
        route.abort()

    def open_page(fragment="", *, path="", root=address, webgl=False, size=(1440, 900), **options):
        context = contexts.enter_context(
            browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
        )
        context.route(re.compile(f"^(?!{re.escape(root)}|file:|blob:|data:)"), refuse)
        if not webgl:
            context.add_init_script(NO_WEBGL)
        page = context.new_page()
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.goto(f"{root}{path}#{fragment}" if fragment else root + path)
        return Visitor(page, complaints).settled()

    with ExitStack() as contexts:
        yield open_page
    assert not complaints


@pytest.fixture
def explore(visit):
    return visit()
