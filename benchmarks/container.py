"""Building and starting the container as the Dockerfile says, but without Docker. It needs root.

FPTD_BASE_PYTHON names the image's Python, if this one is where other users cannot run it.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .hosting import Server, scenario, through_api
from .measure import table

_USER = 10001
_PORT = 8050
# In a mount namespace of its own, every file system but /dev becomes read-only.
_READ_ONLY = """
for place in $(findmnt -rno TARGET | grep -v '^/dev\\|^/proc\\|^/sys'); do
    mount -o remount,bind,ro "$place"
done
! touch /tmp/writable 2>/dev/null && exec setpriv --reuid {user} --regid {user} --clear-groups "$@"
"""


def _instructions(stage: str, keyword: str) -> list[str]:
    """The arguments of each instruction with this keyword, such as RUN, in one stage of the Dockerfile."""
    unwrapped = stage.replace("\\\n", " ")
    return re.findall(rf"^{keyword} (.*)", unwrapped, re.MULTILINE)


def _environment(stage: str, path: str) -> dict[str, str]:
    """The environment that a stage's ENV instructions set, where PATH starts out as `path`."""
    pairs = (pair.split("=", 1) for line in _instructions(stage, "ENV") for pair in line.split())
    return {"PATH": path} | {name: value.replace("$PATH", path) for name, value in pairs}


def _build(stage: str, work: Path) -> None:
    """Run the build stage in the folder `work`, on the files that .dockerignore lets in."""
    source = work / "source"
    source.mkdir()
    for name in re.findall(r"^!(.*)", Path(".dockerignore").read_text(), re.MULTILINE):
        copy = shutil.copytree if Path(name).is_dir() else shutil.copy
        copy(name, source / name)
    (work / "python").symlink_to(os.environ.get("FPTD_BASE_PYTHON", sys.executable))
    environment = os.environ | _environment(stage, f"{work}:{os.environ['PATH']}")
    for command in _instructions(stage, "RUN"):
        subprocess.run(command, shell=True, cwd=source, env=environment, check=True, capture_output=True)
    shutil.rmtree(source)


def _start(stage: str) -> list[list[str]]:
    """Start the final stage's server, read-only and unprivileged, use it and stop it. Returns table rows."""
    environment = _environment(stage, "/usr/sbin:/usr/bin:/sbin:/bin") | {"HOME": "/"}
    image_command = json.loads(_instructions(stage, "CMD")[0])
    command = [part.replace("0.0.0.0", "127.0.0.1") for part in image_command]
    health_check = json.loads(_instructions(stage, "HEALTHCHECK")[0].partition("CMD")[2])
    confined = ["unshare", "--mount", "sh", "-c", _READ_ONLY.format(user=_USER), "sh"]
    started = time.perf_counter()
    with subprocess.Popen([*confined, *command], cwd="/", env=environment, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline(), "the server did not start"
            server = Server(_PORT, process.pid)
            server.wait_until_healthy()
            rows = [["start to healthy", f"{time.perf_counter() - started:.1f} s"]]
            subprocess.run([*confined, *health_check], env=environment, check=True)
            assert Path(f"/proc/{server.worker}").stat().st_uid == _USER
            started = time.perf_counter()
            assert through_api(server, scenario(0))
            rows.append(["first request", f"{time.perf_counter() - started:.2f} s"])
            assert all(server.ask(f"/{page}")[0] == 200 for page in ("", "credit", "options", "fit", "learn"))
        finally:
            process.terminate()
    return [*rows, ["exit status after SIGTERM", str(process.returncode)]]


def report() -> None:
    """Print the installed size and the times to start and to answer.

    A temporary folder stands in for /opt/fptd, and the server listens on loopback.
    """
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        work.chmod(0o755)
        dockerfile = Path("Dockerfile").read_text().replace("/opt/fptd", f"{work}/fptd")
        _, build_stage, final_stage = dockerfile.split("FROM ")
        _build(build_stage, work)
        size = sum(file.stat().st_size for file in (work / "fptd").rglob("*") if file.is_file())
        table(
            "The container, replayed",
            ["what", "outcome"],
            [["installed", f"{size / 2**20:.0f} MB"], *_start(final_stage)],
        )
