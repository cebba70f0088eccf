"""`--out`: a failure costs neither the result nor the old file, and a file holds what its name says."""

import json
import os
import resource
import shlex
import stat
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from fptd_core import load_portfolio
from fptd_core.cli.safe_writing import write_safely

EXAMPLES = Path(__file__).parents[2] / "examples"
QUOTES = "Name,1Y,5Y\n=Mill,80bp,150bp\nÆrø; Ltd,20bp,90bp"
COMMANDS = {
    "run": ["example-1", "--paths", 100],
    "sweep": ["example-1", "jump_rate", "--from", 1, "--to", 2, "--points", 2, "--paths", 100],
    "credit": [EXAMPLES / "firms.csv", "--paths", 100],
    "calibrate": ["quotes.csv", "--as", "cds"],
    "fit": ["prices.csv"],
}


@pytest.fixture
def old(fptd, tmp_path):
    """An earlier result, in a working folder that also has small inputs."""
    Path("quotes.csv").write_text(QUOTES, encoding="utf-8")
    prices = (EXAMPLES / "simulated-prices.csv").read_text().splitlines()
    Path("prices.csv").write_text("\n".join(prices[:40]))
    Path("old.json").write_text("{}")
    return tmp_path / "old.json"


@contextmanager
def full_disk(room=100):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_result_that_cannot_be_saved_is_printed_and_the_old_file_stays(fptd, old, monkeypatch, command):
    monkeypatch.setattr("fptd_core.cli.export.write_safely", full_disk()(write_safely))
    before = set(old.parent.iterdir())
    done = fptd(command, *COMMANDS[command], "--out", old, "--json")
    assert done.status == 2
    assert json.loads(done.out)
    assert done.err.endswith(f"error: --out cannot write {old}: File too large\n")
    assert (old.read_text(), set(old.parent.iterdir())) == ("{}", before)


def test_a_result_that_cannot_be_printed_is_saved(fptd, old, monkeypatch):
    def full_terminal(*_, **__):
        raise OSError

    monkeypatch.setattr("fptd_core.cli.run.print_result", full_terminal)
    with pytest.raises(OSError):  # noqa: PT011
        fptd("run", *COMMANDS["run"], "--out", old)
    assert json.loads(old.read_text())["paths"] == 100


def test_a_replaced_file_keeps_its_permissions_and_its_links(old):
    old.chmod(0o640)
    Path("symbolic").symlink_to(old)
    write_safely(Path("symbolic"), b"first")
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == ("first", 0o640)
    Path("hard").hardlink_to(old)
    write_safely(old, b"2nd")
    assert Path("hard").read_text() == Path("symbolic").read_text() == "2nd"
    write_safely(Path("new"), b"")
    assert Path("new").stat().st_mode == Path("quotes.csv").stat().st_mode


def test_a_file_that_cannot_be_replaced_is_written_in_place_or_put_back(old, monkeypatch):
    def read_only_folder(*_):  # permissions would not stop root
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("fptd_core.cli.safe_writing._replace", read_only_folder)
    with pytest.raises(OSError, match="too large"), full_disk():
        write_safely(old, b"x" * 200)
    assert old.read_text() == "{}"
    write_safely(old, b"x")
    assert old.read_text() == "x"


def test_a_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_safely(tmp_path / "pipe", b"result")
    assert os.read(reader, 100) == b"result"
    os.close(reader)


def test_standard_output_keeps_what_was_printed_to_a_file(old):
    script = (
        "import pathlib, fptd_core.cli.safe_writing as w; print('printed', flush=True); "
        "w.write_safely(pathlib.Path('/dev/stdout'), b'saved')"
    )
    with old.open("w") as output:
        subprocess.run([sys.executable, "-c", script], stdout=output, check=True)
    assert old.read_text() == "printed\nsaved"


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("calibrate", "--out book.xlsx", "end the name in .csv"),
        ("calibrate", "--out quotes.csv", "overwrite the input"),
        ("calibrate", "--correlation matrix.csv --out matrix.csv", "overwrite the input"),
        ("fit", "--out dangling.json", "there is no folder"),
    ],
)
def test_a_hopeless_name_is_refused_before_the_run(fptd, old, command, options, message):
    Path("matrix.csv").write_text("1,0.2\n0.2,1")
    Path("dangling.json").symlink_to("absent/fit.json")
    done = fptd(command, *COMMANDS[command], *options.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize(
    ("name", "warns"), [("result.yaml", True), ("plot.PNG", True), ("result.txt", False)]
)
def test_another_ending_still_gets_json(fptd, old, name, warns):
    done = fptd("run", *COMMANDS["run"], "--out", name)
    assert done.status == 0
    assert json.loads(Path(name).read_text())["processes"]
    assert (f"{name} holds JSON" in done.err) == warns


def test_calibrated_firms_open_from_csv_with_the_command_that_is_given(fptd, old):
    settings = {"rate": 0.03, "jump_rate": 0.1, "correlation": 0.3}
    calibrate = ["calibrate", *COMMANDS["calibrate"], "--rate=3%", "--jump-rate=0.1", "--correlation=0.3"]
    fptd(*calibrate, "--out", "book.json")
    warning = fptd(*calibrate, "--out", "my book.csv").err
    whole = load_portfolio("book.json")
    table = load_portfolio("my book.csv", **settings)
    assert table.names == whole.names == ("=Mill", "Ærø; Ltd")
    assert "with no option" in warning
    command = shlex.split(warning.partition("open it with: fptd ")[2].splitlines()[0])
    from_table, from_whole = (
        json.loads(fptd(*words, "--paths", 100, "--json").out)["firms"]
        for words in (command, ["credit", "book.json"])
    )
    for ours, theirs in zip(from_table, from_whole, strict=True):
        assert ours["cds_spread"][-1]["value"] == pytest.approx(theirs["cds_spread"][-1]["value"], rel=1e-9)
