"""A long run at a terminal: the bar shows, and Ctrl-C ends it with the paths so far."""

import json
import os
import pty
import signal
import subprocess
import sys

import pytest
import typer

from fptd_core import simulate
from fptd_core.cli.progress import finish_with_progress
from fptd_core.finance import PORTFOLIO
from fptd_core.finance.credit import credit_run
from fptd_core.model import PRESETS, checkpoint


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


@pytest.mark.parametrize("threads", [1, 3])
def test_ctrl_c_leaves_a_rare_pair_half_done(monkeypatch, threads):
    def interrupting():
        if run.paths_done and not sent:
            sent.append(True)
            os.kill(os.getpid(), signal.SIGINT)
        checkpoint()

    monkeypatch.setattr("fptd_core.finance.credit.sampling.rare_pairs.checkpoint", interrupting)
    run, sent = credit_run(PORTFOLIO, 10**5, threads=threads), []
    with pytest.raises(typer.Exit) as stopped, finish_with_progress(run) as found:
        warning = found.warnings[-1]
    assert stopped.value.exit_code == 130
    assert "Stopped early" in warning


INTERRUPTED_IMPORT = """
import signal, sys

def interrupt(event, details):
    if event == "import" and details[0] in ("numpy", "pydantic", "typer", "dash"):
        signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(interrupt)
from {package} import main
main()
"""


@pytest.mark.parametrize("package", ["fptd_core.cli", "fptd_dashboard.application"])
def test_ctrl_c_during_the_imports_is_one_line(package):
    command = [sys.executable, "-c", INTERRUPTED_IMPORT.format(package=package), "--help"]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stderr) == (130, "Stopped with Ctrl-C.\n")


def test_ctrl_c_in_calibrate_says_so_and_saves_nothing(fptd, tmp_path, monkeypatch):
    (tmp_path / "quotes.csv").write_text("Name,1Y,5Y\nMill,80bp,150bp")
    monkeypatch.setattr("fptd_core.running.Run.advance", lambda *_: signal.raise_signal(signal.SIGINT))
    done = fptd("calibrate", "quotes.csv", "--as", "cds", "--out", "book.toml")
    assert (done.status, done.out, done.err) == (130, "", "Stopped with Ctrl-C.\n")
    assert not (tmp_path / "book.toml").exists()
