"""The Fit page."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from fptd_core import fit_prices
from tests.browser.test_credit import edit

DROP = "Drop price files here, or click"


def many_small_jumps(days=2500):
    """A vendor's file: newest first, semicolons and decimal commas, and a missing price."""
    random = np.random.default_rng(3)
    jumps = random.poisson(80 / 252, days)
    returns = 0.12 / 252**0.5 * random.standard_normal(days) + 0.018 * jumps**0.5 * random.standard_normal(
        days
    )
    prices = [f"{price:.3f}".replace(".", ",") for price in 4000 * np.exp(np.cumsum(returns))]
    prices[7] = "--"
    rows = [
        f"{date};{price}"
        for date, price in zip(np.busday_offset("2015-01-02", range(days)), prices, strict=True)
    ]
    return "\r\n".join(["Datum;Index", *reversed(rows)]).encode("utf-16")


def test_from_an_upload_to_explore_and_options(visit, tmp_path):
    fit = visit(path="fit")
    expect(fit.page.locator("#fit-verdict")).to_contain_text("Simulated prices")
    (tmp_path / "index.csv").write_bytes(many_small_jumps())
    fit.open_file("index.csv", many_small_jumps(), DROP)
    expect(fit.page.locator("#fit-controls")).to_contain_text("1 skipped")
    truth = fit_prices(tmp_path / "index.csv", fall=0.3)
    chance = fit.settled().type("Fall, %", "30").settled().headline()[-1]
    assert fit.headline()[0] == truth.series[0].volatility.text(percent=True)
    assert chance == truth.series[0].fall_chance.text(percent=True)
    assert fit.traces("prices")["Likely jump"]
    assert fit.traces("falls")["In the file"] == pytest.approx(truth.series[0].falls.share)

    shared = visit(fit.fragment, path="fit")
    assert shared.headline() == fit.headline()
    expect(shared.page.locator("#fit-verdict")).to_contain_text(
        f"{truth.series[0].prices[-1]:,.8g} on {truth.last}"
    )
    shared.page.get_by_role("link", name="Open in Options").click()
    expect(shared.box("Jump rate")).to_have_value(f"{truth.jump_rate.value:.8g}")
    assert float(shared.box("Barrier").input_value()) == pytest.approx(
        0.7 * truth.series[0].prices[-1], rel=1e-5
    )

    fit.page.get_by_role("link", name="Open in Explore").click()
    expect(fit.box("Jump rate")).to_have_value(f"{truth.jump_rate.value:.8g}")
    assert float(fit.settled().headline()[0].split("%")[0]) == pytest.approx(
        100 * truth.series[0].fall_chance.value,
        abs=0.7,  # four errors of 100,000 paths, and rounding
    )
    assert 20 < truth.jump_rate.value < float(fit.slider("Jump rate").get_attribute("aria-valuemax"))


def test_a_file_without_prices_says_so_and_doubtful_dates_are_questions(visit):
    fit = visit(path="fit").open_file("notes.csv", b"just,words\nand,more\n", DROP)
    expect(fit.page.locator("#fit-controls .field-error").first).to_contain_text("notes.csv")
    fit.press("Use the sample")
    expect(fit.page.locator("#problem")).to_be_empty()
    expect(fit.page.locator("#fit-controls")).to_contain_text("simulated-prices.csv")

    random = np.random.default_rng(1)
    dates = [f"{a:02}/{b:02}/{year}" for year in (2020, 2021) for a in range(1, 13) for b in range(1, 13)]
    rows = [
        f"{date},{price:.2f}"
        for date, price in zip(random.permutation(dates), random.uniform(99, 101, 288), strict=True)
    ]
    fit.settled().open_file("odd.csv", "\n".join(["Date,Close", *rows]).encode(), DROP)
    expect(fit.page.locator("#fit-controls")).to_contain_text("the dates are ambiguous")
    fit.pick("Date order", "Day first")
    expect(fit.page.locator("#fit-verdict")).to_contain_text("288 prices from 2020-01-01")
    twice = [
        f"{day},{random.uniform(99, 101):.2f}"
        for day in np.repeat(np.datetime64("2020-01-01") + np.arange(100), 2)
    ]
    fit.press("Use the sample").settled().open_file(
        "twice.csv", "\n".join(["Date,Close", *twice]).encode(), DROP
    )
    fit.pick("Repeated dates", "Last row")
    expect(fit.page.locator("#fit-verdict")).to_contain_text("100 prices from 2020-01-01")


def test_a_fit_opens_as_a_note_and_in_credit_which_asks_only_for_the_leverage(visit):
    visitor = visit(path="fit")
    note = visitor.page.get_by_role("link", name="Open as a note").evaluate("link => link.href")
    visitor.page.get_by_role("link", name="Open in Credit").click()
    expect(visitor.page.locator("#firms-problem")).to_contain_text(re.compile('"Debt / equity".*is missing'))
    for row in range(visitor.page.locator('#firms .ag-cell[col-id="name"]').count()):
        edit(visitor, row, "leverage", "1.5")
    expect(visitor.page.locator("#credit-measure")).to_contain_text("risk-neutral")

    visitor.page.goto(note)
    expect(visitor.box("Simulated B volatility")).to_be_visible()
    assert len(visitor.settled().traces("note-by_correlation")["Price"]) >= 7
