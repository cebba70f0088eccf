"""The wheel, installed away from the checkout, is the whole product."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import threading
import tomllib
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
INSTALLED_AS = {"fptd_core": "fptd_core", "components": "fptd_dashboard", "assets": "fptd_dashboard/assets"}
PATIENCE = 300  # seconds; only so that a hang ends


def files_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and not path.name.startswith("."))
    return {path.relative_to(folder).as_posix() for path in files if path.suffix != ".pyc"}


def pip(*arguments):
    subprocess.run(
        [sys.executable, "-m", "pip", "--quiet", *arguments, "--no-deps", "--no-index"], check=True
    )


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    work = tmp_path_factory.mktemp("packaging")
    leftovers = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "venv")
    shutil.copytree(ROOT, work / "source", ignore=leftovers)
    pip("wheel", "--no-build-isolation", "--wheel-dir", work, work / "source")
    shutil.rmtree(work / "source")
    pip("install", "--target", work / "site", *work.glob("*.whl"))
    return work / "site"


def start(site, command, *arguments):
    # -S skips .pth files, so an editable install cannot stand in for something that the wheel lacks.
    libraries = [str(site), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    return subprocess.Popen(
        [sys.executable, "-S", site / "bin" / command, *arguments],
        cwd=site.parent,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(libraries)},
        stdout=subprocess.PIPE,
        text=True,
    )


def test_no_generic_name_is_claimed(site):
    names = {path.name for path in site.iterdir() if path.suffix != ".dist-info"}
    assert names == {"bin", "fptd_core", "fptd_dashboard"}


@pytest.mark.parametrize("folder", INSTALLED_AS)
def test_every_file_reaches_the_wheel(site, folder):
    assert files_in(ROOT / folder) - files_in(site / INSTALLED_AS[folder]) == set()


def test_fptd_run(site):
    with start(site, "fptd", "run", "example-1", "--json") as command:
        result = json.load(command.stdout)
    assert command.returncode == 0
    assert result["processes"][0]["probability"]["value"] == pytest.approx(0.637, abs=0.01)


def test_the_dashboard_serves_its_page_and_assets(site):
    def fetch(address):
        with build_opener(ProxyHandler({})).open(address, timeout=PATIENCE) as reply:
            return reply.read()

    with start(site, "fptd-dashboard", "--port", "0", "--no-browser") as server:
        watchdog = threading.Timer(PATIENCE, server.terminate)
        watchdog.start()
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]
            assert re.search(r'href="/assets/[^"]+\.css', fetch(address).decode())
            for asset in files_in(ROOT / "assets"):
                assert fetch(f"{address}/assets/{asset}") == (ROOT / "assets" / asset).read_bytes()
        finally:
            watchdog.cancel()
            server.terminate()


def read_pins(name):
    pins = map(Requirement, (ROOT / name).read_text().splitlines())
    return {canonicalize_name(pin.name): str(pin.specifier).removeprefix("==") for pin in pins}


def test_the_pins_meet_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    runtime, development = read_pins("requirements.txt"), read_pins("requirements-dev.txt")
    assert runtime.items() <= development.items()
    wanted = [(project["dependencies"], runtime), (project["optional-dependencies"]["dev"], development)]
    for requirements, pins in wanted:
        for requirement in map(Requirement, requirements):
            name = canonicalize_name(requirement.name)
            assert name in pins, "run `make lock`"
            assert pins[name] in requirement.specifier, "run `make lock`"
