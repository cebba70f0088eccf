import csv
import json
import re
from importlib import metadata
from pathlib import Path

import pytest

from fptd_core import Scenario, simulate
from fptd_core.model import PRESETS
from tests.judges import SCENARIO_FILES

ROOT = Path(__file__).parents[2]


def write_scenario(*names, level=-1, file="mine.json"):
    processes = [{"name": name, "volatility": 1, "barrier": {"level": level}} for name in names]
    Path(file).write_text(json.dumps({"horizon": 1, "process": processes, "run": {"paths": 500, "seed": 4}}))
    return file


def test_version(fptd):
    assert fptd("--version").out == f"fptd {metadata.version('fptd')}\n"


def test_json_is_what_the_library_returns(fptd):
    options = "--method cmc --paths 2,000 --seed 3 --threads 1 --step 1e-2 --smoothing paper --json"
    done = fptd("run", "Example 2", *options.split())
    expected = simulate(PRESETS["example-2"].scenario, "cmc", 2000, 3, step=0.01, smoothing="paper")
    assert (done.status, done.err) == (0, f"warning: {expected.warnings[0]}\n")
    assert json.loads(done.out) | {"seconds": 0} == expected.to_dict() | {"seconds": 0}


@pytest.mark.parametrize(
    "command",
    [
        ["run", "example-1"],
        ["sweep", "example-1", "jump_rate", "--from", 1, "--to", 2, "--points", 2],
        ["credit", Path(__file__).parents[2] / "examples/firms.csv"],
        ["price", Path(__file__).parents[2] / "examples/option.toml"],
    ],
    ids=lambda command: command[0],
)
def test_a_random_seed_is_drawn_shown_and_used(fptd, monkeypatch, command):
    monkeypatch.setattr("secrets.randbelow", lambda _: 271828)
    done = fptd(*command, "--paths", 200, "--seed", "random", "--json")
    found = json.loads(done.out)
    assert done.err.startswith("seed: 271828\n")
    assert found.get("results", [found])[0]["seed"] == 271828


def test_a_stepped_run_shows_its_bias(fptd):
    assert "Bias of the step" in fptd("run", "mean-reversion", "--paths", 1000).out


def test_tables_show_the_estimates(fptd):
    out = fptd("run", "example1", "--paths", "1e4").out
    expected = simulate(PRESETS["example-1"].scenario, paths=10_000)
    assert "UNIF: 10,000 paths" in out
    assert expected.processes[1].probability.text(percent=True) in out
    assert expected.pairs[0].correlation.text() in out


def test_options_override_only_their_part_of_the_run_table(fptd):
    result = json.loads(fptd("run", write_scenario("A"), "--seed", 0, "--json").out)
    assert (result["paths"], result["seed"]) == (500, 0)


def test_a_file_wins_over_a_preset_of_its_name(fptd):
    assert "Mine" in fptd("run", write_scenario("Mine", file="example1")).out


@pytest.mark.parametrize(
    "path",
    SCENARIO_FILES,
    ids=lambda path: path.name,
)
def test_examples_run(fptd, path):
    done = fptd("run", path, "--paths", 1000)
    assert done.status == 0
    assert all(name in done.out for name in Scenario.load(path).names)


def test_the_manuals_scenario_runs(fptd):
    manual = (ROOT / "docs" / "scenarios.md").read_text(encoding="utf-8")
    Path("manual.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1], encoding="utf-8")
    assert fptd("run", "manual.toml", "--paths", 1000).status == 0


def test_many_processes_all_show_and_left_out_pairs_are_counted(fptd):
    out = fptd("run", write_scenario(*(f"firm-{letter}" for letter in "abcdefghijk"))).out
    assert "firm-k" in out
    assert "45 of 55 pairs" in out


def test_warnings_go_to_standard_error(fptd):
    done = fptd("run", write_scenario("A", level=0), "--json")
    assert json.loads(done.out)["processes"][0]["probability"]["value"] == 1
    assert 'warning: "A" starts on or past its barrier' in done.err


def test_names_are_never_markup(fptd):
    out = fptd("run", write_scenario("[/red]", "[b]:smile:")).out
    assert "[/red] & [b]:smile:" in out


def test_out_saves_json(fptd):
    done = fptd("run", write_scenario("A"), "--out", "result.json", "--json")
    assert Path("result.json").read_text() == done.out


def test_out_saves_curves_whose_headings_are_never_formulas(fptd):
    done = fptd("run", write_scenario("=1+1", "é;@A1", "a-b"), "--out", "curves.CSV", "--json")
    with Path("curves.CSV").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {"time", "'=1+1 cdf", "é;'@A1 cdf", "a-b cdf"} <= set(rows[0])
    assert [float(row["a-b cdf"]) for row in rows] == json.loads(done.out)["processes"][2]["cdf"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("example-9", "neither a file nor a preset; the presets are example-1"),
        (".", "is a folder"),
        ("example-1 --paths -5", "paths must be 1 or more, got -5"),
        ("example-1 --paths many", 'got "many"'),
        ("example-1 --seed 1.5", "seed must be a whole number, got 1.5"),
        ("example-1 --step nan", 'got "nan"'),
        ("example-1 --step 0,0,1", 'got "0,0,1"'),
        ("example-1 --threads 0", "threads must be"),
        ("example-1 --method unf", 'did you mean "unif"?'),
        ("example-1 --bridges none", "correlated, independent"),
        ("example-1 --out absent/a.json", "there is no folder absent"),
        ("example-1 --out .", "it is a folder"),
        ("example-1 --out a.xlsx", ".csv"),
        ("mine.json --out ./mine.json", "overwrite the input"),
    ],
)
def test_bad_input_is_one_line_and_status_2(fptd, arguments, message):
    write_scenario("A")
    done = fptd("run", *arguments.split())
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err


def test_check_gives_a_verdict(fptd):
    assert "UNIF agrees with the backward equation" in fptd("run", "example-1", "--check").out
    found = json.loads(fptd("run", "correlated", "--bridges", "independent", "--check", "--json").out)
    assert found["second_opinion"]["agrees"] is False


def test_the_solver_has_no_paths(fptd):
    shown = fptd("run", "example-1", "--method", "pide").out
    assert shown.startswith("PIDE: each process alone")
    assert "63.707" in shown


def test_target_error_outruns_the_scenarios_paths(fptd):
    options = "--target-error", "5e-4", "--sampling", "plain", "--json"
    found = json.loads(fptd("run", write_scenario("A"), *options).out)
    assert 4.9e-4 < found["processes"][0]["probability"]["stderr"] <= 5e-4
