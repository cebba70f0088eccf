"""Starting on a new machine."""

import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from importlib import metadata

import pytest

from components.application.dashboard import create_app
from components.runs import readiness
from fptd_core.engines import NotCompiledError, cache_folder
from fptd_core.model import PRESETS
from fptd_core.warming import compiling_apart, warm_up
from tests.serving import ROOT

EXAMPLE = PRESETS["example-1"].scenario.to_dict()


def uncompiled(*_):
    raise NotCompiledError


def answer(client):
    return client.post("/_shortcut/explore-answer", json={"state": {"scenario": EXAMPLE}}).json["reply"]


def test_the_opening_page_is_served_before_the_rest_is_compiled(monkeypatch):
    opening = threading.Event()  # ends the compiling of the opening page's kernels
    rest = threading.Event()  # ends the compiling of the others

    @contextmanager
    def apart(stages):
        yield (rest.wait() for _ in stages)

    monkeypatch.setattr(readiness, "warm_up", uncompiled)
    monkeypatch.setattr(readiness, "STAGES", {"UNIF": opening.wait, "CMC": lambda: None})
    monkeypatch.setattr(readiness, "compiling_apart", apart)
    client = create_app().server.test_client()
    assert client.get("/healthz").status_code == 503
    assert client.get("/").status_code == 200
    assert client.get("/assets/explore/page.mjs").status_code == 200
    first, second = answer(client), answer(client)
    assert first["status"].startswith("First start: compiling UNIF")
    assert 0 < first["progress"] < second["progress"] < 1
    assert client.post("/api/v1/simulate", json=EXAMPLE).status_code == 503

    warm_up()
    opening.set()
    assert any("paths" in answer(client)["status"] for _ in range(20))
    assert client.get("/healthz").status_code == 503
    monkeypatch.setattr("components.runs.RunCache.advance", uncompiled)
    assert answer(client)["status"].startswith("First start: compiling CMC")
    rest.set()
    assert any(client.get("/healthz").status_code == 200 for _ in range(10_000))


def test_another_process_mends_and_fills_the_cache(tmp_path, monkeypatch):
    warm_up()
    copy = shutil.copytree(cache_folder(), tmp_path / "cache")
    for file in copy.glob("cholesky-*"):
        file.write_bytes(b"")
    monkeypatch.setenv("FPTD_CACHE_DIR", str(copy))
    with compiling_apart(["UNIF", "correlated paths"]) as delivered:
        assert list(delivered) == ["UNIF\n", "correlated paths\n"]
    assert any(file.stat().st_size for file in copy.glob("cholesky-*"))


def test_a_report_needs_no_installed_package(client, monkeypatch):
    def not_installed(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata.Distribution, "from_name", not_installed)
    asked = {"state": {"scenario": EXAMPLE | {"run": {"paths": 100}}}, "action": "report"}
    reply = client.post("/_shortcut/explore-takeaway", json=asked).json["reply"]
    assert reply["file"]["name"].endswith(".html")


@pytest.mark.parametrize(
    ("refused", "status", "said"), [("requirement", 0, "Looking for others"), ("pip", 2, "3.11 to 3.13")]
)
def test_make_run_looks_past_pins_without_wheels(tmp_path, refused, status, said):
    (tmp_path / "bin").mkdir()
    for name, script in {"pip": "", "python": f'case "$*" in *{refused}*) exit 1;; esac'}.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    command = ["make", f"VENV={tmp_path}", f"PYTHON={sys.executable}", f"{tmp_path}/.runtime"]
    made = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert made.returncode == status
    assert said in made.stdout + made.stderr
