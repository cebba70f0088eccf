"""Links, files and figures to take away."""

import csv
import shutil
import xml.etree.ElementTree as ET
from importlib import metadata

from playwright.sync_api import expect

from fptd_core import Scenario
from fptd_core.model import PRESETS


def assert_report_opens_offline(visitor, folder, figures):
    shown = visitor.headline()[0]
    report = shutil.copy(visitor.saved("Report, as HTML"), folder / "report.html")
    visitor.page.context.set_offline(True)
    with visitor.page.context.new_page() as page:
        page.goto(report.as_uri())
        expect(page.locator(".js-plotly-plot")).to_have_count(figures)
        for text in (f"FPTD {metadata.version('fptd')}", "paths, seed 1", "version = 1", shown):
            expect(page.locator("body")).to_contain_text(text)
    visitor.page.context.set_offline(False)


def test_explore_gives_its_link_numbers_figures_and_report(visit, capsys, tmp_path):
    explore = visit(webgl=True).press("Example 2").settled()
    explore.press("Copy link")
    expect(explore.page.locator("#notice-text")).to_have_text("The link is copied.")
    assert explore.page.evaluate("navigator.clipboard.readText()") == explore.page.url

    assert Scenario.load(explore.saved("Inputs, as a file")) == PRESETS["example-2"].scenario
    rows = list(csv.DictReader(explore.saved("Curves, as CSV").read_text().splitlines()))
    assert [float(row["X1 density"]) for row in rows] == explore.lines()["X1"]
    assert "X1 & X2" in explore.saved("Tables, as CSV").read_text()
    assert explore.saved("PNG", ".card.joint").read_bytes().startswith(b"\x89PNG")
    assert "Density" in "".join(ET.parse(explore.saved("SVG", ".card.curve")).getroot().itertext())
    assert_report_opens_offline(explore, tmp_path, figures=2)

    explore.page.locator(".saves summary").click()
    explore.press("Python lines")
    expect(explore.page.get_by_role("dialog")).to_be_visible()
    exec(explore.page.locator("#dialog-text").inner_text(), {})
    printed = capsys.readouterr().out
    assert all(figure in printed for figure in explore.headline())
