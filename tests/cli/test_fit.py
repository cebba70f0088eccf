import json
import math
import re
from pathlib import Path

import pytest

from fptd_core import Scenario, fit_prices
from fptd_core.cli.application import main
from fptd_core.fitting.prices import sample_file

MANUAL = Path(__file__).parents[2] / "docs" / "fitting.md"


@pytest.fixture
def fit(capsys, tmp_path, monkeypatch):
    """Runs the command beside prices.csv, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")
    Path("prices.csv").write_bytes(sample_file())

    def invoke(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(["fit", *arguments])
        return stopped.value.code, *capsys.readouterr()

    return invoke


def test_json_is_the_library_result(fit):
    status, out, err = fit("prices.csv", "--json")
    assert (status, err) == (0, "")
    assert json.loads(out) == fit_prices("prices.csv").to_dict()
    assert json.loads(out).items() >= {"observations": 2520, "first": "2015-01-02", "warnings": []}.items()


def test_table_says_what_was_understood_and_keeps_names_as_text(fit):
    Path("odd.csv").write_bytes(
        sample_file().replace(b"Simulated A", b"[bold]A\x1b") + b"2030-01-01,null,null\n"
    )
    out = fit("odd.csv")[1]
    for words in (
        "dates in Date",
        "1 skipped: no price (row 2522)",
        "252 a year",
        "[bold]A",
        "Shared jumps",
        "historical",
        "Falls 20% within 1 y",
    ):
        assert words in out
    assert "\x1b" not in out


@pytest.mark.parametrize(("name", "fall"), [("saved.json", "30%"), ("saved.toml", "0.3")])
def test_out_saves_the_scenario(fit, name, fall):
    fit("prices.csv", "--out", name, "--fall", fall, "--horizon", "2", "--column", "Simulated B")
    scenario = Scenario.load(name)
    assert (scenario.names, scenario.horizon) == (("Simulated B",), 2)
    assert scenario.process[0].barrier.level == pytest.approx(math.log(0.7))


def test_several_files_are_aligned(fit):
    Path("short.csv").write_bytes(b"\n".join(sample_file().split(b"\n")[:501]))
    _, out, err = fit("prices.csv", "short.csv", "--column", "2", "--json")
    assert (json.loads(out)["observations"], len(json.loads(out)["pairs"])) == (500, 1)
    assert err.startswith("warning: Only the 500 dates")


def test_ambiguous_dates_name_the_flags(fit):
    Path("months.csv").write_text(
        "".join(f"1/{i % 12 + 1}/{2000 + i // 12},{50 + i * i % 23}.5\n" for i in range(48))
    )
    assert "--day-first or --month-first" in fit("months.csv")[2]
    assert json.loads(fit("months.csv", "--day-first", "--json")[1])["periods_per_year"] == 12


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "no such file"),
        (["--fall", "20"], "fall must be"),
        (["--fall", "much"], "fall must be"),
        (["--periods-per-year", "daily"], "periods per year"),
        (["--column", "Close"], 'no column "Close"'),
        (["--out", "prices.csv"], ".json or .toml"),
        (["--out", "nowhere/saved.json"], "no folder"),
    ],
)
def test_bad_input_is_one_line(fit, arguments, message):
    status, out, err = fit("prices.csv", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_the_manuals_example(monkeypatch, capsys):
    monkeypatch.chdir(MANUAL.parents[1])
    exec(re.search(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)[1])
    assert "% ± " in capsys.readouterr().out
