"""A long run at a terminal: the bar shows, and Ctrl-C ends it with the paths so far."""

import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from fptd_core import simulate
from fptd_core.model import PRESETS


@pytest.mark.parametrize("where", [[], ["--scheduler", "local"]], ids=["threads", "cluster"])
def test_ctrl_c(where):
    ours, terminal = pty.openpty()
    command = [sys.executable, "-c", "from fptd_core.cli import main; main()", "run", "example-1", "--json"]
    with subprocess.Popen(
        [*command, "--paths", "1e10", *where],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        start_new_session=True,
    ) as run:
        os.close(terminal)
        shown = b""
        while b"%" not in shown:
            shown += os.read(ours, 4096)
        os.killpg(run.pid, signal.SIGINT)
        result = json.loads(run.stdout.read())
    shown += os.read(ours, 65536)
    os.close(ours)
    assert run.returncode == 130
    assert b"Traceback" not in shown
    assert "Stopped early" in result["warnings"][0]
    whole = simulate(PRESETS["example-1"].scenario, paths=result["paths"])
    assert result["processes"] == whole.to_dict()["processes"]
