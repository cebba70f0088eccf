"""The paper on Explore's first screen, and on its own page."""

import re

import pytest
from playwright.sync_api import expect


def test_the_first_screen_has_the_model_the_paper_and_the_comparison(explore):
    equation, verdict = (explore.page.locator(name) for name in ("#equation", "#comparison-verdict"))
    expect(equation).to_contain_text("dX = μ dt + σ dW + dZ, with jumps at rate λ")
    expect(equation.get_by_role("link")).to_be_in_viewport(ratio=1)
    assert equation.bounding_box()["height"] < 30
    explore.compare()
    expect(verdict).to_contain_text(
        re.compile(r"UNIF is [\d,]+× as fast. CMC differs by −[\d.]+ ± [\d.]+ points")
    )
    expect(verdict).to_be_in_viewport(ratio=1)
    assert explore.page.evaluate("scrollY") == 0


def test_the_page_reproduces_the_paper_and_leads_into_explore(visit):
    paper = visit(path="paper")
    rows = paper.table("table-one")
    for first, first_printed, second, second_printed, *_ in rows.values():
        assert [float(first), float(second)] == pytest.approx(
            [float(first_printed), float(second_printed)], rel=0.03
        )
    assert rows["Example 1, UNIF"][1:4:2] == ["0.016030", "0.013880"]
    assert rows["Example 1, UNIF"][-1] == "540×"
    assert {"X1, UNIF", "X2, CMC"} <= set(paper.traces("example-3-density"))
    assert paper.plot("example-2-joint", "plot.data[0].type") == "contour"
    paper.page.locator(".example-3-joint").get_by_role("link").click()
    expect(paper.box("Jump rate")).to_have_value("8")
