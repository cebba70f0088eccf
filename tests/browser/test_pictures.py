"""The 3-D view, and how the page fits its screen."""

import pytest
from playwright.sync_api import expect

EYE = "plot._fullLayout.scene._scene.getCamera().eye"


def test_the_first_screen_is_complete_and_the_camera_survives_updates(visit):
    explore = visit(webgl=True)
    page = explore.page
    for part in (explore.slider("X2 barrier drift"), *map(page.locator, ("#headline", "#curves", "#joint"))):
        expect(part).to_be_in_viewport(ratio=1)
    assert explore.plot("joint", "plot.data[0].type") == "surface"

    default, area = explore.plot("joint", EYE), page.locator("#joint").bounding_box()
    page.mouse.move(area["x"] + 200, area["y"] + 200)
    page.mouse.down()
    page.mouse.move(area["x"] + 290, area["y"] + 230, steps=3)
    page.mouse.up()
    turned = explore.settled().plot("joint", EYE)
    assert turned != pytest.approx(default, abs=0.05)

    for change in (lambda: explore.type("Horizon", "2"), lambda: explore.press("Example 2")):
        change().settled()
        assert explore.plot("joint", EYE) == pytest.approx(turned, abs=0.01)
    assert explore.choose("Contour").settled().plot("joint", "plot.data[0].type") == "contour"
    assert explore.choose("Surface").settled().plot("joint", EYE) == pytest.approx(turned, abs=0.01)


def test_a_dark_phone_without_webgl_gets_light_text_a_contour_map_and_no_sideways_scrolling(visit):
    explore = visit(size=(390, 844), color_scheme="dark")
    assert explore.page.evaluate("document.documentElement.scrollWidth") == 390
    assert explore.plot("curves", "plot.layout.legend.font.color") == explore.page.evaluate(
        "getComputedStyle(document.body).getPropertyValue('--ink')"
    )

    expect(explore.page.locator("#joint .contourlayer path").first).to_be_attached()
    expect(explore.page.locator("#joint-caption")).to_contain_text("WebGL")
