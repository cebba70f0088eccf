"""Themes, large type, phones, keyboards and screen readers, on every page."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.test_finish import faults

PATHS = ["", "credit", "options", "fit", "learn", "paper"]
WITHOUT_HELP = """() => [...document.querySelectorAll("button, input, [role=slider], a.button")]
    .filter(control => !control.closest("[title], .js-plotly-plot, #firms, [data-portal]"))
    .map(control => control.outerHTML)"""
FIGURES_WITHOUT_HELP = """() => [...document.querySelectorAll("[role=figure]")]
    .filter(figure => !document.getElementById(figure.getAttribute("aria-describedby")).textContent).length"""


def serious(visitor):
    found = Axe().run(visitor.settled().painted().page).response["violations"]
    return [
        (v["id"], v["nodes"][0]["html"], v["nodes"][0]["failureSummary"])
        for v in found
        if v["impact"] in ("serious", "critical")
    ]


def type_size(visitor):
    return visitor.page.locator(".js-plotly-plot").first.evaluate("plot => plot.layout.font.size")


@pytest.mark.parametrize("path", PATHS)
def test_a_page_is_accessible_in_both_themes_and_fits_a_phone(visit, path):
    visitor = visit(path=path)
    page = visitor.page
    if not path:
        for name in ("Sweep", "Show paths"):
            page.get_by_role("switch", name=name).click()
        page.locator("[data-fold]").evaluate_all("groups => groups.forEach(group => group.open = true)")
    assert serious(visitor) == []
    assert page.evaluate(WITHOUT_HELP) == []
    assert page.evaluate(FIGURES_WITHOUT_HELP) == 0

    visitor.press("Dark")
    expect(page.locator("body")).to_have_css("background-color", "rgb(20, 24, 31)")
    page.evaluate("scrollTo(0, 0)")  # or the masthead lies over the text, as it should
    assert faults(visitor) == {}  # which ends on a phone
    page.wait_for_function("() => document.documentElement.scrollWidth <= 390")
    assert serious(visitor) == []


def test_modes_change_the_figures_and_last_from_page_to_page(explore):
    usual, ink = type_size(explore), explore.plot("curves", "plot.layout.font.color")
    explore.press("Present").press("Dark").press("Help").settled()
    assert explore.plot("curves", "plot.layout.font.color") != ink
    assert explore.plot("curves", "plot.data.at(-1).line.width") > 4
    explore.page.get_by_role("link", name="Options").click()
    expect(explore.box("Strike")).to_be_visible()
    assert type_size(explore.settled()) > 1.3 * usual
    expect(explore.page.locator("html")).to_have_css("font-size", "20px")
    expect(explore.page.get_by_role("button", name="Dark")).to_have_attribute("aria-pressed", "true")
    field = explore.page.locator(".field").filter(has=explore.box("Strike"))
    assert "buys or sells" in field.evaluate("field => getComputedStyle(field, '::after').content")


def test_the_keyboard_alone_changes_a_scenario_and_saves_it(explore):
    keyboard, before = explore.page.keyboard, explore.headline()

    def tab_to(name):
        for _ in range(150):
            keyboard.press("Tab")
            if (
                explore.page.evaluate(
                    "document.activeElement.ariaLabel ?? document.activeElement.textContent"
                )
                == name
            ):
                return
        pytest.fail(f"Tab never reached {name}")

    tab_to("Skip to the results")
    keyboard.press("Enter")
    expect(explore.page.locator("main")).to_be_focused()
    tab_to("Pin")
    tab_to("Jump rate")
    keyboard.press("End")
    expect(explore.box("Jump rate")).to_have_value("20")
    assert explore.settled().headline() != before
    tab_to("Save")
    keyboard.press("Enter")
    tab_to("Inputs, as a file")
    with explore.page.expect_download() as download:
        keyboard.press("Enter")
    assert "jump_rate = 20.0" in download.value.path().read_text()
