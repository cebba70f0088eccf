"""`fptd calibrate`."""

import json

import pytest


def test_it_asks_then_saves_a_portfolio_that_credit_opens(fptd, tmp_path):
    (tmp_path / "quotes.csv").write_text("Name,1Y,5Y\nMill,0.8,1.5")
    assert "Say --as cds" in fptd("calibrate", "quotes.csv").err
    assert "Say --unit bp" in fptd("calibrate", "quotes.csv", "--as", "cds").err
    done = fptd("calibrate", "quotes.csv", "--as", "cds", "--unit", "percent", "--out", "book.toml")
    assert (done.status, "risk-neutral" in done.out) == (0, True)
    found = json.loads(fptd("credit", "book.toml", "--paths", 100, "--json").out)
    assert found["firms"][0]["cds_spread"][-1]["value"] == pytest.approx(0.015, rel=0.001)
    assert "fptd calibrate" in fptd("credit", "quotes.csv").err
