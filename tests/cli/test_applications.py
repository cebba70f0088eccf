"""fptd price, credit and sweep."""

import csv
import json
from pathlib import Path

import pytest

from fptd_core import Option, assess, load_portfolio, price
from fptd_core.finance import NOTE, PORTFOLIO

EXAMPLES = Path(__file__).parents[2] / "examples"
OPTION, FIRMS = EXAMPLES / "option.toml", EXAMPLES / "firms.csv"


def test_price(fptd):
    quote = price(Option.load(OPTION), paths=2000, seed=7)
    printed = json.loads(fptd("price", OPTION, "--paths", "2e3", "--seed", 7, "--json").out)
    assert printed | {"seconds": 0} == quote.to_dict() | {"seconds": 0}
    assert quote.price.text(digits=5) in fptd("price", OPTION, "--paths", 2000, "--seed", 7).out


def test_credit_from_a_table_and_a_matrix(fptd):
    Path("matrix.csv").write_text(
        "\n".join(";".join("1" if i == j else "0,3" for j in range(4)) for i in range(4))
    )
    flags = (
        "--rate",
        "3%",
        "--correlation",
        "matrix.csv",
        "--jump-rate",
        0.1,
        "--paths",
        2000,
        "--maturities",
        "1, 3",
    )
    found = assess(load_portfolio(FIRMS, rate=0.03, correlation=0.3, jump_rate=0.1), 2000, maturities=[1, 3])
    assert json.loads(fptd("credit", FIRMS, *flags, "--json").out) | {"seconds": 0} == found.to_dict() | {
        "seconds": 0
    }
    ran = fptd("credit", FIRMS, *flags)
    assert "Airline, no jumps" in ran.out
    assert "Airline given Driller" in ran.out


@pytest.mark.parametrize(("command", "document"), [("credit", PORTFOLIO), ("price", NOTE)])
def test_the_sampling_flag_does_what_the_files_key_does(fptd, command, document):
    Path("even.toml").write_text(document.to_toml())
    Path("plain.toml").write_text(document.to_toml().replace('"sobol"', '"plain"'))
    even, flagged, plain = (
        json.loads(fptd(command, *arguments, "--paths", 2000, "--json").out) | {"seconds": 0}
        for arguments in (["even.toml"], ["even.toml", "--sampling", "plain"], ["plain.toml"])
    )
    assert flagged == plain != even | {"sampling": "plain"}
    assert (even["sampling"], plain["sampling"]) == ("sobol", "plain")
    assert "plain sampling" in fptd(command, "plain.toml", "--paths", 100).out


def test_credit_matches_a_quote(fptd):
    ran = json.loads(
        fptd("credit", FIRMS, "--match", "Utility", "--cds-spread", "120bp", "--paths", 100, "--json").out
    )
    assert ran["firms"][0]["cds_spread"][-1]["value"] == pytest.approx(0.012, rel=1e-4)
    assert ran["match"]["assets"]["value"] < 2.6


def test_credit_takes_125_firms(fptd):
    Path("index.csv").write_text(
        "Name,Assets,Volatility\n" + "".join(f"N{k},{2 + k / 100},25%\n" for k in range(125))
    )
    ran = json.loads(
        fptd("credit", "index.csv", "--correlation", 0.3, "--paths", 2000, "--maturities", 5, "--json").out
    )
    assert (len(ran["pairs"]), len(ran["number_of_defaults"])) == (7750, 126)
    mean = sum(k * chance["value"] for k, chance in enumerate(ran["number_of_defaults"]))
    spread = (
        sum((k - mean) ** 2 * chance["value"] for k, chance in enumerate(ran["number_of_defaults"])) ** 0.5
    )
    assert spread / 2000**0.5 < 0.4
    assert mean == pytest.approx(ran["expected_loss"]["value"] * 125 / 0.6, abs=4 * spread / 2000**0.5)


def test_a_sweep_takes_the_sampling(fptd):
    span = "--from", 1, "--to", 2, "--points", 2, "--paths", 100
    ran = fptd("sweep", "example-1", "horizon", *span, "--sampling", "plain", "--json")
    assert [result["sampling"] for result in json.loads(ran.out)["results"]] == ["plain"] * 2


def test_sweep(fptd):
    ran = fptd(
        "sweep", "example-1", "X1.drift", "--from", "-0.2", "--to", 0.1, "--points", 4, "--out", "s.csv"
    )
    rows = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    assert [row["X1.drift"] for row in rows] == ["-0.2", "-0.1", "0.0", "0.1"]
    assert sorted(rows, key=lambda row: -float(row["X1 crosses"])) == rows
    assert len({row["X2 crosses"] for row in rows}) == 1
    assert "X1 & X2 correlation" in ran.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["price", "absent.toml"], "no such file"),
        (["price", FIRMS], "not valid TOML"),
        (["price", OPTION, "--paths", 5], "paths must be 100 or more"),
        (["credit", OPTION], "this is no portfolio: it looks like the option"),
        (["credit", FIRMS, "--rate", 3], "rate must be between -1 and 1, got 3"),
        (["credit", FIRMS, "--maturities", "1,9"], "maturities must be"),
        (["credit", FIRMS, "--maturities", "1,6M"], "got '6M'"),
        (["credit", FIRMS, "--jump-rate=-5%"], "got -0.05 (from --jump-rate -5%)"),
        (["credit", FIRMS, "--probability", "2%"], "need --match"),
        (["credit", FIRMS, "--correlation", "high"], "high"),
        (["sweep", "example-1", "horizon", "--from", 1, "--to", 1], '"to" must differ'),
        (["sweep", "example-1", "horizon", "--from", "x", "--to", 1], '"from" must be a number'),
    ],
)
def test_bad_input_gives_one_line(fptd, arguments, message):
    ran = fptd(*arguments)
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert message in ran.err
