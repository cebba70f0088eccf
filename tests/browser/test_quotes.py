"""The Credit page from quotes, ratings and share prices."""

import re
from pathlib import Path

from playwright.sync_api import expect

from fptd_core import Portfolio
from tests.browser.test_credit import cell
from tests.browser.test_takeaway import assert_report_opens_offline


def test_from_forty_curves_to_the_report(visit):
    credit = visit(path="credit")
    assert credit.traces("quotes")["Bank, quoted"][2] == 55
    rows = [f"Firm {k},{8 + k},{15 + 1.5 * k},{20 + 1.8 * k},0.4" for k in range(40)]
    credit.type("Paths", "5000").settled().open_file(
        "index.csv", "\n".join(["Ticker,3Y,5Y,10Y,Recovery", *rows]).encode()
    )
    expect(credit.page.locator(".progress").first).to_contain_text(re.compile(r"calibrated \d+ of 40"))
    expect(credit.page.locator("#single-name .legendtext").first).to_have_text("Firm 39", timeout=120_000)
    assert abs(float(credit.settled().table("firm-figures")["Firm 10"][-1]) - 30) < 0.12
    assert len(credit.table("tranche-figures")["3–7%"]) == 2
    report = Path(credit.saved("Report, as HTML")).read_text()
    assert re.search(r'class="answer">Within 5 y, the chance that any of the 40 firms.*\n<p>20\d\d-', report)
    assert (
        report.index("Expected loss of a tranche")
        < report.index("Assumptions")
        < report.index("Largest miss")
    )
    assert len(Portfolio.load(credit.saved("Inputs, as a file")).firm) == 40


def test_a_unit_in_doubt_is_asked_for_and_a_slider_recalibrates(visit):
    credit = visit(path="credit")
    credit.page.evaluate(
        "navigator.clipboard.writeText('Name\\tCDS 1Y\\tCDS 5Y\\nA\\t0,8\\t1,5\\nB\\t1\\t2\\nOdd\\t5\\t0,5')"
    )
    credit.page.keyboard.press("Control+v")
    expect(credit.page.locator("#problem")).to_contain_text("in basis points, in percent, or decimals?")
    credit.pick("Unit", "Percent")
    expect(credit.page.locator("#credit-warnings")).to_contain_text('"Odd" is left out: its quote at 5Y')
    before = credit.settled().traces("barrier")["A"]
    assert credit.traces("quotes")["A, quoted"] == [80, 150]
    assert credit.type("Asset volatility", "0.1").settled().traces("barrier")["A"][0] > before[0]
    assert visit(credit.fragment, path="credit").headline() == credit.headline()
    credit.page.get_by_role("link", name="Open in Explore").click()
    expect(credit.page.locator("#curves .legendtext").first).to_have_text("A")


def test_the_examples_report_opens_offline_and_firms_join_their_ratings(visit, tmp_path):
    credit = visit(path="credit")
    assert_report_opens_offline(credit, tmp_path, figures=8)
    credit.open_file("rates.csv", b"Rating,1Y,5Y\nAAA,0%,0.3%\nA,0.1%,0.6%\nBB,1%,8%")
    expect(credit.page.locator("#credit-measure")).to_contain_text("real-world")
    credit.settled().open_file("book.csv", b"Firm,Rating,Exposure\nMill,BB+,3\nMint,AAA,9")
    expect(cell(credit, 0, "5Y")).to_have_text("8%")
    assert list(credit.settled().table("fit-figures")) == ["Mill", "Mint"]
