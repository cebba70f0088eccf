"""Behind a real proxy with a password, and on a server that loses its worker."""

import os
import re
import shutil
import signal
import socket
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.serving import serving, wait_until_healthy

NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    server {{
        listen 127.0.0.1:{port};
        location /tools/fptd/ {{ proxy_pass http://{upstream}; client_max_body_size 16m; }}
        location / {{ return 404; }}
    }}
}}
"""


@contextmanager
def nginx(upstream, folder):
    program = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (folder / "nginx.conf").write_text(NGINX.format(port=port, upstream=upstream))
    with subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as proxy:
        try:
            wait_until_healthy(root := f"http://127.0.0.1:{port}/tools/fptd/")
            yield root
        finally:
            proxy.terminate()


def test_every_page_works_through_nginx_under_a_prefix_with_a_password(visit, tmp_path):
    with (
        serving(url_prefix="/tools/fptd", password="open sesame") as server,
        nginx(urlsplit(server.address).netloc, tmp_path) as root,
    ):
        visitor = visit(root=root, http_credentials={"username": "anyone", "password": "open sesame"})
        before = visitor.headline()
        visitor.seize("Jump rate")
        visitor.drag_to("Jump rate", 10)
        expect(visitor.page.locator("#headline .value").first).not_to_have_text(before[0])
        visitor.page.mouse.up()
        for title in ("Credit", "Options", "Learn", "Fit"):
            visitor.settled().page.get_by_role("link", name=title, exact=True).click()
            expect(visitor.page).to_have_url(re.compile(f"^{root}{title.lower()}#v1="))
        assert b"version = 1" in visitor.settled().saved("Inputs, as a file").read_bytes()
        visitor.page.get_by_role("link", name="Open in Explore").click()
        expect(visitor.page.locator("#headline")).to_contain_text("Simulated A")
        visitor.settled().page.close()


def test_the_page_outlives_its_worker(visit):
    with serving(stderr=subprocess.PIPE) as server:
        worker = int(re.search(r"\[(\d+)] engine ready", server.stderr.readline())[1])
        explore = visit(root=server.address)
        explore.page.evaluate("window.neverReloaded = true")
        explore.type("Jump rate", "4").settled().type("Paths", "60000000")
        expect(explore.page.locator("#answer-status")).to_contain_text("of 60,000,000 paths")
        os.kill(worker, signal.SIGKILL)
        explore.type("Paths", "50000").settled()
        assert explore.table("timing")["Paths"] == ["50,000"]
        expect(explore.box("Jump rate")).to_have_value("4")
        expect(explore.page.locator("#connection")).to_be_empty()
        assert explore.page.evaluate("window.neverReloaded")
        explore.page.close()
    explore.complaints[:] = [
        text for text in explore.complaints if not re.search("ERR_|did not respond", text)
    ]
